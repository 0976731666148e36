"""A conditional model of three to five columns."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from geomextremes._dependence.batches import DrawBatch, Extrapolation, in_batches
from geomextremes._dependence.family import Model, Pointwise
from geomextremes._dependence.parameters import indexed
from geomextremes._dependence.regression.batches import RegressionBatch
from geomextremes._dependence.regression.exceedances import exceedances_of
from geomextremes._dependence.regression.mixtures import COEFFICIENT, RegressionMixture
from geomextremes._numerics import score_features
from geomextremes._support import Array

_MONITORED_AT = 7.0
#: Among hundreds of coefficients a few rows always have a high Pareto k, and their error is far
#: less than the spread of the weights' bootstrap. So a model's k is the one that this share exceed.
_UNSTABLE_SHARE = 0.05


def far_means(kernel: RegressionMixture, coefficients: Array) -> Array:
    """Each column's mean score on each side, far out. Components may swap; these do not."""
    flat = np.concatenate(coefficients)
    laws = kernel.split(flat)[0], kernel.dependent, 0.0, score_features(np.array(_MONITORED_AT))
    means = kernel.shares(flat, _MONITORED_AT)[..., None] * kernel.normals(*laws)[0]
    return means.sum(axis=2).reshape(*coefficients.shape[:2], -1)


def typical_k(pareto_k: Array) -> float:
    ranked = np.sort(pareto_k[np.isfinite(pareto_k)])[::-1]
    return float(ranked[: int(_UNSTABLE_SHARE * pareto_k.size) + 1][-1])


class RegressionModel(Model):
    @property
    def _kernel(self) -> RegressionMixture:
        return self.parts[0].spec.kernel

    def pointwise(self, given_largest: bool) -> Pointwise:
        (part,) = self.parts
        return Pointwise(exceedances_of(self.data, self.tau).rows, part.elpd, part.penalty)

    def batches(self, indices: Array, weight: float, how: Extrapolation) -> list[DrawBatch]:
        """Draws evenly spaced along the chains; if the indices outnumber them, each has several."""
        (part,), kernel, every = self.parts, self._kernel, np.arange(indices.size)
        own, slopes = kernel.split(part.draws(every * part.size // every.size)[COEFFICIENT])
        design = self.data.typical_design(every.size) if kernel.terms else np.empty((every.size, 0))
        whole = RegressionBatch(kernel, self.level, own, slopes, every, design, indices, weight)
        return list(map(whole.anchored().__getitem__, in_batches(every.size)))

    def observed(self) -> xr.DataArray:
        rows = exceedances_of(self.data, self.tau)
        coords = {"observation": rows.rows, "other": np.arange(1, self.data.sample.columns)}
        return xr.DataArray(rows.scores, coords, name="score")

    def log_likelihood(self) -> Iterator[Array]:
        from geomextremes._dependence.regression.likelihood import MixtureLikelihood

        (part,) = self.parts
        yield MixtureLikelihood.of(part.spec, self.data).pointwise(part.draws()[COEFFICIENT])

    def posterior(self) -> dict[str, xr.Dataset]:
        return {"posterior": self.parts[0].dataset(indexed(self._kernel.coords))}

    def monitored(self) -> Array:
        return far_means(self._kernel, self.parts[0].variables[COEFFICIENT])

    def worst_k(self, pareto_k: Array) -> float:
        return typical_k(pareto_k)

    def slopes(self) -> Array | None:
        if not self._kernel.terms:
            return None
        slopes = self._kernel.split(self.parts[0].draws()[COEFFICIENT])[1]
        return slopes.reshape(len(slopes), -1, slopes.shape[-1])
