"""Sample a radial or an angular part: on its rows, or in two columns on a compressed likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from geomextremes._dependence.candidates import Candidate
from geomextremes._dependence.data import FitData
from geomextremes._dependence.geometric.compressed_likelihood import (
    Likelihood,
    table_model,
    table_of_rows,
)
from geomextremes._dependence.geometric.compression import ERROR_RANGE, ERROR_SD, Binning
from geomextremes._dependence.geometric.coreset import coreset
from geomextremes._dependence.geometric.densities import COMPONENTS
from geomextremes._dependence.geometric.loo import part_loo
from geomextremes._dependence.geometric.parameters import gauge_arguments
from geomextremes._dependence.geometric.parts import VOLUME, Draws, PartSpec
from geomextremes._dependence.geometric.pilots import explore, on_modes
from geomextremes._dependence.geometric.posterior import Posterior, binned, log_likelihood
from geomextremes._dependence.geometric.stick_breaking import named_variables
from geomextremes._dependence.loo import Loo
from geomextremes._dependence.simplex import Angles
from geomextremes._dependence.unconstrained import UnconstrainedPrior
from geomextremes._numerics import NUMPY, grid_posterior, mixture_posterior, mixture_size
from geomextremes._nuts import Compiled, Grid, Modes, Run, Trace, best_chain, compile_once, sample
from geomextremes._support import Array

_CHECKED_DRAWS = 100
_REFINING_DRAWS = 400
_STARTS = 16
_ROUGH_STEP = 8
#: With more parameters, a grid has more points than NUTS would visit.
_TABULATED = 3
_QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


@dataclass(eq=False)
class GeometricCandidate(Candidate):
    """A part in any number of columns, whose likelihood has every row or a `coreset` of them.

    Where its gauge has few parameters, NUTS runs on a `grid` of its log posterior.
    """

    spec: PartSpec
    data: FitData
    draws: Draws = field(init=False)
    modes: Modes | None = None
    grid: Grid | None = None
    coreset: Array | None = None
    fineness: int = 1
    outermost: Array = field(default_factory=lambda: np.empty(0, int))
    mixed_law = "Dirichlet"
    tolerance = ERROR_RANGE
    #: Up to so many get a Laplace approximation, as all the paper's models do in three columns.
    few_parameters = 4

    @cached_property
    def prior(self) -> UnconstrainedPrior:
        return UnconstrainedPrior.of(self.spec.parameters, self.data.settings.priors)

    @property
    def _posterior(self) -> Posterior:
        return Posterior(self.spec, self.prior, self._likelihood_table())

    def _rows(self, step: int = 1) -> Array:
        return table_of_rows(self.spec, self.data.sample, 1 / self.data.inflation, step)

    def _likelihood_table(self) -> Array:
        return self._rows() if self.coreset is None else self.coreset

    def _locate(self) -> Modes:
        whole = self._posterior
        modes = whole.modes(replace(whole, table=self._rows(_ROUGH_STEP)))
        # A grid evaluates the rows hardly more often than choosing a coreset would.
        worthwhile = self.spec.kind != "star" and self.prior.start.size > _TABULATED
        if worthwhile and not self.data.settings.exact:
            self.coreset = coreset(whole, modes)
        return modes

    def compiled(self) -> Compiled:
        spec, priors = self.spec, self.data.settings.priors
        half = "star density" if spec.kind == "star" else "radial model"
        label = f"the {spec.gauge.name} {half}" if spec.gauge else f"the {self.mixed_law} mixture"
        if spec.gauge and (size := self.prior.start.size) <= self.few_parameters:
            self.modes = self._locate()
            if size <= _TABULATED and not self.data.settings.exact:
                self.grid = Grid.around(self._posterior, self.modes)
            if self.grid:
                return Compiled.by_hand(label, grid_posterior, size, self.prior.constrain)
        if not spec.gauge and spec.parameters.chosen(priors) == spec.parameters.priors:
            size, named = (
                mixture_size(COMPONENTS, spec.columns),
                partial(named_variables, columns=spec.columns),
            )
            return Compiled.by_hand(label, mixture_posterior, size, named)
        recipe = spec.gauge, spec.columns, spec.parameters.chosen(priors)
        return compile_once(recipe, lambda: table_model(spec, priors), label)

    def prepare(self, model: Compiled, run: Run, share: float) -> Run:
        run = self._adapted(model, run)
        self.table = self.grid.table() if self.grid else self._likelihood_table()
        return run

    def _adapted(self, model: Compiled, run: Run) -> Run:
        if self.modes:
            starts = self.modes.draws(_STARTS, run.seed)
            run = replace(run, tune=min(run.tune, max(run.tune // 3, 100)), adaptation="diag")
            return replace(run, modes=self.modes, starts=starts, target_accept=0.87)
        if self.spec.gauge:
            return run
        # Dirichlet components cannot pass each other, so all chains begin where a pilot did best.
        # On every row it is half of a fit's work, so it takes every core.
        run = replace(_for_mixture(run), cores=max(run.cores, run.spare_cores))
        short = replace(run, chains=3, draws=20, tune=120, seed=run.seed + 1)
        starts = best_chain(sample(model, self._likelihood_table(), short))
        return replace(run, starts=starts, tune=min(run.tune, max(run.tune // 2, 100)))

    def inspect(self, trace: Trace) -> tuple[Array, float]:
        self.draws = Draws.of(self.spec, trace.variables)
        positions, heights = np.concatenate(trace.positions), trace.statistics["lp"].ravel()
        if self.modes:
            self.outermost = np.r_[positions.argmin(axis=0), positions.argmax(axis=0)]
        checked = self._some(_CHECKED_DRAWS)
        errors = heights[checked] - self._posterior(positions[checked]) if self.grid else 0.0
        error = float(np.ptp(errors + self._likelihood_errors(self.draws[checked])))
        if self.spec.gauge:
            return trace.positions, error
        w = self._typical(self.data.sample.angle[self.spec.rows(self.data.sample)])
        return self.draws.log_density(w).reshape(*trace.positions.shape[:2], -1), error

    def _some(self, count: int) -> Array:
        """So many of the draws or a few more, and those where an approximation is likeliest off."""
        return np.r_[: len(self.draws) : max(len(self.draws) // count, 1), self.outermost]

    def _likelihood_errors(self, draws: Draws) -> Array | float:
        if self.coreset is None:
            return 0.0
        return log_likelihood(draws, self.coreset) - log_likelihood(draws, self._rows())

    def _typical(self, w: Angles) -> Angles:
        """Labels switch, so a mixture is judged on its density at these few of the angles."""
        return w[np.linspace(0, w.shape[0] - 1, len(_QUANTILES)).astype(int)]

    def refine(self) -> None:
        self.coreset = None  # An inaccurate one gives way to every row.
        if self.grid and self.modes:
            self.fineness += 1
            self.grid = Grid.around(self._posterior, self.modes, self.fineness) or self.grid
        self.table = self.grid.table() if self.grid else self._likelihood_table()

    def restarted(self, run: Run, trace: Trace, separate_modes: bool) -> Run:
        # Modes that a pilot found are rough, and any others may be one short.
        rough = run.modes is not None and self.modes is None
        return on_modes(run, trace) if self.spec.gauge and (separate_modes or rough) else run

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
    mixed_law = "Beta"
    #: The most that any of the paper's has. More may mean several modes, or a long ridge.
    few_parameters = 3

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.spec, self.data.sample, 1 / self.data.inflation)

    def _is_exact(self, rows: int = 100) -> bool:
        return self.data.settings.exact or self.likelihood.size <= rows

    def _likelihood_table(self) -> Array:
        return self.binning.table() if self.binning else self.likelihood.exact_table()

    def _locate(self) -> Modes:
        binning, modes = binned(self.likelihood, self.prior)
        self.binning = None if self._is_exact() else binning
        return modes

    def _adapted(self, model: Compiled, run: Run) -> Run:
        if not (self.grid or self.data.settings.exact):
            # A posterior that no grid can follow is too far from its Laplace approximation.
            self.modes = None
        if self.modes:
            return super()._adapted(model, run)
        if not self.spec.gauge:
            self.binning = None if self._is_exact() else Binning.for_mixture(self.likelihood)
            return _for_mixture(run)
        run = replace(run, target_accept=0.85, max_depth=6, adaptation="draw_diag")
        self.binning, run = explore(self.likelihood, model, run, self._is_exact(300))
        return run

    def _likelihood_errors(self, draws: Draws) -> Array | float:
        return self.binning.errors(draws) if self.binning else 0.0

    def _typical(self, w: Angles) -> Angles:
        return np.quantile(w, _QUANTILES)

    def refine(self) -> None:
        if self.binning and self.spec.gauge:
            draws = self.draws[self._some(_REFINING_DRAWS)]
            self.binning = self.binning.refined(draws, ERROR_SD / 2)[0]
        elif self.binning:
            # The mixture's components can move anywhere, so all of its bins must shrink.
            self.binning = self.binning.halved()
        super().refine()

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
