"""New extreme events, drawn from the averaged posterior predictive distribution."""

import numpy as np

from geomextremes._prediction.batches import DrawBatch
from geomextremes._prediction.predictor import Predictor
from geomextremes._prediction.proposals import SAMPLES, Rays, cast_rays
from geomextremes._prediction.regions import Region
from geomextremes._support import Array


def simulate_events(
    predictor: Predictor, region: Region, size: int, rng: np.random.Generator
) -> Array:
    """`size` events (size, 2) in the data's units, given that they are extreme and in `region`."""
    outline, batches = predictor.outline(region), predictor.batches
    # One floor for all pooled thresholds, or the events would thin out in steps towards it.
    floor = max(batch.level for batch in batches)
    cast = [cast_rays(batch, outline, floor, SAMPLES["ray"], rng) for batch in batches]
    mass = np.array([m.weight * x.mass.sum() for m, x in zip(batches, cast, strict=True)])
    if not mass.sum() > 0:
        raise ValueError(
            "No extreme event lies in the region: it is empty, below the threshold, or past the "
            "end point of a margin."
        )
    predictor.check_search(region, mass.sum() / predictor.slots.size)
    events = []
    counts = rng.multinomial(size, mass / mass.sum())
    for batch, rays, count in zip(batches, cast, counts, strict=True):
        if count:
            draw, r, w = _points(batch, rays, count, rng)
            values = predictor.scale.from_exponential(r * w, r * (1 - w), batch.slots[draw])
            events.append(np.hstack(values))
    return rng.permutation(np.vstack(events))


def _points(
    batch: DrawBatch, rays: Rays, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Choose pieces of rays by their mass, and a radius on each."""
    chosen = rng.choice(rays.mass.size, count, p=rays.mass.ravel() / rays.mass.sum())
    piece = draw, ray, _ = np.unravel_index(chosen, rays.mass.shape)
    r = batch.radii(rays.w, (draw, ray), rays.start[piece], rays.end[piece], rng)
    return draw, r[:, None], rays.w[draw, ray, None]
