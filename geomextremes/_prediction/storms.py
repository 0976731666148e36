"""How many rows of a region one storm holds, as a function of how rare the region is.

The region is shrunk towards the origin of the exponential scale, which keeps its shape and fills it
with rows. Rows and storms are counted at each size. The rows that follow a storm's first are then
regressed on the rarity z = -log P as a power of z: a constant where spells keep their length, and
falling where they shorten.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geomextremes._dependence import ExponentialSample
from geomextremes._records import Record
from geomextremes._regions import Region, Scale
from geomextremes._support import Array
from geomextremes._time import Timeline

_FACTORS = 1.12 ** np.arange(1, 34)
#: Shrinking stops at this share of the rows, and counting at this many storms.
_COMMON, _PLENTY = 0.1, 200
_FEW = 20
_BLOCKS, _REPLICATES = 64, 256
#: The prior of the power. A Gaussian process has -1/2 if it is smooth, and -1 if it is rough.
_POWER, _POWER_SD = -0.5, 1.0
#: Beyond the rarest region with this many storms, the power may differ by this much.
_KNOWN, _DRIFT = 10, 0.3
#: A region's own count weighs as much as the regression when it has this many storms.
_TRUST = 8
#: About this many successive regions hold the same storms.
_OVERLAP = 3


@dataclass(frozen=True, eq=False)
class StormSizes:
    """The log of a storm's mean number of further rows, (replicate, knot), at knots in log z.

    `gap` is the calm that parts two storms, in seconds or rows; `calm` is the same in words, and
    `reach` in rows. They are further to the `least` that a storm has, which a window can raise.
    """

    knots: Array
    values: Array
    gap: float
    calm: str
    reach: float
    least: float = 1.0

    @classmethod
    def of(
        cls, region: Region, record: Record, sample: ExponentialSample, scale: Scale
    ) -> "StormSizes | None":
        """None if the region's rows do not come in spells."""
        if not (record.timeline.spells or record.timeline.storm_gap or record.timeline.window):
            return None
        x = _with_peaks_whole(sample.x, record)
        nested = _until_common(_shrunk(region, record, x, scale))
        if not nested or nested[-1].sum() < _FEW:
            # No shrinking fills this region, so the extremes as a whole stand in for it.
            larger = x.max(axis=1)
            levels = np.sort(larger)[::-1][np.geomspace(1, len(x) - 1, 40).astype(int)]
            nested = _until_common(larger > level for level in levels)
        if not (timeline := record.timeline.with_gap(nested)).storm_gap:
            return None
        (rows, storms), least = _counts(nested, timeline), _least(region, record, x, scale)
        counts = np.array([np.maximum(rows - (least - 1) * storms, storms), storms])
        knots, values = _regress(counts, np.minimum(rows.sum(axis=1), len(x) - 0.5) / len(x))
        reach = max(timeline.storm_gap / timeline.step, 1)
        return cls(knots, values, timeline.storm_gap, timeline.spell_gap(), reach, least)

    def further_rows(self, probability: Array) -> Array:
        """Draw i of a probability goes with replicate i, in a cycle. Draws are the first axis."""
        log_z = np.log(-np.log(np.clip(probability, 1e-300, 0.9)))
        knot = np.clip(self.knots.searchsorted(log_z) - 1, 0, self.knots.size - 2)
        fraction = (log_z - self.knots[knot]) / np.diff(self.knots)[knot]
        replicate = (np.arange(len(log_z)) % len(self.values)).reshape(-1, *[1] * (log_z.ndim - 1))
        near, far = self.values[replicate, knot], self.values[replicate, knot + 1]
        return np.exp(near + fraction * (far - near))


def _with_peaks_whole(x: Array, record: Record) -> Array:
    """The rows in which a window repeats one peak are tied, and spreading has parted them."""
    x = np.array(x) if record.timeline.window else x
    for j in np.flatnonzero(record.timeline.windows):
        run = np.append(0, np.cumsum(np.diff(record.values[:, j]) != 0))
        x[:, j] = (np.bincount(run, x[:, j]) / np.bincount(run))[run]
    return x


