"""The two importance samplers. Each gives, for every draw of a batch, an unbiased estimate of the
region's probability above the threshold, and that estimate's variance."""

from typing import NamedTuple, Protocol

import numpy as np

from geomextremes._dependence import DrawBatch, angles_of, threshold_radius
from geomextremes._regions import Box, Outline, Scale
from geomextremes._support import Array

#: The default number of samples for each posterior draw, by proposal.
SAMPLES = {"ray": 128, "normal": 512}

_CELLS = 384
_PILOT_DRAWS = 8
_ROUGH_RAYS = 6
_EDGE = 1e-15


class ImportanceSample(Protocol):
    """A sample for each draw, whose `mass` (draws, sample, pieces) sums to its estimate."""

    @property
    def mass(self) -> Array: ...

    @property
    def distinct(self) -> bool:
        """Whether a piece is one point, and so must not be drawn twice."""

    def estimate(self) -> tuple[Array, Array]:
        """For each draw, with its variance."""

    def points(self, batch: DrawBatch, index: tuple[Array, ...], rng: np.random.Generator) -> Array:
        """One in each of these pieces, (column, point)."""


class Integrator(Protocol):
    """The default importance sampler of one region."""

    def sample(
        self, batch: DrawBatch, level: float, count: int, rng: np.random.Generator
    ) -> ImportanceSample: ...

    def rough(self, batch: DrawBatch) -> Array:
        """Each draw's mass, cheaply, and so that it changes smoothly between like draws."""


class Rays(NamedTuple):
    """Angles (draws, rays), and the pieces of each within the region (draws, rays, pieces).

    A draw's `mass` sums to its estimate.
    """

    w: Array
    start: Array
    end: Array
    mass: Array

    @property
    def distinct(self) -> bool:
        return False

    def estimate(self) -> tuple[Array, Array]:
        mass = self.mass.sum(axis=-1)
        return mass.sum(axis=1), ((mass[:, 0::2] - mass[:, 1::2]) ** 2).sum(axis=1)

    def points(self, batch: DrawBatch, index: tuple[Array, ...], rng: np.random.Generator) -> Array:
        draw, ray, _ = index
        r = batch.radii(self.w, (draw, ray), self.start[index], self.end[index], rng)
        return r * [self.w[draw, ray], 1 - self.w[draw, ray]]


class RayIntegrator(NamedTuple):
    """For two columns."""

    outline: Outline

    def sample(self, batch: DrawBatch, level: float, count: int, rng: np.random.Generator) -> Rays:
        return sample_rays(batch, self.outline, level, count, rng)

    def rough(self, batch: DrawBatch) -> Array:
        grid = np.tile((np.arange(_ROUGH_RAYS) + 0.5) / _ROUGH_RAYS, (batch.indices.size, 1))
        return rays_at(batch, self.outline, batch.level, grid).mass.sum(axis=(1, 2))


def sample_rays(
    batch: DrawBatch, outline: Outline, level: float, count: int, rng: np.random.Generator
) -> Rays:
    """Draw `count` angles, two to a stratum, and integrate the radius above `level` exactly.

    A few draws are first tried on a grid, to put the strata where the probability is.
    """
    pilot = batch[:: -(-batch.indices.size // _PILOT_DRAWS)]
    grid = np.broadcast_to((np.arange(_CELLS) + 0.5) / _CELLS, (pilot.indices.size, _CELLS))
    mass = rays_at(pilot, outline, level, grid).mass.sum(axis=-1)
    profile = (mass / np.maximum(mass.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
    # Flattened, since other draws peak elsewhere, and never zero, so that nothing can be missed.
    profile = np.sqrt(np.convolve(profile, [1, 2, 3, 2, 1], "same"))
    profile = profile / max(profile.mean(), 1e-300) + 0.1
    profile /= profile.mean()
    edges = np.append(0, np.cumsum(profile) / _CELLS)

    strata = np.arange(count) // 2
    u = (strata + rng.random((batch.indices.size, count))) / (count // 2)
    s = np.interp(u, edges, np.linspace(0, 1, _CELLS + 1))
    proposal = profile[np.minimum((s * _CELLS).astype(np.intp), _CELLS - 1)]
    rays = rays_at(batch, outline, level, s)
    return rays._replace(mass=rays.mass / (count * proposal[..., None]))


def rays_at(batch: DrawBatch, outline: Outline, level: float, s: Array) -> Rays:
    """Rays at positions s in (0, 1) across the span, with their mass per unit of s."""
    low, high = outline.span(batch.indices)
    # The sine crowds the ends, where a Beta density may be infinite.
    w = np.clip(low + (high - low) * np.sin(np.pi * s / 2) ** 2, _EDGE, 1 - _EDGE)
    jacobian = (high - low) * np.pi / 2 * np.sin(np.pi * s)
    start, end = outline.cross(w, batch.indices)
    start = np.maximum(start, threshold_radius(level, w)[..., None])
    return Rays(w, start, end, batch.ray_mass(w, start, end) * jacobian[..., None])


def by_normal(
    batch: DrawBatch, box: Box, scale: Scale, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The paper's proposal: a normal on the box's midpoint, with its widths as variances."""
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
