"""The importance sampler for two columns: stratified angles, with the radius integrated exactly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geomextremes._dependence import RayBatch, threshold_radius
from geomextremes._prediction.audit import relative_search_error
from geomextremes._regions import Outline, Probe, Region, Scale, Searched, functions_in, outline_of
from geomextremes._support import Array

_CELLS = 384
_PILOT_DRAWS = 8
_ROUGH_RAYS = 6
_EDGE = 1e-15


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

    def points(self, batch: Any, index: tuple[Array, ...], rng: np.random.Generator) -> Array:
        draw, ray, _ = index
        r = batch.radii(self.w, (draw, ray), self.start[index], self.end[index], rng)
        return r * [self.w[draw, ray], 1 - self.w[draw, ray]]


@dataclass(frozen=True, eq=False)
class RayIntegrator:
    """`search` gives the outline of each part of the region that is known only by its test."""

    region: Region
    scale: Scale
    search: Callable[[Region], Searched]
    points_an_event = 0

    @property
    def searching(self) -> bool:
        return bool(functions_in(self.region))

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.region, self.scale, self.search)

    def sample(self, batch: Any, level: float, count: int, rng: np.random.Generator) -> Rays:
        return sample_rays(batch, self.outline, level, count, rng)

    def rough(self, batch: Any) -> Array:
        grid = np.tile((np.arange(_ROUGH_RAYS) + 0.5) / _ROUGH_RAYS, (batch.indices.size, 1))
        return rays_at(batch, self.outline, batch.level, grid).mass.sum(axis=(1, 2))

    def search_error(
        self, batches: Sequence[Any], weights: Callable[[Array], Array], probability: float
    ) -> tuple[float, list[Region]]:
        functions, probe = functions_in(self.region), Probe(self.region, self.scale)
        surveys = [self.search(x).survey for x in functions]
        error = relative_search_error(batches, weights, probe, self.outline, surveys, probability)
        return error, [x for x, each in zip(functions, surveys, strict=True) if not each.found]


def sample_rays(
    batch: RayBatch, outline: Outline, level: float, count: int, rng: np.random.Generator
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

    cells = np.linspace(0, 1, _CELLS + 1)
    bounds = _strata(count // 2, np.interp(_diagonal(outline, batch.indices), cells, edges))
    starts, widths = (x.repeat(2, axis=-1) for x in (bounds[..., :-1], np.diff(bounds)))
    s = np.interp(starts + widths * rng.random((batch.indices.size, count)), edges, cells)
    proposal = profile[np.minimum((s * _CELLS).astype(np.intp), _CELLS - 1)]
    rays = rays_at(batch, outline, level, s)
    return rays._replace(mass=rays.mass * (widths / (2 * proposal))[..., None])


def _strata(count: int, cut: Array) -> Array:
    """The bounds of equal strata of (0, 1), with the nearest inner one moved to `cut`."""
    even = np.linspace(0, 1, count + 1)
    return np.where((np.abs(even - cut) < 0.5 / count) & (even % 1 > 0), cut, even)


def _diagonal(outline: Outline, indices: Array) -> Array:
    """The position s of w = 1/2, where a conditional model's density jumps, or the nearer end."""
    low, high = outline.span(indices)
    share = np.clip((0.5 - low) / np.maximum(high - low, _EDGE), 0, 1)
    return 2 / np.pi * np.arcsin(np.sqrt(share))


def rays_at(batch: RayBatch, outline: Outline, level: float, s: Array) -> Rays:
    """Rays at positions s in (0, 1) across the span, with their mass per unit of s."""
    low, high = outline.span(batch.indices)
    # The sine crowds the ends, where a Beta density may be infinite.
    w = np.clip(low + (high - low) * np.sin(np.pi * s / 2) ** 2, _EDGE, 1 - _EDGE)
    jacobian = (high - low) * np.pi / 2 * np.sin(np.pi * s)
    start, end = outline.cross(w, batch.indices)
    start = np.maximum(start, threshold_radius(level, w)[..., None])
    return Rays(w, start, end, batch.ray_mass(w, start, end) * jacobian[..., None])
