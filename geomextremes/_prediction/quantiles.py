"""The quantiles of a column among the rows in a region."""

from numbers import Real
from typing import Any

import numpy as np

from geomextremes._prediction.levels import ColumnLevels
from geomextremes._prediction.periods import Estimate
from geomextremes._regions import describe
from geomextremes._support import Array, several

#: A quantile is sought as far out as this rarity of its column, given however rare a region.
_RAREST = 40.0
_TIE = 0.15
#: Among a pilot's draws of a quantile, the places of the knots at which all draws are integrated.
_ABOUT = np.array([0, 0.03, 0.15, 0.35, 0.5, 0.65, 0.85, 0.97, 1])


def checked_shares(q: Any) -> Array:
    for share in (shares := several("q", q)):
        if not (isinstance(share, Real) and 0 < float(share) < 1):
            raise ValueError(f"q must be between 0 and 1, as 0.5 is for the median; not {share!r}.")
    return np.array(shares, dtype=float)


def quantiles_of(
    levels: ColumnLevels, pilot: ColumnLevels, shares: Array, rng: np.random.Generator
) -> list[Estimate]:
    """The `pilot` asks the same of fewer draws, to find where the quantiles lie."""
    sign, given, predictor = levels.sign, levels.given, levels.predictor
    beyond = -np.log1p(-shares) if sign > 0 else -np.log(shares)
    rarest, knots = beyond.max(), None
    if given is not None:
        chances = pilot.predictor.estimate(given, "ray", 16, rng)[0]
        if not chances.any():
            raise ValueError(
                "The region in `given` is empty: it has probability 0 under every draw."
            )
        rarest = min(rarest - np.log(chances[chances > 0].min()), _RAREST)
        coarse = pilot.usual_knots(rarest)
        found = sign * _solved(pilot, rarest, coarse, beyond, rng)
        near = np.quantile(found, _ABOUT, axis=0).ravel()
        first, last = coarse.searchsorted([near.min(), near.max()])
        knots = np.union1d(near, coarse[max(first - 2, 0) : last + 2])
        # A large tie, such as that of dry days, needs a slice of its own.
        readings = predictor.recorded_margins[levels.column].readings
        for k in np.flatnonzero(readings.counts > _TIE * readings.counts.sum()):
            knots = np.union1d(knots, readings.values[k : k + 2])
    draws = _solved(levels, rarest, knots, beyond, rng)
    among, basis = "", "of all rows"
    if given is not None:
        among = f", given {describe(given, predictor.record.columns)}"
        basis = "a conditional quantile of rows; for a joint level, see return_level(given=)"
    subject = f"quantile of {levels.name}{among}{predictor.scenarios.suffix}"
    estimates = [
        Estimate.of(x, f"{{}} is the {q:g} {subject}", basis)
        for q, x in zip(shares, draws.T, strict=True)
    ]
    levels.check(estimates[beyond.argmax()])
    return estimates


def _solved(
    levels: ColumnLevels,
    rarest: float,
    knots: Array | None,
    beyond: Array,
    rng: np.random.Generator,
) -> Array:
    """(draw, quantile), over the draws under which the region can happen."""
    curves = levels.curves(rarest, rng, knots)
    whole = np.broadcast_to(curves.rarity[:, :1], (levels.predictor.indices.size, 1))
    return curves.values(curves.places_at(whole + beyond))[np.exp(-whole[:, 0]) > 1e-290]
