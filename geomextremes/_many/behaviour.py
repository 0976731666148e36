"""What a user's gauge, prior or margin does, as numbers that a later run can compare.

The points are fixed, and stored directories hold the values at them: they must not change.
"""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from geomextremes._dependence import Gauge, gauge_arguments, part_parameters
from geomextremes._numerics import NUMPY
from geomextremes._support import MOST_COLUMNS, Array, Prior, unnamed

# None is a round number, where libraries differ on whether a support holds its own end.
_SHARES = (np.arange(64) + 0.5) / 64
_SIZES = np.geomspace(1.1e-3, 1.1e3, 64)
_ANGLES = np.array([1e-6, 1e-4, *(np.arange(256) + 0.5) / 256, 1 - 1e-4, 1 - 1e-6])
_TAILS = np.geomspace(1e-6, 0.4, 12)
_DRAWS = 64
#: Values at which a prior's density is a smaller share of its peak count as outside it.
_NEGLIGIBLE = 1e-6


def behaviour(value: Any, overrides: Mapping[str, Any]) -> tuple[str, list[float]]:
    """What kind of thing it is, and its values. `overrides` is the option `priors`."""
    with np.errstate(all="ignore"):
        if isinstance(value, Gauge):
            return f"<gauge {value.name}>", _gauge(value, overrides).tolist()
        if isinstance(value, Prior) or hasattr(value, "owner"):
            return "<prior>", np.ravel(_density(value)).tolist()
        if hasattr(value, "isf"):
            return "<distribution>", quantiles(value)
    raise TypeError(
        f"A directory cannot record a {type(value).__name__} among the options. Give plain "
        "numbers, text, lists or dicts."
    )


def quantiles(distribution: Any) -> list[float]:
    """Both tails of a SciPy distribution."""
    return np.ravel([distribution.ppf(_TAILS), distribution.isf(_TAILS)]).tolist()


def agree(old: list[float], new: list[float]) -> bool:
    """Whether two lists of values differ by no more than two libraries' rounding."""
    return len(old) == len(new) and np.allclose(old, new, rtol=1e-6, atol=0, equal_nan=True)


def _density(prior: Any) -> tuple[Array, Array]:
    """Points of every size and around a prior's centre, and its shape there: (points, entries)."""
    if isinstance(prior, Real):
        return np.full((1, 1), prior, dtype=float), np.ones((1, 1))
    import pymc as pm
    from pymc.distributions.distribution import support_point

    law = unnamed("a parameter", prior)
    centre = np.atleast_1d(support_point(law).eval(mode="FAST_COMPILE")).astype(float)
    fixed = np.concatenate([_SHARES, _SIZES, -_SIZES])[:, None] + 0 * centre
    points = np.concatenate([fixed, centre * (1 + (2 * _SHARES[:, None] - 1) ** 5)])
    density = np.nan_to_num(np.exp(pm.logp(law, points).eval(mode="FAST_COMPILE")), posinf=0)
    # PyMC 5 and 6 hold different constants in single precision. Dividing by the peak removes most
    # of that, and the root lets the rest, which grows as a prior narrows, pass in the fifth digit.
    density /= density.max(axis=0)
    return points, np.where(density > _NEGLIGIBLE, density**0.01, 0)


def _gauge(gauge: Gauge, overrides: Mapping[str, Any]) -> Array:
    """Its priors, and its formula all over them, in the radial part and in the star density."""
    found: list[Any] = []
    for kind, family in (("censored", gauge), ("star", gauge.for_angles())):
        priors = gauge_arguments(kind, gauge, part_parameters(kind, gauge).chosen(overrides))
        values, turn = {}, 0
        for name in sorted(priors):
            points, density = _density(priors[name])
            found.append((points * density).sum(axis=1))
            found.append(density.sum(axis=1))
            entries = []
            for entry in range(len(family.coords.get(name, [None]))):
                column, turn = entry % points.shape[1], turn + 1
                entries.append(_spread(points[density[:, column] > 0, column], turn))
            draws = np.stack(entries, axis=-1)
            values[name] = draws[:, None] if name in family.coords else draws
        # The radius of the limit set, which is bounded. Its means both ways keep the list short.
        columns = next((d for d in range(2, MOST_COLUMNS + 1) if family.for_columns(d)), 2)
        more = (np.roll(_ANGLES, 67 * j) for j in range(1, columns - 1))
        radius = 1 / family.formula(NUMPY, _ANGLES, 1 - _ANGLES, *more, **values)
        radius = np.atleast_2d(np.nan_to_num(radius, posinf=0, neginf=0))
        found += [radius.mean(axis=0), radius.mean(axis=1)]
        if type(family).area is not Gauge.area:
            found.append(np.ravel(family.area(NUMPY, **values)))
    return np.concatenate(found)


def _spread(points: Array, turn: int) -> Array:
    """`_DRAWS` of the points, from the least to the greatest, in another order at each turn."""
    if not points.size:
        raise ValueError("A prior of the gauge has no density around its own centre.")
    order = np.arange(_DRAWS) * (2 * turn * turn + 2 * turn + 1) % _DRAWS
    return np.sort(points)[order * (len(points) - 1) // (_DRAWS - 1)]
