"""The limit set, η and the class of dependence of each draw.

A geometric model as it was fitted has them by definition. Anchoring, drift and the conditional
models' correction all change them, so there they are measured: from how the draw's mass
falls far beyond any record.
"""

from collections.abc import Callable, Sequence

import numpy as np

from geomextremes._dependence import DrawBatch, Simplex, largest_share
from geomextremes._support import Array
from geomextremes.diagnostics._average import as_fitted
from geomextremes.diagnostics._grid import cell_masses
from geomextremes.diagnostics._rays import TINY, mass_beyond, off_ridge

#: On the exponential scale: chances of 2e-9 and 4e-18, well within the tables of every model.
_FAR = np.array([20.0, 40.0])
#: Below this log mass, a model's table may be at its floor.
_FLOOR = -550.0
#: χ has settled if it keeps this share of itself between the two levels.
_SETTLED = 0.9
_RAYS = 192
#: On each ray, to find the limit set.
RADII = 12
#: The same with more columns, whose rays are many.
FEW_RADII = 4
#: At the farthest radius this is half a unit, where columns that are extreme together have mass.
_OFF_RIDGE = 0.0125


def boundary_of(batch: DrawBatch, w: Array, anchor: bool) -> Array:
    """The radius 1 / g(w) of the limit set, (draws, angles).

    Measured, it is where the density falls to 1 / n, over log n: the edge of a very large cloud.
    """
    if not anchor:
        return 1 / as_fitted(batch).radial.rate(w)
    larger, log_n = np.maximum(w, 1 - w), _FAR[1]
    r = np.geomspace(batch.level, log_n, RADII) / larger[:, None]
    # Rays spread apart as r, which is no part of the fall of the density.
    fall = -np.log(mass_beyond(batch, w, r) / r + TINY)
    return _crossing(np.broadcast_to(r, fall.shape), fall)


def multivariate_boundary_of(
    batch: DrawBatch, w: Simplex, anchor: bool, shown: Sequence[int]
) -> Array:
    """The same for more columns, at angles (draws or 1, rays), for a picture of those `shown`."""
    if not anchor:
        return 1 / as_fitted(batch).radial.rate(w)
    r = np.linspace(0, _FAR[1], FEW_RADII + 1)[1:] / largest_share(w)[..., None]
    r = np.broadcast_to(r, (batch.indices.size, *r.shape[1:]))
    rays = Simplex(off_ridge(w, _OFF_RIDGE).shares.repeat(FEW_RADII, axis=-1))
    density = batch.density(r.reshape(len(r), -1), rays).reshape(r.shape)
    density /= r ** (len(w.shares) - 1)
    # A density may soar where a hidden column is near zero, but little mass lies there.
    for share in np.delete(w.shares, shown, axis=0):
        density *= np.minimum(r * share[..., None], 1)
    return _crossing(r, -np.log(density + TINY))


def _crossing(r: Array, fall: Array) -> Array:
    """Where the `fall` of the log density reaches log n, over log n; from (draws, rays, radii)."""
    log_n = _FAR[1]
    r, fall = (np.pad(x, [(0, 0), (0, 0), (1, 0)]) for x in (r, fall))
    # The fall is close to linear between radii. Each step counts as far as it stays within log n.
    within = (log_n - fall[..., :-1]) / np.maximum(np.diff(fall), 1e-12)
    return (within.clip(0, 1) * np.diff(r)).sum(axis=-1) / log_n


def eta_of(batch: DrawBatch, anchor: bool) -> Array:
    """η, for which P(x1 > t, x2 > t) falls as exp(-t / η)."""
    if not anchor:
        return _farthest_corner(as_fitted(batch).radial.rate)
    cells = cell_masses(batch, (_FAR, _FAR), _RAYS)
    near, far = np.log([cells.sum(axis=(1, 2)) + TINY, cells[:, 1, 1] + TINY])
    rate = np.where(far > _FLOOR, (near - far) / np.ptp(_FAR), -near / _FAR[0])
    return 1 / np.maximum(rate, 1)


def is_dependent(batch: DrawBatch, anchor: bool) -> Array:
    """Whether χ stays above zero."""
    if not anchor:
        return 2 * as_fitted(batch).radial.rate(np.array([0.5]))[:, 0] < 1 + 1e-9
    return (1 - 1 / eta_of(batch, anchor)) * np.ptp(_FAR) > np.log(_SETTLED)


def _farthest_corner(gauge: Callable[[Array], Array]) -> Array:
    """The largest min(x1, x2) on the limit set's boundary, on ever finer grids of angles."""
    best, offsets = np.full((1, 1), 0.5), np.linspace(-0.5, 0.5, 201)
    for scale in (1, 1e-2, 1e-4):
        w = np.clip(best + scale * offsets, 1e-9, 1 - 1e-9)
        smaller = np.minimum(w, 1 - w) / gauge(w)
        best = np.take_along_axis(w, smaller.argmax(axis=1, keepdims=True), axis=1)
    return np.minimum(smaller.max(axis=1), 1)
