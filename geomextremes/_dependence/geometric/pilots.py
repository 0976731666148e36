"""Short runs before the real one, which show where the posterior is."""

from dataclasses import replace

import numpy as np

from geomextremes._dependence.geometric.compressed_likelihood import Likelihood
from geomextremes._dependence.geometric.compression import ERROR_SD, Binning
from geomextremes._dependence.geometric.parts import Draws
from geomextremes._nuts import Compiled, Run, Trace, find_modes, sample
from geomextremes._support import Array

_ROUNDS = 3
_FLATTENED = 0.02
# A larger error moved the pilot's draws, so the bins were refined in the wrong place.
_MISLEADING_ERROR = 0.5


def pilot(likelihood: Likelihood, model: Compiled, run: Run) -> Binning:
    """Bins that suit the posterior, from one short chain on coarser bins."""
    binning = Binning.initial(likelihood, 8)
    short = replace(run, chains=1, draws=64, tune=80, seed=run.seed + 1, max_depth=5)
    for _ in range(_ROUNDS):
        positions = sample(model, binning.table(), short).positions[0]
        # Spread out, so that a few draws reach as far as the long run will.
        binning, settled = _refined(binning, model, 2 * positions - positions.mean(axis=0))
        if settled:
            break
    return binning


def explore(
    likelihood: Likelihood, model: Compiled, run: Run, exact: bool
) -> tuple[Binning | None, Run]:
    """For a gauge of many parameters: bins unless `exact`, and the run on every mode found."""
    # Such a gauge can put a corner where no draw of the pilot did, so its bins start finer.
    binning = Binning.initial(likelihood, 32)
    short = Run(8, 50, 100, run.seed + 1, run.cores, max_depth=5, cancelled=run.cancelled)
    # From the prior's centre, every chain can climb the same lesser mode. Under a flattened
    # likelihood they roam, and so come to start wherever the mass is.
    roaming = sample(model, binning.table(_FLATTENED), replace(short, chains=2, tune=60, draws=80))
    short = replace(short, starts=np.concatenate(roaming.positions))
    for _ in range(_ROUNDS):
        run = on_modes(run, sample(model, binning.table(), short))
        if exact:
            return None, run
        assert run.starts is not None
        binning, settled = _refined(binning, model, run.starts)
        if settled:
            break
    return binning, run


def on_modes(run: Run, trace: Trace) -> Run:
    """The same run, on the overlay of the modes that `trace` visited."""
    modes, starts = find_modes(trace.positions, trace.statistics["lp"])
    return replace(run, modes=modes, starts=starts)


def _refined(binning: Binning, model: Compiled, positions: Array) -> tuple[Binning, bool]:
    """Finer bins, and whether the coarser were good enough for `positions` to be believed."""
    draws = Draws.of(binning.likelihood.spec, model.constrain(positions[None]))
    binning, error = binning.refined(draws, ERROR_SD)
    return binning, error < _MISLEADING_ERROR
