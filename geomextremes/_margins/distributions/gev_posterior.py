"""The posterior of a generalised extreme value law: three parameters need no compiled sampler.

It is sampled by differential evolution (ter Braak 2006), many chains at a time. That takes any
prior, and does not mind that the edge of the support moves with the parameters.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from geomextremes._margins.distributions.pareto import pareto_hazard
from geomextremes._margins.distributions.tails import XI_LIMITS, XI_PRIOR
from geomextremes._margins.readings import Readings
from geomextremes._support import Array, Priors, unnamed

PARAMETERS = "mu", "sigma", "xi"

_CHAINS, _CANDIDATES = 200, 4000
#: The steps between two draws of a chain, those in a round of warm-up, and the most such rounds.
_THIN, _ROUND, _ROUNDS = 12, 30, 30
#: A chain whose log density is this far below the median has strayed.
_ASTRAY = 12
#: So many readings at each end keep cells of their own, and the rest share so many.
_ENDS, _SHARED = 20, 30


def exceedance_rate(excess: Array, sigma: Array, xi: Array) -> Array:
    """-log of the cdf, at an `excess` over μ: infinite below the support, and 0 above it."""
    return np.exp(-pareto_hazard(np, excess, sigma, xi))


@dataclass(frozen=True, eq=False)
class Posterior:
    """Its points are rows of the free ones among (sign × μ - centre) / scale, log(σ / scale), ξ.

    `cells` has rows of low ends, high ends and weights.
    """

    cells: Array
    centre: float
    scale: float
    sign: float
    fixed: Mapping[str, float]
    log_priors: Mapping[str, Callable[[Array], Array]]

    @classmethod
    def of(cls, readings: Readings, sign: float, power: float, priors: Priors) -> "Posterior":
        """By default the priors of μ and of log σ are flat."""
        fixed = {name: float(x) for name, x in priors.items() if isinstance(x, Real)}
        if fixed.get("sigma", 1) <= 0:
            raise ValueError(f"'sigma' cannot be fixed at {fixed['sigma']:g}.")
        if not XI_LIMITS[0] < fixed.get("xi", 0) <= XI_LIMITS[1]:
            raise ValueError("The prior of 'xi' must allow some value between -1 and 2.5.")
        log_priors = {name: _log_prior(name, x) for name, x in priors.items() if name not in fixed}
        if "xi" not in priors:
            log_priors["xi"] = lambda xi: -np.log1p((xi / XI_PRIOR.arguments["beta"]) ** 2)
        # A Gumbel law has μ at the middle one of these, and the others 1.57 σ apart.
        low, centre, high = np.quantile(
            np.repeat(readings.values, readings.counts), [0.25, 0.37, 0.75]
        )
        scale = float((high - low) / 1.57 or readings.values.std())
        cells = _cells(readings, 1e-6 * scale) * np.array([[1], [1], [power]])
        return cls(cells, float(centre), scale, sign, fixed, log_priors)

    @property
    def free(self) -> list[str]:
        return [name for name in PARAMETERS if name not in self.fixed]

    def parameters(self, points: Array) -> dict[str, Array]:
        maps: dict[str, Callable[[Array], Array]] = {
            "mu": lambda x: self.sign * (self.centre + self.scale * x),
            "sigma": lambda x: self.scale * np.exp(x),
            "xi": np.array,
        }
        found = {name: maps[name](x) for name, x in zip(self.free, points.T, strict=True)}
        found |= {name: np.full(len(points), x) for name, x in self.fixed.items()}
        return {name: found[name] for name in PARAMETERS}

    def log_density(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self.parameters(points)
            mu, sigma, xi = (x[:, None] for x in values.values())
            low, high = (exceedance_rate(x - self.sign * mu, sigma, xi) for x in self.cells[:2])
            total = (np.log(-np.expm1(high - low)) - high) @ self.cells[2]
            for name, log_prior in self.log_priors.items():
                total += log_prior(values[name])
            if "sigma" in self.log_priors:
                total += np.log(values["sigma"])
        allowed = (values["xi"] > XI_LIMITS[0]) & (values["xi"] <= XI_LIMITS[1])
        return np.where(allowed & np.isfinite(total), total, -np.inf)

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        points, heights = self._starts(rng)
        if not self.free:
            return np.empty((size, 0))
        before = -np.inf
        for _ in range(_ROUNDS):
            astray = heights < np.median(heights) - _ASTRAY
            others = rng.choice(np.flatnonzero(~astray), astray.sum())
            points[astray], heights[astray] = points[others], heights[others]
            self._evolve(points, heights, _ROUND, rng)
            # Settled chains differ in height by about 1.2, and their mean by a tenth of that.
            if abs(heights.mean() - before) < 0.25:
                break
            before = heights.mean()
        kept = []
        for _ in range(-(-size // _CHAINS)):
            self._evolve(points, heights, _THIN, rng)
            kept.append(points.copy())
        return np.vstack(kept)[:size]

    def _starts(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """The best of a wide scatter, in which each parameter has values that its prior allows."""
        widths = np.array([{"mu": 0.5, "sigma": 0.3, "xi": 0.15}[name] for name in self.free])
        points = widths * rng.standard_cauchy((_CANDIDATES, widths.size)).clip(-500, 500)
        for k, name in enumerate(self.free):
            if log_prior := self.log_priors.get(name):
                allowed = points[np.isfinite(log_prior(self.parameters(points)[name])), k]
                if allowed.size:
                    points[:, k] = rng.choice(allowed, _CANDIDATES)
        heights = self.log_density(points)
        if not (possible := np.count_nonzero(np.isfinite(heights))):
            raise ValueError(
                "The priors of 'mu', 'sigma' and 'xi' give the record no chance. The first two are "
                "in the column's own units, and 'xi' must allow some value between -1 and 2.5."
            )
        best = np.resize(np.argsort(-heights)[:possible], _CHAINS)
        return points[best], heights[best]

    def _evolve(self, points: Array, heights: Array, steps: int, rng: np.random.Generator) -> None:
        """In place. Each half of the chains moves by differences between chains of the other."""
        half, free = _CHAINS // 2, points.shape[1]
        halves = slice(half), slice(half, None)
        for own, other in [halves, halves[::-1]] * steps:
            first, second = points[other][rng.integers(half, size=(2, half))]
            # Short steps serve near the edge of the support, and the noise parts equal chains.
            reach = 2.38 / np.sqrt(2 * free) * rng.uniform(0.2, 1.3, (half, 1))
            proposed = points[own] + reach * (first - second) + rng.normal(0, 1e-5, first.shape)
            found = self.log_density(proposed)
            accepted = found - heights[own] > -rng.exponential(size=half)
            points[own][accepted], heights[own][accepted] = proposed[accepted], found[accepted]


def _log_prior(name: str, prior: Any) -> Callable[[Array], Array]:
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    value = pt.dvector()
    density = pytensor.function([value], pm.logp(unnamed(name, prior), value), mode="FAST_COMPILE")

    def log_prior(values: Array) -> Array:
        with np.errstate(all="ignore"):
            return density(values)

    return log_prior


def _cells(readings: Readings, sliver: float) -> Array:
    """A reading stands for the interval that rounds to it, and one on a bound for all beyond.

    In a long record the middle ones are merged, which keeps the cost apart from its length.
    """
    values = readings.values
    low, high = readings.cut(values, True) - sliver, readings.cut(values, False) + sliver
    least, most = readings.stated.bounds or (-np.inf, np.inf)
    low[values <= least], high[values >= most] = -np.inf, np.inf
    if values.size <= 2 * (_ENDS + _SHARED):
        return np.stack([low, high, readings.counts])
    steps = np.geomspace(_ENDS, values.size // 2, _SHARED // 2 + 1).round().astype(int)
    edges = np.unique(np.r_[steps, values.size - steps])
    low[edges] = high[edges - 1] = (values[edges - 1] + values[edges]) / 2
    starts = np.r_[:_ENDS, edges[:-1], edges[-1] : values.size]
    ends = np.append(starts[1:], values.size) - 1
    return np.stack([low[starts], high[ends], np.add.reduceat(readings.counts, starts)])
