"""IFORM: a circle of normal scores, taken through the first column's law and then the second's
given the first."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from geomextremes._contours.tracing import POINTS, Question, Traced
from geomextremes._contours.weighted import Ranking, WeightedPoints, own_units
from geomextremes._dependence import DrawBatch
from geomextremes._prediction import Layout
from geomextremes._support import Array

#: Steps in each quarter of the circle, and cells along a line.
_STEPS, _CELLS = 15, 110
#: The first column is held within this much of its rarity.
_SLAB = 0.1
_NEIGHBOURS = 300


def iform(question: Question) -> list[Traced]:
    sign, rows = question.signs[0], question.own.rows
    points = {
        signs: WeightedPoints.of(
            question.corners(signs), question.rarest, [partial(_signed, x) for x in np.diag(signs)]
        )
        for signs in question.around()
    }
    # The circle has one radius, so storms are those of the first column's own tail.
    first = partial(_signed, np.array([sign, 0]))
    wanted, timing = question.rarities(
        question.corners(question.signs), points[question.signs], first
    )
    angles = np.linspace(0, 2 * np.pi, 4 * _STEPS + 1)
    fine = np.linspace(0, 4 * _STEPS, POINTS + 1)
    near, corners, traced = (
        fine.round().astype(int),
        [x.halved([0, 1]) for x in points.values()],
        [],
    )
    for rarity in wanted.T:
        scores = -ndtri_exp(-rarity)[:, None] * np.array([np.cos(angles), np.sin(angles)])[:, None]
        draws, on_record = (
            np.empty((len(rarity), angles.size, 2)),
            np.zeros(angles.size, dtype=bool),
        )
        middle = np.empty((angles.size, 2))
        for side in (1.0, -1.0):
            (some,) = np.nonzero((np.cos(angles) >= 0) == (side > 0))
            layouts = points[side, 1.0].layout, points[side, -1.0].layout
            draws[:, some], on_record[some] = _half(
                layouts, scores[..., some], rows, question.rarest
            )
            if question.predictive:
                pooled = np.median(scores[..., some], axis=1, keepdims=True)
                (middle[some],), _ = _half(
                    list(map(_as_one_draw, layouts)), pooled, rows, question.rarest
                )
        middle = middle if question.predictive else np.median(draws, axis=0)
        draws[:, -1], middle[-1] = draws[:, 0], middle[0]
        facing = np.array([np.cos(angles), np.sin(angles)]).T[near] * question.signs > -1e-9
        curve = partial(_curve, draws, middle, rows.std(axis=0), fine)
        traced.append(Traced(curve, on_record[near], facing.all(axis=1), corners, timing))
    return traced


def _signed(signs: Array, first: Array, second: Array) -> Array:
    return signs[0] * first + signs[1] * second


def _as_one_draw(layout: Layout) -> Layout:
    """The posterior predictive law, with all the draws as the nodes of one."""
    size = layout.shares.size
    return replace(layout, nodes=size, shares=layout.shares * layout.nodes / size)


def _half(
    layouts: Sequence[Layout], scores: Array, rows: Array, rarest: float
) -> tuple[Array, Array]:
    """Points (draw, point, 2) for one end of the first column, and which rest on the record.

    The `layouts` have the upper and the lower tail of the second column. Each point comes from the
    one that has it on its own side of the median, if both reach it.
    """
    rarity = -log_ndtr(-np.abs(scores[0]))
    firsts = _first_quantiles(
        layouts[0], np.hstack([rarity + x for x in (-_SLAB, 0, _SLAB)]), rarest
    )
    near, first, far = np.split(firsts, 3, axis=1)
    seconds, on_record = np.empty(first.shape), np.zeros(first.shape[1], dtype=bool)
    for k in range(first.shape[1]):
        found = []
        for layout, sign in zip(layouts, (1, -1), strict=True):
            values, reached = _second_quantiles(
                layout, near[:, k], far[:, k], ndtr(-sign * scores[1, :, k]), rarest
            )
            if reached.mean() > 0.12:
                values = values[
                    np.flatnonzero(reached)[np.arange(reached.size) * reached.sum() // reached.size]
                ]
                found.append((np.median(values - np.median(sign * rows[:, 1])) > 0, sign * values))
        if found:
            seconds[:, k] = max(found, key=lambda x: x[0])[1]
        else:
            beside = rows[np.argsort(np.abs(rows[:, 0] - np.median(first[:, k])))[:_NEIGHBOURS], 1]
            seconds[:, k], on_record[k] = np.quantile(beside, ndtr(scores[1, :, k])), True
    return np.stack([first, seconds], axis=-1), on_record


def _ranked(layout: Layout, column: int, x: Array, mass: Array) -> Ranking:
    """The column towards its extreme end, from cells (index, cell) on the exponential scale."""
    sign = layout.scale.margins[column].sign
    values, mass = layout.by_draw(sign * own_units(layout, column, x)), layout.by_draw(mass)
    order = np.argsort(-values, axis=1, kind="stable")
    values, mass = (np.take_along_axis(y, order, axis=1) for y in (values, mass))
    return Ranking(
        values, np.cumsum(mass, axis=1) - mass / 2, values[:, -1], np.zeros(len(values), int), 0
    )


def _first_quantiles(layout: Layout, rarities: Array, rarest: float) -> Array:
    edges = np.linspace(0, rarest + 6, 4 * _CELLS)
    x = np.tile((edges[1:] + edges[:-1])[::-1] / 2, (layout.shares.size, 1))
    mass = np.outer(layout.shares, -np.diff(np.exp(-edges))[::-1])
    return layout.scale.margins[0].sign * _ranked(layout, 0, x, mass).at(rarities)


def _second_quantiles(
    layout: Layout, near: Array, far: Array, share: Array, rarest: float
) -> tuple[Array, Array]:
    """For each draw: what the second column passes with probability `share`, while the first is
    between `near` and `far`; and whether the model reaches down to it."""
    low, high = (
        np.minimum(layout.exponential(0, layout.by_index(y[:, None]), inclusive), 200)
        for y, inclusive in ((near, True), (far, False))
    )
    weight = layout.shares[:, None] * (np.exp(-low) - np.exp(-high)) + 1e-300
    weight /= layout.by_index(layout.by_draw(weight).sum(axis=1, keepdims=True))
    first, level = np.maximum(np.log(2) - np.logaddexp(-low, -high), 1e-6), layout.levels
    whole = first > level
    start = np.where(whole, 0, level)
    edges = start + (rarest + first + 5 - start) * np.linspace(1, 0, _CELLS + 1) ** 2.5
    second = (edges[:, 1:] + edges[:, :-1]) / 2

    def density(batch: DrawBatch, x1: Array, x2: Array) -> Array:
        return batch.density(x1 + x2, x1 / (x1 + x2)) / (x1 + x2)

    mass = layout.gathered(density, first, second) * -np.diff(edges)
    mass /= np.where(whole, np.maximum(mass.sum(axis=1, keepdims=True), 1e-300), np.exp(-first))
    ranked = _ranked(layout, 1, second, mass * weight)
    return ranked.at(-np.log(share[:, None]))[:, 0], ranked.beyond[:, -1] > share


def _curve(draws: Array, curve: Array, spread: Array, places: Array, quantile: float) -> Array:
    """The `curve`, or each point's median moved as the draws move, to a quantile of that."""
    middle = np.median(draws, axis=0)
    ring = middle[:-1] / spread
    along = np.roll(ring, -1, axis=0) - np.roll(ring, 1, axis=0)
    normal = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
    normal = np.vstack([normal, normal[:1]])
    moves = np.clip(draws, *np.quantile(draws, [0.02, 0.98], axis=0)) - middle
    offsets = (moves / spread * normal).sum(axis=-1)
    variance = np.maximum((offsets**2).mean(axis=0), 1e-300)[:, None]
    way = (moves * offsets[..., None]).mean(axis=0) / variance
    offsets = ((draws - middle) / spread * normal).sum(axis=-1)
    shift = np.quantile(offsets, quantile, axis=0, method="hazen") - np.median(offsets, axis=0)
    points = curve if quantile == 0.5 else middle + way * shift[:, None]
    return np.column_stack([np.interp(places, np.arange(len(points)), y) for y in points.T])
