"""The outline of a region that is known only by its test."""

from dataclasses import dataclass

import numpy as np

from geomextremes._regions.crossings import Probe, farthest, in_rows
from geomextremes._regions.survey import Survey
from geomextremes._support import Array

#: A sliver along the rays bends from draw to draw, so that a ray may be in it only briefly.
_STEPS = 56


def box_span(bounds: Array) -> Array:
    """The least and the greatest angle in a box (columns, low and high, ...)."""
    (low1, high1), (low2, high2) = np.clip(bounds, 1e-100, 1e100)
    return np.stack([low1 / (low1 + high2), high1 / (high1 + low2)])


@dataclass(frozen=True, eq=False)
class Searched:
    """Each ray is tried at a few fixed steps, and wherever it meets a track of the survey."""

    probe: Probe
    survey: Survey
    level: float

    def span(self, indices: Array) -> Array:
        if not self.probe.scale.uncertain:
            return np.broadcast_to(self.survey.angles[:, None, None], (2, indices.size, 1))
        corners = self.survey.corners
        bounds = self.probe.scale.carried(corners.clip(max=1e3), self.survey.scale, indices)
        bounds = np.where(np.isinf(corners)[:, None], np.inf, bounds)
        return box_span(bounds.transpose(0, 2, 1)[..., None])

    def cross(self, w: Array, indices: Array) -> tuple[Array, Array]:
        fixed = np.geomspace(self.level, farthest(self.level), _STEPS)
        steps = np.broadcast_to(fixed, (w.size, _STEPS))
        if self.survey.links.size:
            steps = np.sort(np.hstack([steps, self._on_tracks(w, indices)]), axis=1)
        t = self.probe.edges(w.ravel(), np.repeat(indices, w.shape[1]), steps)
        r = t.reshape(*w.shape, -1) / np.maximum(w, 1 - w)[..., None]
        return r[..., 0::2], r[..., 1::2]

    def _on_tracks(self, w: Array, indices: Array) -> Array:
        """The t at which each ray meets the tracks, a row for each ray, padded with the level."""
        links = self.survey.links
        points = self.probe.scale.carried(self.survey.middles, self.survey.scale, indices)
        points = points.clip(1e-100, 1e100)
        angles = points[0] / points.sum(axis=0)
        # With each draw's angles moved to a stretch of their own, one sorted list serves them all.
        shift = 2 * np.arange(indices.size)[:, None]
        order = np.argsort(w + shift, axis=None)
        places = (w + shift).ravel()[order].searchsorted(angles + shift)[:, links]
        first, counts = places.min(axis=1).ravel(), np.abs(places[:, 0] - places[:, 1]).ravel()
        meeting = np.repeat(np.arange(counts.size), counts)
        ray = order[first[meeting] + np.arange(meeting.size) - meeting.searchsorted(meeting)]
        draw, link = np.divmod(meeting, links.shape[1])

        start, end = (points[:, draw, index[link]] for index in links)
        before, after = (np.abs(x[0] - w.ravel()[ray] * x.sum(axis=0)) for x in (start, end))
        t = ((after * start + before * end) / np.maximum(before + after, 1e-300)).max(axis=0)
        by_ray = np.argsort(ray)
        t = t[by_ray].clip(self.level, farthest(self.level))
        return in_rows(ray[by_ray], t, w.size, self.level)
