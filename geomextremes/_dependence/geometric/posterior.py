"""The log posterior of a gauge's part in NumPy, and where its mass is."""

from dataclasses import dataclass

import numpy as np

from geomextremes._dependence.geometric.compressed_likelihood import Likelihood, terms
from geomextremes._dependence.geometric.compression import (
    ERROR_SD,
    MISLEADING_ERROR,
    ROUNDS,
    Binning,
)
from geomextremes._dependence.geometric.parts import Draws, PartSpec
from geomextremes._dependence.unconstrained import LOWEST, UnconstrainedPrior
from geomextremes._numerics import NUMPY, even_points
from geomextremes._nuts import Modes, laplace_modes, starts_around
from geomextremes._support import Array

#: So many terms are computed at once, which keeps them in the processor's cache.
_CHUNK = 30_000
#: Bins are refined on so many even points, within so many standard deviations of each mode.
_POINTS, _REACH = 64, 4.5
#: A rough likelihood can be out by ten or so in the log of a mode's mass.
_ROUGHLY_NEGLIGIBLE = 50.0


@dataclass(frozen=True, eq=False)
class Posterior:
    """With the likelihood of a `table`: see `compressed_likelihood`."""

    spec: PartSpec
    prior: UnconstrainedPrior
    table: Array

    def __call__(self, positions: Array) -> Array:
        """At unconstrained positions (point, size); always finite."""
        log_prior, variables = self.prior(positions[None])
        with np.errstate(all="ignore"):
            value = log_prior[0] + log_likelihood(Draws.of(self.spec, variables), self.table)
        return np.where(np.isfinite(value), np.maximum(value, LOWEST), LOWEST)

    def modes(self, rough: "Posterior | None" = None) -> Modes:
        """The search may begin on a `rough` version, which is quicker to evaluate."""
        starts = starts_around(self.prior.start)
        if rough:
            starts = laplace_modes(rough, starts, _ROUGHLY_NEGLIGIBLE).centres
        return laplace_modes(self, starts)


def log_likelihood(draws: Draws, table: Array) -> Array:
    """Of a whole `table`, at each draw."""
    total, step = np.empty(len(draws)), _CHUNK // table.shape[1] + 1
    for some in (slice(k, k + step) for k in range(0, len(draws), step)):
        total[some] = terms(NUMPY, draws.spec, draws[some].values, table).sum(-1)
    return total


def points_around(modes: Modes, count: int) -> Array:
    """So many even positions around each mode, which reach further than draws would."""
    return modes.placed(_REACH * (2 * even_points(count, modes.centres.shape[1]).T - 1))


def binned(likelihood: Likelihood, prior: UnconstrainedPrior) -> tuple[Binning, Modes]:
    """Bins that suit the posterior, from its Laplace approximation on coarser bins."""
    spec, binning = likelihood.spec, Binning.initial(likelihood, 8)
    for _ in range(ROUNDS):
        modes = Posterior(spec, prior, binning.table()).modes()
        draws = Draws.of(spec, prior.constrain(points_around(modes, _POINTS)[None]))
        binning, error = binning.refined(draws, ERROR_SD)
        if error < MISLEADING_ERROR:
            break
    return binning, modes
