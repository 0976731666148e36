"""A ladder of thresholds, weighted by how well each tail predicts the largest readings.

This is the leave-one-out cross-validation of Northrop, Attalides and Jonathan (2017). It departs
from them in its prior, which is in proportion to a short tail's length, and in its allowance for
serial dependence.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from geomextremes._margins.distributions.tails import Tail, TailPosterior, TailPrior
from geomextremes._margins.readings import Readings
from geomextremes._support import Array
from geomextremes._time import NO_CYCLES, Cycles, count_inflation, excess_inflation

#: The shortest tail has so many rows, and counts as at least so many independent ones.
_SHORTEST, _FEWEST_CLUSTERS = 20, 15
#: A tail is short if it has less than half the usual length, or counts as fewer rows than these.
_AMPLE = 50


@dataclass(frozen=True, eq=False)
class Series:
    """A column in order of time, with its tail at the top, and its `Clustering.inflation`."""

    values: Array
    inflation: float = 1.0
    cycles: Cycles = NO_CYCLES

    def inflation_above(self, level: float) -> float:
        """That of the count of rows above a level: rarer ones come in shorter clusters."""
        if self.inflation == 1:
            return 1.0
        return min(count_inflation(self.values > level, self.cycles), self.inflation)

    @cached_property
    def of_excesses(self) -> float:
        """That of their mean size."""
        if self.inflation == 1:
            return 1.0
        return excess_inflation(self.values, np.random.default_rng(0), self.cycles)


@dataclass(frozen=True, eq=False)
class Rung:
    """One threshold. `inflation` is that of the count of its tail's rows."""

    tail: Tail
    splice: float
    prior: TailPrior
    inflation: float
    power: float

    @cached_property
    def posterior(self) -> TailPosterior:
        return self.tail.posterior(self.prior, self.power)

    def score(self, highest: "Rung") -> float:
        """The log predictive density, leaving one out, of each row in the `highest` tail.

        It includes which of its own rows get there, and is relative to a free share of them.
        """
        (low, high, counts), offset = highest.tail.cells, highest.splice - self.splice
        low, high = low + offset, high + offset
        # Its own cell, since the largest row alone keeps the end point of a short tail beyond it.
        low[-1] = min(low[-1], self.tail.cells[0, -1])
        others = -self.posterior.log_mean(low, high, -1) @ np.append(counts[:-1], counts[-1] - 1)
        without = self.tail.without_largest.posterior(self.prior, self.power)
        score = others + without.log_mean(low[-1:], high[-1:])[0]
        if not (below := self.tail.rows - highest.tail.rows):
            return float(score)
        score -= below * self.posterior.log_mean(np.zeros(1), np.array([offset]), -1)[0]
        split = np.array([below, highest.tail.rows])
        return float(score - split @ np.log((split - 0.5) / self.tail.rows))


def rungs_of(
    readings: Readings, lengths: Iterable[float], series: Series, prior: TailPrior
) -> list[Rung]:
    """The distinct tails of about these lengths that the readings support, the longest first."""
    rungs = {}
    for tail in (Tail.of(readings, x) for x in sorted(lengths, reverse=True)):
        if tail.splice is not None and tail.rows not in rungs:
            # The inflations were measured on a long tail, and hold for those near it.
            short = tail.rows < 0.4 * readings.usual_tail
            inflation = series.inflation_above(tail.splice) if short else series.inflation
            power = 1 / min(series.of_excesses, inflation if short else np.inf)
            own = prior.tapered if short else prior
            rungs[tail.rows] = Rung(tail, tail.splice, own, inflation, power)
    return list(rungs.values())


def ladder_of(readings: Readings, series: Series, prior: TailPrior) -> list[Rung]:
    """Twice the usual tail, and then half as long at each step, for as long as enough is left."""
    usual, least = readings.usual_tail, _SHORTEST * readings.repeats
    lengths = [usual, *(x for x in (2 * usual, usual / 2) if least <= x <= readings.longest_tail)]
    rungs = rungs_of(readings, lengths, series, prior)
    steps = max(round(np.log2(usual / 2 / least)), 0)
    for rung in rungs_of(readings, np.geomspace(usual / 2, least, steps + 1)[1:], series, prior):
        if rung.tail.rows < _FEWEST_CLUSTERS * rung.inflation:
            break
        if rungs and rung.tail.rows < rungs[-1].tail.rows:
            rungs.append(rung)
    return rungs


def weights_of(rungs: Sequence[Rung], usual: float) -> Array:
    """Beforehand, all tails but the short ones are equally likely."""
    if len(rungs) == 1:
        return np.ones(1)
    highest, rows = rungs[-1], np.array([x.tail.rows for x in rungs])
    scores = np.array([x.score(highest) for x in rungs]) / highest.inflation
    ample = max(usual / 2, _AMPLE * rungs[0].inflation)
    return softmax(np.fmax(scores, -1e300) + np.log(np.minimum(rows / ample, 1)))
