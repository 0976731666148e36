"""Sample a radial or an angular part: on its rows, or in two columns on a compressed likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from geomextremes._dependence.candidates import Candidate
from geomextremes._dependence.data import FitData
from geomextremes._dependence.geometric.compressed_likelihood import (
    Likelihood,
    table_model,
    table_of_rows,
)
from geomextremes._dependence.geometric.compression import ERROR_RANGE, ERROR_SD, Binning
from geomextremes._dependence.geometric.loo import part_loo
from geomextremes._dependence.geometric.parameters import gauge_arguments
from geomextremes._dependence.geometric.parts import VOLUME, Draws, PartSpec
from geomextremes._dependence.geometric.pilots import explore, on_modes, pilot
from geomextremes._dependence.loo import Loo
from geomextremes._dependence.simplex import Angles
from geomextremes._numerics import NUMPY
from geomextremes._nuts import Compiled, Run, Trace, best_chain, compile_once, sample
from geomextremes._support import Array

_CHECKED_DRAWS = 100
_REFINING_DRAWS = 400
_QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
#: The most that any of the paper's radial and star parts has. More may mean several modes.
_PAPERS_PARAMETERS = 3


@dataclass(eq=False)
class GeometricCandidate(Candidate):
    """A part in any number of columns, whose table has every row."""

    spec: PartSpec
    data: FitData
    draws: Draws = field(init=False)
    mixed_law = "Dirichlet"

    def compiled(self) -> Compiled:
        spec, priors = self.spec, self.data.settings.priors
        half = "star density" if spec.kind == "star" else "radial model"
        label = f"the {spec.gauge.name} {half}" if spec.gauge else f"the {self.mixed_law} mixture"
        recipe = spec.gauge, spec.columns, spec.parameters.chosen(priors)
        return compile_once(recipe, lambda: table_model(spec, priors), label)

    def prepare(self, model: Compiled, run: Run, share: float) -> Run:
        self.table = table_of_rows(self.spec, self.data.sample, 1 / self.data.inflation)
        if self.spec.gauge:
            return run
        # Dirichlet components cannot pass each other, so all chains begin where a pilot did best.
        run = _for_mixture(run)
        short = replace(run, chains=3, draws=20, tune=120, seed=run.seed + 1)
        return replace(run, starts=best_chain(sample(model, self.table, short)))

    def inspect(self, trace: Trace) -> tuple[Array, float]:
        self.draws = Draws.of(self.spec, trace.variables)
        if self.spec.gauge:
            return trace.positions, 0.0
        w = self._typical(self.data.sample.angle[self.spec.rows(self.data.sample)])
        return self.draws.log_density(w).reshape(*trace.positions.shape[:2], -1), 0.0

    def _typical(self, w: Angles) -> Angles:
        """Labels switch, so a mixture is judged on its density at these few of the angles."""
        return w[np.linspace(0, w.shape[0] - 1, len(_QUANTILES)).astype(int)]

    def restarted(self, run: Run, trace: Trace, separate_modes: bool) -> Run:
        several = self.spec.gauge and (separate_modes or run.modes is not None)
        return on_modes(run, trace) if several else run

    def scored(self, trace: Trace) -> tuple[Mapping[str, Array], Loo]:
        variables, data = dict(trace.variables), self.data
        if self.spec.kind == "star":
            variables[VOLUME] = _volumes(self.draws).reshape(trace.positions.shape[:2])
        return variables, part_loo(
            Draws.of(self.spec, variables), data.sample, 1 / data.inflation, True
        )


class CompressedCandidate(GeometricCandidate):
    """A part in two columns, whose angle is one number along which rows can be binned."""

    binning: Binning | None = None
    tolerance = ERROR_RANGE
    mixed_law = "Beta"

    def prepare(self, model: Compiled, run: Run, share: float) -> Run:
        likelihood = Likelihood(self.spec, self.data.sample, 1 / self.data.inflation)
        exact = self.data.settings.exact or likelihood.size <= 100
        if not self.spec.gauge:
            self.binning, run = (
                None if exact else Binning.for_mixture(likelihood),
                _for_mixture(run),
            )
        elif model.start.size > _PAPERS_PARAMETERS:
            run = replace(run, target_accept=0.85, max_depth=6, adaptation="draw_diag")
            self.binning, run = explore(likelihood, model, run, exact or likelihood.size <= 300)
        elif not exact:
            self.binning = pilot(likelihood, model, run)
        self.table = self.binning.table() if self.binning else likelihood.exact_table()
        return run

    def inspect(self, trace: Trace) -> tuple[Array, float]:
        monitored, _ = super().inspect(trace)
        return monitored, self.binning.error(
            self.draws.about(_CHECKED_DRAWS)
        ) if self.binning else 0.0

    def _typical(self, w: Angles) -> Angles:
        return np.quantile(w, _QUANTILES)

    def refine(self) -> None:
        assert self.binning is not None
        if self.spec.gauge:
            self.binning = self.binning.refined(self.draws.about(_REFINING_DRAWS), ERROR_SD / 2)[0]
        else:
            # The mixture's components can move anywhere, so all of its bins must shrink.
            self.binning = self.binning.halved()
        self.table = self.binning.table()

    def scored(self, trace: Trace) -> tuple[Mapping[str, Array], Loo]:
        data = self.data
        return trace.variables, part_loo(
            self.draws, data.sample, 1 / data.inflation, data.settings.exact
        )


def geometric_candidate(spec: PartSpec, data: FitData) -> GeometricCandidate:
    return (CompressedCandidate if spec.columns == 2 else GeometricCandidate)(spec, data)


def _for_mixture(run: Run) -> Run:
    # Longer trajectories cost more than they gain for the density, which is all that is used.
    return replace(run, target_accept=0.87, max_depth=6, adaptation="draw_diag")


def _volumes(draws: Draws) -> Array:
    (kind, gauge, _, columns), found = draws.spec, []
    assert gauge is not None
    for some in (draws[k : k + 4] for k in range(0, len(draws), 4)):
        volume = gauge.for_angles().volume(
            NUMPY, columns, **gauge_arguments(kind, gauge, some.values)
        )
        found.append(np.broadcast_to(volume, (len(some), 1)))
    return np.concatenate(found)
