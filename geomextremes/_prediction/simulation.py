"""New extreme events, drawn from the averaged posterior predictive distribution."""

from itertools import cycle

import numpy as np

from geomextremes._prediction.batches import DrawBatch
from geomextremes._prediction.changing import ChangingPredictor
from geomextremes._prediction.predictor import Predictor
from geomextremes._prediction.proposals import SAMPLES, Rays, cast_rays
from geomextremes._prediction.regions import Box, RegionLike
from geomextremes._support import Array


def simulate_events(
    predictor: Predictor, region: RegionLike | None, size: int, rng: np.random.Generator
) -> Array:
    """`size` events (size, 2) in the data's units, given that they are extreme and in `region`.

    With covariates the threshold moves, so the whole of the region counts as extreme.
    """
    whole, rows = predictor, []
    if isinstance(whole, ChangingPredictor):
        where = whole.extremes() if region is None else whole.oriented(region)
        predictor = placed = whole.placed_for(where)
        floor, shares, rows = 0.0, placed.shares, list(placed.rows_below(where, rng))
        count = 2 * max(SAMPLES["ray"] // placed.nodes, 2)
    else:
        where = whole.oriented(Box((None, None), (None, None)) if region is None else region)
        # One floor for all pooled thresholds, or the events would thin out in steps towards it.
        floor, count = max(batch.level for batch in whole.batches), SAMPLES["ray"]
        shares = np.ones(whole.slots[-1] + 1)
    outline, batches = predictor.outline(where), predictor.batches
    cast = [cast_rays(batch, outline, max(floor, batch.level), count, rng) for batch in batches]
    masses = [
        x.mass * shares[batch.slots, None, None] for batch, x in zip(batches, cast, strict=True)
    ]
    masses += [
        x[2] * shares[b.slots, None] / max(x[2].shape[1], 1)
        for b, x in zip(batches, rows, strict=False)
    ]
    total = np.array([batch.weight * x.sum() for batch, x in zip(cycle(batches), masses)])
    if not total.sum() > 0:
        raise ValueError(
            "No extreme event lies in the region: it is empty, below the threshold, or past the "
            "end point of a margin."
        )
    whole.check_search(where, total.sum() / whole.slots.size)
    events = []
    for k, number in enumerate(rng.multinomial(size, total / total.sum())):
        if number:
            batch, mass = batches[k % len(batches)], masses[k]
            chosen = rng.choice(mass.size, number, p=mass.ravel() / mass.sum())
            index = np.unravel_index(chosen, mass.shape)
            if k < len(batches):
                x1, x2 = _on_rays(batch, cast[k], index, rng)
            else:
                x1, x2 = (x[index] for x in rows[k - len(batches)][:2])
            slots = batch.slots[index[0]]
            events.append(
                np.hstack(predictor.scale.from_exponential(x1[:, None], x2[:, None], slots))
            )
    return rng.permutation(np.vstack(events))


def _on_rays(
    batch: DrawBatch, rays: Rays, piece: tuple[Array, ...], rng: np.random.Generator
) -> tuple[Array, Array]:
    """A point on each of these pieces of rays."""
    draw, ray, _ = piece
    r = batch.radii(rays.w, (draw, ray), rays.start[piece], rays.end[piece], rng)
    return r * rays.w[draw, ray], r * (1 - rays.w[draw, ray])
