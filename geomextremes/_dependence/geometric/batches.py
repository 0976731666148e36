"""A geometric model's draws, as prediction asks for them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincc, ndtri

from geomextremes._dependence.anchoring import Anchor
from geomextremes._dependence.batches import Slice
from geomextremes._dependence.geometric.anchoring import anchor_by_points, solve_anchor
from geomextremes._dependence.geometric.parts import Draws
from geomextremes._dependence.radial_quantile import RadialQuantile
from geomextremes._dependence.simplex import Angles, angles_of, largest_share, threshold_radius
from geomextremes._numerics import NUMPY, both_tails, gamma, gauss_legendre
from geomextremes._support import Array

_CANDIDATES = 64


@dataclass(frozen=True, eq=False)
class GeometricBatch:
    """A `RayBatch` and a `PointBatch`, with the density f_W(w) Gamma(r; shape, g(w)).

    With a `drift`, the limit set's distance from the unit box, g(w) - max(w), changes by
    that log factor beyond the threshold. With a radial `quantile`, the angular part is that of the
    rows above it.
    """

    radial: Draws
    angular: Draws
    level: float
    indices: Array
    weight: float = 1.0
    drift: Array | None = None
    anchor: Anchor | None = None
    quantile: RadialQuantile | None = None
    components = 1

    def __getitem__(self, index: slice | Array) -> "GeometricBatch":
        by_draw = ("radial", "angular", "indices", "drift", "anchor")
        held = {name: value for name in by_draw if (value := getattr(self, name)) is not None}
        return replace(self, **{name: value[index] for name, value in held.items()})

    def placed(self, indices: Array, design: Array) -> "GeometricBatch":
        return replace(
            self[np.arange(len(indices)).repeat(indices.shape[1])], indices=indices.ravel()
        )

    def drifted(self, sd: float) -> "GeometricBatch":
        """With a normal drift for each draw, which depends on its index alone."""
        normal = ndtri((self.indices[:, None] + 0.5) * np.sqrt(2) % 1)
        return replace(self, drift=sd * normal) if sd else self

    def anchored(self) -> "GeometricBatch":
        if (columns := self.radial.spec.columns) > 2:
            return replace(self, anchor=anchor_by_points(self, columns))
        return replace(self, anchor=solve_anchor(self.radial.gamma_shape, self.along, self.level))

    def along(self, w: Angles) -> tuple[Array, Array]:
        """The Gamma rate along each ray, and the log of the ray's weight, f_W(w)."""
        rate, log_weight = self.radial.rate(w), self.angular.log_density(w)
        if self.quantile and (tau := self.radial.spec.tau):
            beyond = gammaincc(self.radial.gamma_shape, rate * self.quantile.radius(w))
            log_weight = log_weight + np.log((1 - tau) / np.maximum(beyond, 1e-250))
        if self.drift is None:
            return rate, log_weight
        change = np.maximum(rate - largest_share(w), 0) * np.expm1(self.drift)
        # The weight makes up for the new rate at the threshold, where the data fix the density.
        mend = change * threshold_radius(self.level, w) - self.radial.gamma_shape * np.log1p(
            change / rate
        )
        # Rays on which that would overflow have no mass under either rate.
        return rate + change, log_weight + np.minimum(mend, 300)

    def density(self, r: Array, w: Angles) -> Array:
        """The joint density of radius and angle."""
        rate, log_weight = self.along(w)
        factor = self.anchor.log_factor(np.arange(len(r))[:, None], r, w) if self.anchor else 0
        return np.exp(
            gamma.log_density(NUMPY, r, self.radial.gamma_shape, rate) + log_weight + factor
        )

    def draw_others(self, part: Slice) -> tuple[Array, Array]:
        """The others are drawn uniformly within their bounds."""
        widths = np.broadcast_to(part.high - part.low, part.normal.shape)
        values = np.maximum(part.low + widths * both_tails(part.normal)[0], 1e-13 * part.t)
        r = (x := part.placed(values)).sum(axis=0)
        density = self.density(r, angles_of(x)) / r ** len(values)
        return values, density * widths.prod(axis=0) * np.exp(part.t)

    def ray_mass(self, w: Array, start: Array, end: Array) -> Array:
        """f_W(w) [S(start) - S(end)], anchored if the batch is, for (draws, rays, pieces)."""
        rates, log_weight = self.along(w)
        where = draw, ray, _ = np.nonzero(end > start)
        shape, rate = self.radial.gamma_shape[draw, 0], rates[draw, ray]
        a, b = start[where], end[where]
        values = np.maximum(gammaincc(shape, rate * a) - gammaincc(shape, rate * b), 0)
        if self.anchor:
            # The factor's mean over the piece, at nodes spread as the exponential part decays.
            nodes, weights = (x[:, None] for x in gauss_legendre(5))
            r = a - np.log1p(nodes * np.expm1(rate * (a - b))) / rate
            weights = weights * (r / a) ** (shape - 1)
            factor = np.exp(self.anchor.log_factor(draw, r, w[draw, ray]))
            values *= (weights * factor).sum(axis=0) / weights.sum(axis=0)
        mass = np.zeros(start.shape)
        mass[where] = values
        return mass * np.exp(log_weight)[..., None]

    def radii(
        self, w: Array, ray: tuple[Array, Array], start: Array, end: Array, rng: np.random.Generator
    ) -> Array:
        """By importance resampling."""
        draw, angle, rate = ray[0], w[ray][:, None], self.along(w)[0][ray][:, None]
        start, end = start[:, None], end[:, None]
        # Stratified candidates that decay at half the rate, and so have the heavier tail.
        u = (np.arange(_CANDIDATES) + rng.random((draw.size, _CANDIDATES))) / _CANDIDATES
        r = start - 2 * np.log1p(u * np.expm1(rate * (start - end) / 2)) / rate
        log_ratio = (self.radial.gamma_shape[draw] - 1) * np.log(r) - rate * r / 2
        if self.anchor:
            log_ratio += self.anchor.log_factor(draw[:, None], r, angle)
        return r[np.arange(draw.size), np.argmax(log_ratio + rng.gumbel(size=r.shape), axis=1)]
