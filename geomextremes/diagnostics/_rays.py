"""What draws of any family say along rays from the origin."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import gammaincc

from geomextremes._dependence import (
    DrawBatch,
    GeometricBatch,
    Simplex,
    largest_share,
    threshold_radius,
)
from geomextremes._numerics import gauss_legendre
from geomextremes._support import Array
from geomextremes.diagnostics._average import Average, as_fitted
from geomextremes.diagnostics._body import Body

TINY = 1e-300
#: Evaluations that finding a quantile takes.
SEARCH_STEPS = 10
#: To integrate a density along a ray: the nodes, and in the largest coordinate, the distance within
#: which they are even and that at which they end.
_NODES, _NEAR, _END = 16, 0.1, 25.0
_TIED = 1e-3


def mass_beyond(batch: Any, w: Array, r: Array) -> Array:
    """For a unit of angle, (draws, rays, radii). `w` is (rays,), and `r` may lack the draws."""
    start = np.broadcast_to(r, (batch.indices.size, w.size, r.shape[-1]))
    return batch.ray_mass(
        np.broadcast_to(w, start.shape[:2]), start, np.broadcast_to(np.inf, start.shape)
    )


class RadiusLaw:
    """The law of the radius on the rays at angles `w`, under each draw of a batch.

    With a `body`, that stands for the model below its threshold, as the record does in an answer.
    """

    def __init__(self, batch: DrawBatch, w: Array, body: Body | None) -> None:
        self._batch, self._w, self._body = batch, w, body

    def beyond(self, r: Array) -> Array:
        """The mass beyond radii `r`, as in `mass_beyond`."""
        batch, w = self._batch, self._w[:, None]
        if self._body is None:
            return mass_beyond(batch, self._w, r)
        above = mass_beyond(batch, self._w, np.maximum(r, threshold_radius(batch.level, w)))
        return above + self._body.beyond(w, r, batch.level)

    def hazard(self, r: Array, given: Array | float = 0.0) -> Array:
        """-log P(R > r | R > given), (draws, rays), for one radius on each ray."""
        masses = self.beyond(np.column_stack(np.broadcast_arrays(given, r)))
        return _hazard(masses[..., 0], masses[..., 1])

    def radii(self, hazards: Array) -> Array:
        """The radii at which `hazard` takes these values, (draws, rays, hazards)."""
        whole = self.beyond(np.zeros((1, 1)))
        shape = (*whole.shape[:2], hazards.size)

        def excess(r: Array, unsettled: Array) -> Array:
            # An infinite radius costs nothing.
            radii = np.full(shape, np.inf)
            radii.flat[unsettled] = r
            hazard = np.where(radii > 0, _hazard(whole, self.beyond(radii)), 0)
            return (hazard - hazards).ravel()[unsettled]

        high = np.broadcast_to(2 * hazards + 4, shape).flatten()
        every = short = np.arange(high.size)
        while (short := short[excess(high[short], short) < 0]).size:
            high[short] *= 2
        tolerances = {"fatol": 1e-8, "xatol": 1e-8}
        return find_root(excess, (0, high), args=(every,), tolerances=tolerances).x.reshape(shape)


class _QuantileLaw(RadiusLaw):
    """A share 1 - τ of each ray lies above its radial quantile, where the Gamma law holds.

    Below it, the record gives the law its shape.
    """

    def __init__(self, batch: GeometricBatch, w: Array, body: Body, top: float) -> None:
        super().__init__(batch, w, body)
        tau, quantile = batch.radial.spec.tau, batch.quantile
        assert tau is not None and quantile is not None
        self._tau, self._start = tau, quantile.radius(w)[:, None]
        # A trace of even mass keeps the law rising where a ray has no rows near it.
        self._below = lambda r: body.beyond(w[:, None], r, top) - 1e-4 * r

    def beyond(self, r: Array) -> Array:
        start, below = self._start, self._below
        above = mass_beyond(self._batch, self._w, np.maximum(r, start))
        above /= mass_beyond(self._batch, self._w, start) + TINY
        short = (below(np.minimum(r, start)) - below(start)) / (below(0 * start) - below(start))
        return (1 - self._tau) * above + self._tau * short


def off_ridge(w: Simplex, gap: float) -> Simplex:
    """The angles, with every other column short of the largest by at least that share of it.

    Where two columns tie for the largest, a conditional model's density may be zero or infinite.
    """
    shares, top = np.minimum(w.shares, (1 - gap) * largest_share(w)), largest_share(w)[None]
    np.put_along_axis(shares, w.shares.argmax(axis=0)[None], top, axis=0)
    return Simplex(shares / shares.sum(axis=0))


def residuals(average: Average, r: Array, w: Array | Simplex, start: Array) -> Iterator[Array]:
    """-log P(R > r | R > start) at angles `w`, (draws, rays), batch by batch."""
    if not isinstance(w, Simplex):
        yield from (law.hazard(r, start) for law in radius_laws(average, w, cost=5))
        return
    nodes, weights = gauss_legendre(_NODES)
    steps = _NEAR * np.expm1(nodes * np.log1p(_END / _NEAR))
    radii = np.stack([start, r])[..., None] + steps / largest_share(w)[:, None]
    rays = off_ridge(w, _TIED)[None, np.indices(radii.shape)[1].ravel()]
    for batch in average.batches(radii.size if average.anchor else r.size):
        if average.anchor:
            density = batch.density(np.tile(radii.ravel(), (batch.indices.size, 1)), rays)
            masses = density.reshape(-1, *radii.shape) @ (weights * (steps + _NEAR))
            yield _hazard(masses[:, 0], masses[:, 1])
        else:
            radial = as_fitted(batch).radial
            yield _hazard(*(gammaincc(radial.gamma_shape, radial.rate(w) * x) for x in (start, r)))


def radius_laws(average: Average, w: Array, cost: int = 1) -> Iterator[RadiusLaw]:
    """The average's draws, batch by batch, for a check that takes `cost` evaluations a ray."""
    batches = average.batches(cost * w.size)
    if average.anchor:
        body = Body(average.state.sample, average.level)
        return (RadiusLaw(batch, w, body) for batch in batches)
    even = (_EvenAngles(**vars(as_fitted(batch))) for batch in batches)
    if average.by_quantile:
        body = Body(average.state.sample, average.level)
        return (_QuantileLaw(batch, w, body, average.level) for batch in even)
    return (RadiusLaw(batch, w, None) for batch in even)


class _EvenAngles(GeometricBatch):
    """Without the angular density, which cancels from a ray's own law but can underflow first."""

    def along(self, w: Array) -> tuple[Array, Array]:
        return self.radial.rate(w), np.zeros(w.shape)


def _hazard(near: Array, far: Array) -> Array:
    """Where no mass is left it is beyond any that a float can hold, so that searches end."""
    return np.where(far > TINY, np.log(near + TINY) - np.log(far + TINY), 1e3)
