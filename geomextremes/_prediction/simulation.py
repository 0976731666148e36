"""New extreme events, drawn from the averaged posterior predictive distribution."""

from itertools import cycle

import numpy as np

from geomextremes._prediction.changing import ChangingPredictor
from geomextremes._prediction.predictor import Predictor
from geomextremes._prediction.rays import SAMPLES
from geomextremes._regions import RegionLike, everywhere
from geomextremes._support import Array

#: With more than two columns, events are chosen from so many times as many weighted points.
_POINTS_AN_EVENT, _MOST_AT_ONCE = 40, 20_000


def simulate_events(
    predictor: Predictor, region: RegionLike | None, size: int, rng: np.random.Generator
) -> Array:
    """`size` events (size, d) in the data's units, given that they are extreme and in `region`.

    With covariates the threshold moves, so the whole of the region counts as extreme.
    """
    whole, rows, columns = predictor, [], predictor.sample.columns
    if columns > 2 and size > _MOST_AT_ONCE:
        sizes = np.diff([*range(0, size, _MOST_AT_ONCE), size])
        return np.vstack([simulate_events(predictor, region, x, rng) for x in sizes])
    if isinstance(whole, ChangingPredictor):
        where = whole.extremes() if region is None else whole.oriented(region)
        predictor = placed = whole.placed_for(where)
        floor, shares, rows = 0.0, placed.shares, list(placed.rows_below(where, rng))
        count = 2 * max(SAMPLES["ray"] // placed.nodes, 2)
    else:
        where = whole.oriented(everywhere(columns) if region is None else region)
        # One floor for all pooled thresholds, or the events would thin out in steps towards it.
        floor, count = max(batch.level for batch in whole.batches), SAMPLES["ray"]
        shares = np.ones(whole.indices[-1] + 1)
    if columns > 2:
        count = max(count, _POINTS_AN_EVENT * size // predictor.indices.size)
    integrator, batches = predictor.integrator(where), predictor.batches
    cast = [integrator.sample(batch, max(floor, batch.level), count, rng) for batch in batches]
    masses = [
        x.mass * shares[batch.indices, None, None] for batch, x in zip(batches, cast, strict=True)
    ]
    masses += [
        x[1] * shares[b.indices, None] / max(x[1].shape[1], 1)
        for b, x in zip(batches, rows, strict=False)
    ]
    total = np.array([batch.weight * x.sum() for batch, x in zip(cycle(batches), masses)])
    if not total.sum() > 0:
        raise ValueError(
            "No extreme event lies in the region: it is empty, below the threshold, or past the "
            "end point of a margin."
        )
    whole.check_search(where, total.sum() / whole.indices.size)
    events = []
    for k, number in enumerate(rng.multinomial(size, total / total.sum())):
        if number:
            batch, mass = batches[k % len(batches)], masses[k]
            distinct = k < len(cast) and cast[k].distinct and np.count_nonzero(mass) > 2 * number
            chosen = rng.choice(mass.size, number, not distinct, p=mass.ravel() / mass.sum())
            index = np.unravel_index(chosen, mass.shape)
            x = (
                cast[k].points(batch, index, rng)
                if k < len(cast)
                else rows[k - len(cast)][0][:, *index]
            )
            indices = batch.indices[index[0]]
            events.append(np.hstack(predictor.scale.from_exponential(x[..., None], indices)))
    return rng.permutation(np.vstack(events))
