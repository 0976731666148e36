"""The Laplace fits of the mixtures of regressions, at one threshold."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from geomextremes._dependence.data import FitData
from geomextremes._dependence.parts import ConditionalSpec
from geomextremes._dependence.regression.laplace import approximated
from geomextremes._dependence.regression.likelihood import MixtureLikelihood
from geomextremes._dependence.regression.mixtures import SPARSE, STRUCTURES, RegressionMixture
from geomextremes._dependence.regression.sampling import RegressionCandidate
from geomextremes._support import Array

#: So many of the leading models are tried with covariate effects.
_NONSTATIONARY = 2
#: A subset is hardly shown if, at this t, it has under this share on its sides.
_SHOWN_AT, _SHOWN = 6.0, 0.12


def regression_candidates(
    structures: Sequence[str], data: FitData, tau: float
) -> list[RegressionCandidate]:
    def candidate(kernel: RegressionMixture) -> RegressionCandidate:
        spec = ConditionalSpec(kernel, STRUCTURES[kernel.structure].size, tau)
        likelihood = MixtureLikelihood.of(spec, data)
        return RegressionCandidate(spec, likelihood, approximated(likelihood))

    found = [candidate(RegressionMixture.of(x, data.sample)) for x in structures if x != SPARSE]
    for each in [x for x in found if x.spec.kernel.structure == "subsets"]:
        if sparse := _sparse(each.spec.kernel, each.laplace.mode):
            found.append(candidate(sparse))
    if data.terms:
        leaders = sorted(found, key=lambda x: -x.laplace.elpd)[:_NONSTATIONARY]
        found += [candidate(replace(x.spec.kernel, terms=data.terms)) for x in leaders]
    return found


def _sparse(kernel: RegressionMixture, mode: Array) -> RegressionMixture | None:
    """Its prior gives every subset some weight, and far out a little outweighs all the rest."""
    shares: dict[frozenset[int], float] = defaultdict(float)
    for side, weights in enumerate(kernel.shares(mode[None], _SHOWN_AT)[0]):
        for together, weight in zip(kernel.together[side], weights, strict=True):
            shares[frozenset([side, *together])] += weight / (1 + len(together)) if together else 1
    shown = [subset for subset, share in shares.items() if share > _SHOWN]
    sparse = RegressionMixture.sparse(shown, len(kernel.together))
    # With none, or with all the columns alone, it would be another structure.
    fits = any(1 < len(x) < len(kernel.together) for x in shown)
    fits = fits and sparse.dependent.shape[1] <= kernel.dependent.shape[1]
    return sparse if fits and len(shown) < len(shares) else None
