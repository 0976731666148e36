"""A geometric model: a radial part and an angular part."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from geomextremes._dependence.batches import DrawBatch, Extrapolation, in_batches
from geomextremes._dependence.cells import cells_of
from geomextremes._dependence.family import Choices, Model, Pointwise
from geomextremes._dependence.geometric.batches import GeometricBatch
from geomextremes._dependence.geometric.compressed_likelihood import Likelihood
from geomextremes._dependence.geometric.compression import Binning
from geomextremes._dependence.geometric.parts import draws_of
from geomextremes._dependence.loo import loo_of
from geomextremes._dependence.simplex import shares_of
from geomextremes._numerics import NUMPY, gamma
from geomextremes._support import Array

_CHUNK = 500
_IMPLIED_DRAWS = 100
_SHOWN_ANGLES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])


class GeometricModel(Model):
    @property
    def label(self) -> str:
        radial, angular = (part.spec for part in self.parts)
        return f"{radial.gauge.name}-{radial.kind}-{angular.kind}"

    @property
    def choices(self) -> Choices:
        radial, angular = (part.spec for part in self.parts)
        return Choices((radial.gauge.name,), (radial.kind,), (angular.kind,))

    @property
    def power(self) -> float:
        return 1 / self.data.inflation

    @property
    def _rows(self) -> Array:
        return self.parts[0].spec.rows(self.data.sample)

    def compression_error(self) -> float:
        likelihoods = (Likelihood(part.spec, self.data.sample, self.power) for part in self.parts)
        pairs = zip(map(Binning.unguided, likelihoods), self.parts, strict=True)
        return max(bins.error(draws_of(part).about(_IMPLIED_DRAWS)) for bins, part in pairs)

    def pointwise(self, given_largest: bool) -> Pointwise:
        if given_largest:
            return self._given_largest()
        (radial, angular), rows = self.parts, self._rows
        same = rows if angular.spec.tau is None else slice(None)
        return Pointwise(
            rows, radial.elpd + angular.elpd[same], radial.penalty + angular.penalty[same]
        )

    def _given_largest(self) -> Pointwise:
        """Dividing the posterior by the p(m | t, j) that it implies leaves out a row's m alone."""
        cells = cells_of(self.data, self.tau)
        t, m, side, _ = cells.centres
        r, w = t + m, np.where(side, m, t) / (t + m)
        radial, angular = (draws_of(part).about(_IMPLIED_DRAWS) for part in self.parts)
        along = gamma.log_density(NUMPY, r, radial.gamma_shape, radial.rate(w)) - np.log(r)
        angles = self.data.kept((self.parts[1], self.tau), lambda: angular.log_density(w))
        elpd, penalty, _ = loo_of(cells.log_shares(along + angles), self.power, smoothed=0)
        return Pointwise(cells.rows, elpd[cells.cell], penalty[cells.cell])

    def batches(self, indices: Array, weight: float, how: Extrapolation) -> list[DrawBatch]:
        """Index i has draw i, or with another number of draws the one as far along the chains."""
        found, quantile = list[DrawBatch](), self.data.sample.quantile(self.tau)
        for some in (indices[x] for x in in_batches(indices.size)):
            radial, angular = (
                draws_of(x, some * x.size // self.data.settings.size) for x in self.parts
            )
            batch = GeometricBatch(radial, angular, self.level, some, weight, quantile=quantile)
            batch = batch.drifted(how.drift)
            found.append(batch.anchored() if how.anchor else batch)
        return found

    def observed(self) -> xr.DataArray:
        sample, rows = self.data.sample, self._rows
        shares = shares_of(sample.angle[rows])[:-1]
        angles = [f"angle {j + 1}" for j in range(len(shares))] if len(shares) > 1 else ["angle"]
        coords = {"observation": rows, "polar": ["radius", *angles]}
        return xr.DataArray(np.column_stack([sample.radius[rows], *shares]), coords, name="joint")

    def log_likelihood(self) -> Iterator[Array]:
        rows = self._rows
        for some in np.array_split(rows, -(-rows.size // _CHUNK)):
            yield np.sum(
                [draws_of(x).log_likelihood(self.data.sample, some) for x in self.parts], axis=0
            )

    def monitored(self) -> Array:
        """Without the mixture's hyperparameters, of which the density says little."""
        posterior = self.posterior()["posterior"]
        kept = (x.values for name, x in posterior.items() if not str(name).startswith("mixture_"))
        return np.concatenate([x.reshape(*x.shape[:2], -1) for x in kept], axis=-1)

    def posterior(self) -> dict[str, xr.Dataset]:
        """A mixture's density at a few angles stands in for its components.

        Those swap labels, so their traces and R-hats mean nothing, and they are more than ArviZ
        will plot at once. They get a group of their own.
        """
        each = [part.dataset(part.spec.parameters.vectors) for part in self.parts]
        posterior, angular = xr.merge(each, compat="no_conflicts"), self.parts[1]
        if angular.spec.gauge:
            return {"posterior": posterior}
        vectors = [name for name in angular.spec.parameters.vectors if name in posterior]
        sample, w, labels = self.data.sample, _SHOWN_ANGLES, _SHOWN_ANGLES
        if sample.columns > 2:  # Then they are those of some rows, and labelled by row.
            w = sample.angle[labels := (_SHOWN_ANGLES * len(sample.x)).astype(int)]
        density = np.exp(draws_of(angular).log_density(w))
        shown = (
            (*angular.coords, "angle"),
            density.reshape(*angular.statistics["diverging"].shape, -1),
        )
        rest = posterior.drop_dims(set(posterior[vectors].dims) - set(angular.coords))
        return {
            "posterior": rest.assign(angular_density=shown).assign_coords(angle=labels),
            "mixture_components": posterior[vectors],
        }
