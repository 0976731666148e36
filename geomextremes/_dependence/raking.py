"""With more than two columns: each side's density of t, from the margins being Exp(1).

Write that density as c_j(t) exp(-t). Column i is above t if it is the largest and above t, or if
another is the largest and it is above t all the same. So, with δ a unit exponential,

    E[c_i(t + δ) + Σ_k c_k(t + δ) P(x_i > t | x_k = t + δ is the largest)] = 1.
"""

import numpy as np

from geomextremes._dependence.anchoring import Anchor, knots_above, locate
from geomextremes._dependence.batches import PointBatch, Slice
from geomextremes._dependence.proposal import Proposal
from geomextremes._dependence.regression.exceedances import others_of
from geomextremes._numerics import even_points
from geomextremes._support import Array

KNOTS = 14
#: The values of δ. Under strong dependence the chance falls off at a very small one.
STEPS = np.geomspace(2e-3, 12, 12)
_ROUNDS, _LEAST_SHARE = 24, 0.005
_POINTS, _PILOT_DRAWS, _PILOT_POINTS, _PILOT_ROUNDS = 96, 4, 128, 4
_BINS = np.geomspace(2e-5, 3, 60)
_AT_ONCE = 16


def raked(level: float, chances: Array) -> Array:
    """log c, (draw, side, knot), from those `chances`: (draw, side k, other i, knot, step)."""
    (draws, d), weights = chances.shape[:2], STEPS * np.exp(-STEPS)
    spread = _spread(level) * (weights / weights.sum())[:, None]
    claims = np.einsum("dkins,nsm->dkinm", chances, spread, optimize=True)
    matrix = np.zeros((draws, d, d, KNOTS, KNOTS))
    matrix[:, others_of(d), np.arange(d)[:, None]] = claims
    matrix[:, np.arange(d), np.arange(d)] = spread.sum(axis=1)
    flat = matrix.swapaxes(2, 3).reshape(draws, d * KNOTS, -1)
    # As for two columns, a few multiplicative rounds keep the shares positive and smooth.
    shares = np.full((draws, d * KNOTS, 1), 0.5)
    for _ in range(_ROUNDS):
        shares = np.maximum(shares / (flat @ shares), _LEAST_SHARE)
    return np.log(shares).reshape(draws, d, KNOTS)


def _spread(level: float) -> Array:
    """The share of each knot in the value at each step above each, (knot, step, knot)."""
    knot, fraction = locate(level, knots_above(level, KNOTS)[:, None] + STEPS, KNOTS)
    return np.maximum(1 - np.abs((knot + fraction)[..., None] - np.arange(KNOTS)), 0)


def anchor_by_points(batch: PointBatch, d: int) -> Anchor:
    """For a model that gives no such chances itself: they are counted on weighted points."""
    rng, knots = np.random.default_rng(batch.indices[0]), knots_above(batch.level, KNOTS)

    def sample(some: PointBatch, proposal: Proposal, points: int) -> tuple[Array, ...]:
        shape = some.indices.size, d * KNOTS * points
        stratum = np.broadcast_to(np.arange(d * KNOTS).repeat(points), shape)
        even = even_points(points, d)[::-1, None, None]
        u = ((even + rng.random((d, shape[0], d * KNOTS, 1))) % 1).clip(1e-12, 1 - 1e-12)
        (side, knot), (normal, ratio) = (
            np.divmod(stratum, KNOTS),
            proposal.draw(stratum, u.reshape(d, *shape)),
        )
        t, others = knots[knot], others_of(d).T[:, side]
        values, weight = some.draw_others(Slice(side, 0 * side, t, others, 0 * t, t, normal))
        return stratum, normal, weight * ratio / points, -np.log(values / t)

    proposal, pilot = (
        Proposal.plain(d * KNOTS, d - 1),
        batch[:: -(-batch.indices.size // _PILOT_DRAWS)],
    )
    for k in range(_PILOT_ROUNDS):
        stratum, normal, weight, _ = sample(pilot, proposal, _PILOT_POINTS)
        proposal = proposal.refitted(stratum, normal, weight ** (1 if k else 0.5))
    values = []
    for start in range(0, batch.indices.size, _AT_ONCE):
        _, _, weight, depth = sample(batch[start : start + _AT_ONCE], proposal, _POINTS)
        totals = weight.reshape(-1, d, KNOTS, _POINTS).sum(axis=-1) + 1e-300
        weight = weight / totals.reshape(len(weight), -1).repeat(_POINTS, axis=1)
        values.append(raked(batch.level, _counted(batch.level, weight, depth)) - np.log(totals))
    return Anchor(batch.level, np.concatenate(values))


def _counted(level: float, weight: Array, depth: Array) -> Array:
    """The chances, from each point's `depth` log(t / x), (other, draw, side × knot × point)."""
    m, draws, _ = depth.shape
    group = np.arange(depth.size).reshape(depth.shape) // _POINTS
    cell = group * (_BINS.size + 1) + _BINS.searchsorted(depth)
    counts = np.bincount(
        cell.ravel(), np.tile(weight.ravel(), m), cell.size // _POINTS * (_BINS.size + 1)
    )
    within = np.cumsum(counts.reshape(m, draws, m + 1, KNOTS, -1), axis=-1)[..., :-1]
    wanted = np.log(np.log1p(STEPS / knots_above(level, KNOTS)[:, None]))
    place = np.interp(wanted, np.log(_BINS), np.arange(_BINS.size))
    between = np.maximum(1 - np.abs(place[..., None] - np.arange(_BINS.size)), 0)
    picks = _spread(level)[..., None] * between[:, :, None]
    return np.einsum("idkmb,nsmb->dkins", within, picks, optimize=True)
