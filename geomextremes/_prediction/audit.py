"""Measure what the search for a function's region gets wrong.

The importance sampler's own error says nothing of that: every ray can miss a sliver alike.
"""

from collections.abc import Callable, Sequence

import numpy as np

from geomextremes._dependence import RayBatch
from geomextremes._regions import Outline, Probe, Survey, farthest
from geomextremes._support import Array

_RAYS = (512, 8192)
_SLIGHT = 0.002
_CELLS = 512
#: The draws in which rays are checked, and those in which the specks are weighed.
_DRAWS, _DRAWS_OF_SPECKS = 4, 16


def relative_search_error(
    batches: Sequence[RayBatch],
    weights: Callable[[Array], Array],
    probe: Probe,
    outline: Outline,
    surveys: Sequence[Survey],
    probability: float,
) -> float:
    """The search's error as a share of the region's mean `probability`, judged on a few draws."""
    rng = np.random.default_rng(0)
    shares = np.array([batch.weight * batch.indices.size for batch in batches])
    shares = shares / shares.sum()
    # At a fixed stride, all could be in the same one of a draw's scenarios.
    orders = [rng.permutation(x.indices.size) for x in batches]
    few, more = (
        [x[np.sort(k[:n])] for x, k in zip(batches, orders, strict=True)]
        for n in (_DRAWS, _DRAWS_OF_SPECKS)
    )
    # The check has noise of its own, so one that finds something is made again with more rays.
    for rays in _RAYS:
        counts = (int(np.ceil(rays * p / x.indices.size)) for x, p in zip(few, shares, strict=True))
        each = [
            (_missed(x, probe, outline, n, rng) * weights(x.indices)).mean()
            for x, n in zip(few, counts, strict=True)
        ]
        error = abs(shares @ each)
        if error <= _SLIGHT * probability:
            break
    for survey in surveys:
        error += shares @ [(_doubtful(x, probe, survey) * weights(x.indices)).mean() for x in more]
    # More can be missed than was found.
    return float(error / probability if probability else error > 0)


def _missed(
    batch: RayBatch, probe: Probe, outline: Outline, count: int, rng: np.random.Generator
) -> Array:
    """For each draw, an unbiased estimate of the region's mass less that of its outline.

    Rays are cut into cells, and a cell counts if the two disagree at a random point of it.
    """
    indices, (low, high) = batch.indices, outline.span(batch.indices)
    within, beyond = (
        (np.arange(n) + rng.random((indices.size, n))) / n for n in (count, count // 3)
    )
    w = np.hstack([low + (high - low) * within, beyond]).clip(1e-15, 1 - 1e-15)
    spanned = np.broadcast_to(np.arange(w.shape[1]) < count, w.shape)
    width = np.where(spanned, (high - low) / count, ((w < low) | (w > high)) / max(count // 3, 1))

    cells = np.geomspace(batch.level, farthest(batch.level), _CELLS + 1)
    t = cells[:-1] + np.diff(cells) * rng.random((*w.shape, _CELLS))
    inside = probe.inside(w.ravel(), np.repeat(indices, w.shape[1]), t.reshape(w.size, -1))
    longer = np.maximum(w, 1 - w)[..., None]
    start, end = ((r * longer)[..., None] for r in outline.cross(w, indices))
    claimed = ((start < t[:, :, None]) & (t[:, :, None] < end)).any(axis=2) & spanned[..., None]
    wrong = inside.reshape(t.shape).astype(np.int8) - claimed
    mass = batch.ray_mass(w, cells[:-1] / longer, np.where(wrong, cells[1:] / longer, 0))
    return ((wrong * mass).sum(axis=-1) * width).sum(axis=1)


def _doubtful(batch: RayBatch, probe: Probe, survey: Survey) -> Array:
    """For each draw, about the mass of what is too thin for `_missed` to be likely to meet."""
    if not survey.widths.size:
        return np.zeros(1)
    points = probe.scale.carried(survey.specks, survey.scale, batch.indices).clip(1e-10, 1e4)
    r = points.sum(axis=0)
    values = survey.scale.from_exponential(survey.specks, batch.indices)
    counts = probe.region.contains(*values) & (points.max(axis=0) > batch.level)
    end = np.where(counts, r * np.exp(survey.speck_length), 0)
    return batch.ray_mass(points[0] / r, r[..., None], end[..., None])[..., 0] @ survey.widths
