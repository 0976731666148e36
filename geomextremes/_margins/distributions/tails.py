"""The posterior of a generalised Pareto tail, on a grid: two parameters need no NUTS."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import logsumexp

from geomextremes._margins.distributions.pareto import pareto_hazard
from geomextremes._margins.readings import Readings
from geomextremes._support import Array, Prior, Priors, unnamed

#: Near 0 it is as firm as a normal, but the data can overrule it where the tail is heavy.
XI_PRIOR = Prior("Cauchy", alpha=0, beta=0.3)

MIN_TAIL = 15
_GRID, _ZOOMS = 40, 4
#: The largest so many readings have a cell each, and the others share cells of this ratio of ranks.
_SINGLE, _RATIO = 25, 1.12
XI_LIMITS = -1.0, 2.5
_XI = np.linspace(*XI_LIMITS, 7001)
_USUAL, _TAPER = -np.log1p((_XI / XI_PRIOR.arguments["beta"]) ** 2), 0.75


@dataclass(frozen=True, eq=False)
class TailPrior:
    """The log density of ξ at `_XI`, and a function for that of log σ, or None for a flat one.

    A number fixes either.
    """

    xi: Array | float
    log_sigma: Callable[[Array], Array] | float | None

    @classmethod
    def of(cls, overrides: Priors) -> "TailPrior":
        xi: Any = overrides.get("xi")
        if xi is None:
            xi = _USUAL
        elif not isinstance(xi, Real):
            xi = _log_density("xi", xi, _XI)
        if not (_XI[0] < xi <= _XI[-1] if np.isscalar(xi) else np.isfinite(xi).sum() > 1):
            raise ValueError("The prior of 'xi' must allow some value between -1 and 2.5.")
        sigma = overrides.get("sigma")
        if sigma is None:
            return cls(xi, None)
        if isinstance(sigma, Real):
            if not float(sigma) > 0:
                raise ValueError(f"'sigma' cannot be fixed at {sigma!r}.")
            return cls(xi, float(np.log(float(sigma))))
        return cls(xi, lambda x: _log_density("sigma", sigma, np.exp(x)) + x)

    @property
    def tapered(self) -> "TailPrior":
        """For a short tail, whose few rows should not establish that the mean is infinite."""
        return replace(self, xi=_USUAL - (_XI.clip(0) / _TAPER) ** 4) if self.xi is _USUAL else self

    @property
    def xi_range(self) -> Array:
        """The least and the greatest ξ that it allows, within those that the grid covers."""
        allowed = np.array([self.xi]) if np.isscalar(self.xi) else _XI[np.isfinite(self.xi)]
        return allowed[[0, -1]]


def _log_density(name: str, prior: Any, values: Array) -> Array:
    import pymc as pm

    with np.errstate(all="ignore"):
        found = pm.logp(unnamed(name, prior), values).eval(mode="FAST_COMPILE")
    return np.fmax(found, -np.inf)


@dataclass(frozen=True, eq=False)
class Tail:
    """The `rows` above `splice`, as `cells`: rows of low ends, high ends and counts of excesses.

    `splice` is None if they cannot support a tail.
    """

    rows: int
    splice: float | None
    cells: Array

    @classmethod
    def of(cls, readings: Readings, wanted: float) -> "Tail":
        """About the `wanted` number of the largest rows."""
        readings = readings.coarsened
        last = np.searchsorted(np.cumsum(readings.counts), readings.counts.sum() - wanted)
        last = max(min(last, readings.values.size - 4), 0)  # Coarse readings need a longer tail.
        values, counts = readings.values[last + 1 :], readings.counts[last + 1 :]
        if readings.capped or values.size < 3 or counts.sum() < MIN_TAIL:
            return cls(int(counts.sum()), None, np.empty((3, 0)))
        splice = float(readings.cut(readings.values[last], inclusive=False))
        return cls(int(counts.sum()), splice, _cells(readings, values, counts, splice))

    @property
    def without_largest(self) -> "Tail":
        cells = np.array(self.cells)
        cells[2, -1] -= 1
        return Tail(self.rows - 1, self.splice, cells[:, cells[2] > 0])

    def posterior(self, prior: TailPrior, power: float) -> "TailPosterior":
        """Of σ and ξ, with the likelihood to `power`, on a grid that zooms in on it.

        Its axes are ξ and the log of σ + ξ × (the largest excess) where ξ < 0, so that every point
        of it keeps the data in the support. If σ has a prior of its own, the second axis is log σ.
        """
        low, high, counts = self.cells
        log_typical = np.average(np.log(high.clip(max=2 * low[-1])), weights=counts)
        box = np.array([prior.xi_range, log_typical + np.array([-14.0, 5.0])])
        largest = low[-1] if prior.log_sigma is None else 0
        if isinstance(prior.log_sigma, float):
            box[1] = prior.log_sigma
        elif prior.log_sigma:
            tried = np.linspace(box[1, 0], box[1, 1], 40_001)
            allowed = tried[np.isfinite(prior.log_sigma(tried))]
            box[1] = allowed[[0, -1]] if allowed.size else box[1]

        for _ in range(_ZOOMS):
            step = np.ptp(box, axis=1) / _GRID
            axes = box[:, :1] + step[:, None] * (np.arange(_GRID) + 0.5)
            xi, log_room = (axis.reshape(-1, 1) for axis in np.meshgrid(*map(np.unique, axes)))
            sigma = _sigma_at(xi, log_room, largest)
            log_posterior = power * _log_chances(low, high, sigma, xi) @ counts
            if not np.isscalar(prior.xi):
                log_posterior += prior.xi[_XI.searchsorted(xi[:, 0])]
            if prior.log_sigma is None:
                log_posterior += (log_room - np.log(sigma))[:, 0]
            elif callable(prior.log_sigma):
                log_posterior += prior.log_sigma(log_room[:, 0])
            if not np.isfinite(log_posterior).any():
                raise ValueError("The priors of 'sigma' and 'xi' give the record's tail no chance.")
            mass = np.exp(log_posterior - log_posterior.max())
            points = np.hstack([xi, log_room])
            kept = points[mass > 1e-6]
            zoomed = np.column_stack([kept.min(axis=0) - 2 * step, kept.max(axis=0) + 2 * step])
            zoomed = np.clip(zoomed, box[:, :1], box[:, 1:])
            if (np.ptp(zoomed, axis=1) >= 0.5 * np.ptp(box, axis=1)).all():
                break
            box = zoomed
        held = mass > 1e-9
        return TailPosterior(points[held], mass[held] / mass[held].sum(), step, largest)


@dataclass(frozen=True, eq=False)
class TailPosterior:
    """The `mass` in cells of size `step` about `points` of the grid. See `Tail.posterior`."""

    points: Array
    mass: Array
    step: Array
    largest: float

    def _parameters(self, points: Array) -> dict[str, Array]:
        xi, log_room = points.T
        return {"sigma": _sigma_at(xi, log_room, self.largest), "xi": xi}

    def draws(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        drawn = rng.choice(self.points, size, p=self.mass)
        return self._parameters(drawn + self.step * rng.uniform(-0.5, 0.5, (size, 2)))

    @property
    def means(self) -> dict[str, float]:
        return {name: float(self.mass @ x) for name, x in self._parameters(self.points).items()}

    def log_mean(self, low: Array, high: Array, exponent: float = 1.0) -> Array:
        """The log of the posterior mean of a power of the chance of an excess in each interval."""
        at = {name: x[:, None] for name, x in self._parameters(self.points).items()}
        return logsumexp(exponent * _log_chances(low, high, **at), 0, self.mass[:, None])


def _sigma_at(xi: Array, log_room: Array, largest: float) -> Array:
    return np.exp(log_room) - np.minimum(xi, 0) * largest


def _log_chances(low: Array, high: Array, sigma: Array, xi: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        start, end = (pareto_hazard(np, edge, sigma, xi) for edge in (low, high))
        return np.fmax(np.log(-np.expm1(start - end)) - start, -np.inf)


def _cells(readings: Readings, values: Array, counts: Array, splice: float) -> Array:
    """A reading stands for the interval that rounds to it.

    All but the largest are merged with their neighbours, which loses next to nothing and keeps the
    cost apart from the sample size.
    """
    low, high = readings.cut(values, True) - splice, readings.cut(values, False) - splice
    if not readings.resolution:
        sliver = 1e-6 * np.median(low)
        low, high = np.maximum(low - sliver, 0), high + sliver
    merged = values.size - _SINGLE
    if merged <= _SINGLE:
        return np.stack([low, high, counts])
    number = int(np.log(values.size / _SINGLE) / np.log(_RATIO)) + 1
    ranks = np.geomspace(values.size, _SINGLE, number + 1)[:-1]
    starts = np.unique(values.size - ranks.round().astype(int))
    edges = np.append(0, (high[:merged] + low[1 : merged + 1]) / 2)[np.append(starts, merged)]
    groups = np.stack([edges[:-1], edges[1:], np.add.reduceat(counts[:merged], starts)])
    return np.hstack([groups, np.stack([low, high, counts])[:, merged:]])
