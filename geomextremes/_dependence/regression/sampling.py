"""Sample one mixture of regressions, on the scale that its Laplace fit makes nearly standard."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from geomextremes._dependence.candidates import Candidate
from geomextremes._dependence.loo import Loo, loo_of
from geomextremes._dependence.parts import ConditionalSpec
from geomextremes._dependence.regression.laplace import Approximation
from geomextremes._dependence.regression.likelihood import MixtureLikelihood
from geomextremes._dependence.regression.mixtures import COEFFICIENT, RegressionMixture
from geomextremes._dependence.regression.model import far_means, typical_k
from geomextremes._numerics import regression_posterior, regression_table
from geomextremes._nuts import Compiled, Run, Trace, best_chain
from geomextremes._support import Array

_CHAINS, _LEAST_DRAWS, _STARTS = 2, 240, 16


@dataclass(eq=False)
class RegressionCandidate(Candidate):
    spec: ConditionalSpec[RegressionMixture]
    likelihood: MixtureLikelihood
    laplace: Approximation
    fixed_length = False

    def approximate_loo(self) -> tuple[float, float]:
        return self.laplace.elpd, self.laplace.penalty

    def compiled(self) -> Compiled:
        return Compiled.by_hand(self.spec.label, regression_posterior, self.laplace.mode.size)

    def prepare(self, model: Compiled, run: Run, share: float) -> Run:
        _, rows, power = self.likelihood
        self.table = regression_table(self.spec.kernel.dependent, rows, power, *self.laplace[:4])
        return replace(
            run,
            chains=_CHAINS,
            draws=ceil(max(run.chains * run.draws * share / 4, _LEAST_DRAWS) / _CHAINS),
            tune=max(run.tune // 4, 60),
            max_depth=5,
            # The worst of its many monitored means would double almost every run.
            least_ess=0,
            adaptation="diag",
            starts=0.5
            * np.random.default_rng(run.seed).standard_normal((_STARTS, model.start.size)),
        )

    def inspect(self, trace: Trace) -> tuple[Array, float]:
        return far_means(self.spec.kernel, self._coefficients(trace)), 0.0

    def restarted(self, run: Run, trace: Trace, separate_modes: bool) -> Run:
        # A chain has found another arrangement of the components. Both now start in the better.
        return replace(run, starts=best_chain(trace)) if separate_modes else run

    def scored(self, trace: Trace) -> tuple[Mapping[str, Array], Loo]:
        coefficients = self._coefficients(trace)
        values = self.likelihood.pointwise(np.concatenate(coefficients))
        return {COEFFICIENT: coefficients}, loo_of(values, self.likelihood.power)

    def worst_k(self, pareto_k: Array) -> float:
        return typical_k(pareto_k)

    def _coefficients(self, trace: Trace) -> Array:
        return self.laplace.mode + trace.positions @ self.laplace.factor.T
