"""The paper's importance sampler."""

import numpy as np

from geomextremes._dependence import DrawBatch, angles_of
from geomextremes._regions import Box, Scale
from geomextremes._support import Array


def by_normal(
    batch: DrawBatch, box: Box, scale: Scale, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each draw's probability above the threshold, and that estimate's variance.

    The proposal is a normal on the box's midpoint, with its widths as variances.
    """
    bounds = scale.bounds(box, batch.indices)
    if not np.isfinite(bounds).all():
        raise ValueError(
            'proposal="normal" is centred on the box, so it needs one that is closed and within '
            'the end points of the margins. Use proposal="ray".'
        )
    low, high = bounds[:, 0], bounds[:, 1]
    z, sd = rng.standard_normal((len(low), batch.indices.size, count)), np.sqrt(high - low)
    x = (low + high) / 2 + sd * z
    inside = ((x > low) & (x < high)).all(axis=0) & (x.max(axis=0) > batch.level)
    x = np.where(inside, x, 1.0)  # The others count as zeros, and may be outside the quadrant.
    r = x.sum(axis=0)
    # The density of x is that of (r, w) over r^(d - 1).
    ratio = batch.density(r, angles_of(x)) / r ** (len(x) - 1)
    ratio *= (np.sqrt(2 * np.pi) * sd).prod(axis=0) * np.exp((z**2).sum(0) / 2)
    ratio = np.where(inside, ratio, 0)
    return ratio.mean(axis=1), ratio.var(axis=1, ddof=1) / count