def _least(region: Region, record: Record, x: Array, scale: Scale) -> float:
    """If the region bounds one column alone, a peak is in it for that whole window."""
    if not record.timeline.window:
        return 1.0
    bounding = set()
    for factor in _FACTORS[::4]:
        values = _scaled(x, factor, scale)
        inside = region.contains(*values)
        for j, y in enumerate(values):
            if (region.contains(*values[:j], y[::-1], *values[j + 1 :]) != inside).any():
                bounding.add(j)
    return record.column(*bounding).timeline.repeats if len(bounding) == 1 else 1.0


def _scaled(x: Array, factor: float, scale: Scale) -> list[Array]:
    moved = zip(scale.margins, np.minimum(factor * x.T, 100), strict=True)
    return [margin.from_exponential(column) for margin, column in moved]


def _shrunk(region: Region, record: Record, x: Array, scale: Scale) -> Iterator[Array]:
    yield region.contains(*record.values.T)
    yield from (region.contains(*_scaled(x, factor, scale)) for factor in _FACTORS)


def _until_common(regions: Iterator[Array]) -> list[Array]:
    """Those that hold different numbers of rows, the rarest first."""
    found: dict[int, Array] = {}
    for inside in regions:
        found.setdefault(int(inside.sum()), inside)
        if inside.mean() > _COMMON:
            break
    return [found[rows] for rows in sorted(found) if rows]


def _counts(nested: list[Array], timeline: Timeline) -> Array:
    """The rows and the storms that begin in each stretch of the record, (2, region, stretch).

    The commonest region comes first.
    """
    counts = []
    for inside in nested:
        rows, starts = timeline.storms(inside)
        block, sizes = rows[starts] * _BLOCKS // inside.size, np.diff(starts, append=rows.size)
        counts.append([np.bincount(block, x, _BLOCKS) for x in (sizes, None)])
        if starts.size > _PLENTY:
            break
    return np.swapaxes(counts[::-1], 0, 1)


def _regress(counts: Array, shares: Array) -> tuple[Array, Array]:
    """Knots, and the curve under each replicate of a Bayesian bootstrap over the stretches.

    The regions hold these `shares` of the record.
    """
    rng = np.random.default_rng(0)
    storms, log_z = counts[1].sum(axis=1), np.log(-np.log(shares))
    bootstrap = rng.exponential(size=(_REPLICATES, _BLOCKS))
    further, number = bootstrap @ (counts[0] - counts[1]).T, bootstrap @ counts[1].T
    # Common regions have the most storms, but say the least about rare ones.
    weights = number / (1 + storms / 40) / _OVERLAP
    centre = np.average(log_z, weights=weights.mean(axis=0))
    design = np.stack([np.ones_like(log_z), log_z - centre], axis=1)
    observed = (further + 0.1 / storms.size) / number

    # Fisher scoring, for sizes that are geometric. The prior's centre is drawn too.
    prior = np.outer(_POWER + _POWER_SD * rng.standard_normal(_REPLICATES), [0, 1])
    precision = np.array([1e-3, _POWER_SD**-2])
    beta = np.outer(np.log(np.average(observed, axis=1, weights=weights)), [1, 0])
    for _ in range(25):
        mean = np.exp(beta @ design.T)
        slope = (weights * (observed - mean) / (1 + mean)) @ design + precision * (prior - beta)
        information = (design.T * (weights * mean / (1 + mean))[:, None]) @ design
        step = np.linalg.solve(information + np.diag(precision), slope[..., None])[..., 0]
        beta += step.clip(-1, 1)

    mean = np.exp(beta @ design.T)
    own = np.log((further + _TRUST * mean) / (number + _TRUST) / mean)
    knots = np.r_[log_z[0] - 1, log_z, log_z[-1] + 0.2, log_z[-1] + 1]
    curve = beta[:, :1] + beta[:, 1:] * (knots - centre) + np.pad(own, [(0, 0), (1, 2)])
    known = log_z[storms >= min(_KNOWN, storms.max())].max()
    drift = _DRIFT * rng.standard_normal((_REPLICATES, 1))
    return knots, curve + drift * np.maximum(knots - known, 0)
