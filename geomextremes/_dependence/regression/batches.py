"""The draws of a conditional model of more than two columns, as prediction asks for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from geomextremes._dependence.anchoring import KNOTS, STEPS, Anchor, knots_above, raked
from geomextremes._dependence.batches import Slice
from geomextremes._dependence.regression.mixtures import RegressionMixture
from geomextremes._dependence.simplex import Angles
from geomextremes._numerics import between, from_score, score_features, to_score
from geomextremes._support import Array

_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class RegressionBatch:
    """A `PointBatch`. Draw i has the coefficients at ``index[i]``, and the terms ``design[i]``."""

    kernel: RegressionMixture
    level: float
    own: Array
    slopes: Array
    index: Array
    design: Array
    indices: Array
    weight: float
    anchor: Anchor | None = None

    @property
    def components(self) -> int:
        return self.kernel.dependent.shape[1]

    def __getitem__(self, index: slice | Array) -> "RegressionBatch":
        held = {name: getattr(self, name)[index] for name in ("index", "design", "indices")}
        return replace(self, **held, anchor=self.anchor and self.anchor[index])

    def placed(self, indices: Array, design: Array) -> "RegressionBatch":
        laid = replace(
            self[np.arange(len(indices)).repeat(indices.shape[1])], indices=indices.ravel()
        )
        if not self.kernel.terms:
            return laid
        return replace(laid, design=design.reshape(indices.size, -1)).anchored()

    @cached_property
    def _shift(self) -> Array:
        """(draw, side, other column)."""
        return (self.slopes[self.index] * self.design[:, None, None]).sum(axis=-1)

    def anchored(self) -> "RegressionBatch":
        """With each side's density of t."""
        kernel, knots = self.kernel, knots_above(self.level, KNOTS)[:, None]
        features = score_features((knots + STEPS).reshape(-1, 1, 1, 1)).astype(np.float32)
        y, values = to_score(knots, knots + STEPS).reshape(-1, 1, 1, 1, 1), []
        for some in (slice(k, k + _AT_ONCE) for k in range(0, self.indices.size, _AT_ONCE)):
            laws = (
                self.own[self.index[some]],
                kernel.dependent,
                self._shift[some, :, None],
                features,
            )
            mean, log_sd = kernel.normals(*laws)
            weights = np.exp(kernel.log_weights(np, *laws))
            chances = np.einsum("pdsk,pdski->dsip", weights, ndtr((mean - y) * np.exp(-log_sd)))
            values.append(raked(self.level, chances.reshape(*chances.shape[:3], KNOTS, -1)))
        return replace(self, anchor=Anchor(self.level, np.concatenate(values)))

    def draw_others(self, part: Slice) -> tuple[Array, Array]:
        """One column at a time, from its normal law given those before it, cut to its bounds."""
        kernel, (side, k, t) = self.kernel, part[:3]
        draw, features = np.arange(len(t))[:, None], score_features(t)
        own, shift = self.own[self.index], self._shift[draw, side]
        odds = (
            own[draw, side, :, :2],
            kernel.dependent[side],
            shift[..., None, :],
            features[..., None],
        )
        log_weight = np.take_along_axis(kernel.log_weights(np, *odds), k[..., None], -1)[..., 0]
        assert self.anchor is not None
        weight = np.exp(log_weight + self.anchor.at(draw, side, t))

        place = part.others - (part.others > side)
        laws = kernel.normals(own[draw, side, k], kernel.dependent[side, k], shift, features)
        mean, log_sd = (np.take_along_axis(np.moveaxis(x, -1, 0), place, 0) for x in laws)
        sd, correlation = np.exp(log_sd), self._correlations(own)
        low, high = ((to_score(x, t) - mean) / sd for x in (part.low, part.high))
        root, white, scaled = list[list[Array]](), list[Array](), []
        for i in range(len(place)):
            row: list[Array] = []
            for j, (*before, last) in enumerate(root):
                known = sum(a * b for a, b in zip(row, before, strict=True))
                row.append((correlation[draw, side, k, place[i], place[j]] - known) / last)
            centre = sum(a * b for a, b in zip(row, white, strict=True))
            spread = np.sqrt(np.maximum(1 - sum(a**2 for a in row), 1e-12))
            value, mass = between(
                (low[i] - centre) / spread, (high[i] - centre) / spread, part.normal[i]
            )
            root.append([*row, spread])
            white.append(value)
            scaled.append(centre + spread * value)
            weight = weight * mass
        return from_score(mean + sd * np.array(scaled), t), weight

    def _correlations(self, own: Array) -> Array:
        rows = self.kernel.root(np, own)
        root = np.zeros((*own.shape[:-1], len(rows), len(rows)))
        for i, row in enumerate(rows):
            root[..., i, : i + 1] = np.stack(row, axis=-1)
        return root @ root.swapaxes(-1, -2)

    def density(self, r: Array, w: Angles) -> Array:
        x, kernel, draw = r * w.shares, self.kernel, np.arange(self.indices.size)[:, None]
        x = np.broadcast_to(x, (len(x), draw.size, x.shape[-1]))
        side, t = x.argmax(axis=0), x.max(axis=0)
        others = np.take_along_axis(np.moveaxis(x, 0, -1), kernel.others[side], -1)
        # The density may have no bound on an axis, or where two columns are the largest.
        others = others.clip(1e-9, t[..., None] * (1 - 1e-9))
        y = to_score(others, t[..., None])
        laws = (
            self.own[self.index[draw], side],
            kernel.dependent[side],
            self._shift[draw, side, None],
        )
        log_density = kernel.log_density(np, *laws, score_features(t)[..., None], y[..., None, :])
        # dy / dx is exp(-x) / (F(t) φ(y)).
        log_pace = (y**2 + np.log(2 * np.pi)) / 2 - others - np.log(-np.expm1(-t))[..., None]
        assert self.anchor is not None
        log_density += log_pace.sum(axis=-1) + self.anchor.at(draw, side, t) - t
        return np.exp(log_density) * r ** (len(x) - 1)
