"""What draws of any family say along rays from the origin."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize.elementwise import find_root

from geomextremes._models import threshold_radius
from geomextremes._prediction import DrawBatch, RadialBatch
from geomextremes._support import Array
from geomextremes.diagnostics._average import Average, as_fitted
from geomextremes.diagnostics._body import Body

TINY = 1e-300
#: Evaluations that finding a quantile takes.
SEARCH_STEPS = 10


def mass_beyond(batch: DrawBatch, w: Array, r: Array) -> Array:
    """For a unit of angle, (draws, rays, radii). `w` is (rays,), and `r` may lack the draws."""
    start = np.broadcast_to(r, (batch.slots.size, w.size, r.shape[-1]))
    return batch.ray_mass(
        np.broadcast_to(w, start.shape[:2]), start, np.broadcast_to(np.inf, start.shape)
    )


class RadiusLaw:
    """The law of the radius on the rays at angles `w`, under each draw of a batch.

    With a `body`, that stands for the model below its threshold, as the record does in an answer.
    """

    def __init__(self, batch: DrawBatch, w: Array, body: Body | None) -> None:
        self._batch, self._w, self._body = batch, w, body

    def _beyond(self, r: Array) -> Array:
        batch, w = self._batch, self._w[:, None]
        if self._body is None:
            return mass_beyond(batch, self._w, r)
        above = mass_beyond(batch, self._w, np.maximum(r, threshold_radius(batch.level, w)))
        return above + self._body.beyond(w, r, batch.level)

    def hazard(self, r: Array, given: Array | float = 0.0) -> Array:
        """-log P(R > r | R > given), (draws, rays), for one radius on each ray."""
        masses = self._beyond(np.column_stack(np.broadcast_arrays(given, r)))
        return _hazard(masses[..., 0], masses[..., 1])

    def radii(self, hazards: Array) -> Array:
        """The radii at which `hazard` takes these values, (draws, rays, hazards)."""
        whole = self._beyond(np.zeros((1, 1)))
        shape = (*whole.shape[:2], hazards.size)

        def excess(r: Array, unsettled: Array) -> Array:
            # An infinite radius costs nothing.
            radii = np.full(shape, np.inf)
            radii.flat[unsettled] = r
            hazard = np.where(radii > 0, _hazard(whole, self._beyond(radii)), 0)
            return (hazard - hazards).ravel()[unsettled]

        high = np.broadcast_to(2 * hazards + 4, shape).flatten()
        every = short = np.arange(high.size)
        while (short := short[excess(high[short], short) < 0]).size:
            high[short] *= 2
        tolerances = {"fatol": 1e-8, "xatol": 1e-8}
        return find_root(excess, (0, high), args=(every,), tolerances=tolerances).x.reshape(shape)


def radius_laws(average: Average, w: Array, cost: int = 1) -> Iterator[RadiusLaw]:
    """The average's draws, batch by batch, for a check that takes `cost` evaluations a ray."""
    batches = average.batches(cost * w.size)
    if average.anchor:
        cloud = average.state.cloud
        body = Body(cloud, cloud.level(average.selection.tau[0]))
        return (RadiusLaw(batch, w, body) for batch in batches)
    return (RadiusLaw(_EvenAngles(**vars(as_fitted(batch))), w, None) for batch in batches)


class _EvenAngles(RadialBatch):
    """Without the angular density, which cancels from a ray's own law but can underflow first."""

    def along(self, w: Array) -> tuple[Array, Array]:
        return self.radial.rate(w), np.zeros(w.shape)


def _hazard(near: Array, far: Array) -> Array:
    """Where no mass is left it is beyond any that a float can hold, so that searches end."""
    return np.where(far > TINY, np.log(near + TINY) - np.log(far + TINY), 1e3)
