"""Records whose laws are known in every row, and their true probabilities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

import geomextremes as gx

QUICK = {"gauges": "gaussian", "angular": "star", "tau": 0.9, "chains": 2, "cores": 1}
DAYS = pd.date_range("1991", "2020-12-31")


def rows_of(dates):
    years = dates.year + (dates.day_of_year - 0.5) / (365 + dates.is_leap_year)
    return pd.DataFrame({"time": years, "winter": np.cos(2 * np.pi * years)}, dates)


def year(number, *months):
    dates = pd.date_range(str(number), f"{number}-12-31")
    return rows_of(dates[dates.month.isin(months)] if months else dates)


RECORD = rows_of(DAYS)


class World(NamedTuple):
    """`laws` gives, for a frame of rows, two margins and the correlation of a Gaussian copula."""

    laws: Callable
    signs: tuple[int, int] = (1, 1)

    def record(self, rows=RECORD, seed=0):
        *margins, rho = self.laws(rows)
        a, b = np.random.default_rng(seed).standard_normal((2, len(rows)))
        scores = a, np.asarray(rho * a + np.sqrt(1 - rho**2) * b)
        columns = zip("ab", margins, scores, self.signs, strict=True)
        return pd.DataFrame(
            {k: m.isf(special.ndtr(-sign * z)) for k, m, z, sign in columns}, rows.index
        )

    def probability(self, rows, a=None, b=None):
        """Of passing both levels, on average over the rows."""
        *margins, rho = self.laws(rows)
        first, second = (
            np.ones(len(rows)) * (1 if y is None else m.sf(y) if sign > 0 else m.cdf(y))
            for m, y, sign in zip(margins, (a, b), self.signs, strict=True)
        )
        if a is None or b is None:
            return float(np.mean(first * second))
        z = -special.ndtri(first).clip(-30, 8) + (np.arange(500)[:, None] + 0.5) / 50
        rho = np.asarray(rho)
        given = special.ndtr((rho * z + special.ndtri(second)) / np.sqrt(1 - rho**2))
        return float((stats.norm.pdf(z) * given).sum(axis=0).mean() / 50)

    def box(self, a=None, b=None):
        return gx.Box(*((y, None)[::sign] for y, sign in zip((a, b), self.signs, strict=True)))


def _coast(rows):
    scale = np.exp(0.3 * rows["winter"])
    return stats.gumbel_r((rows["time"] - 2006) / 20), stats.weibull_min(1.5, scale=scale), 0.5


#: The first column rises by 1.5 scales in the 30 years, and the second is harsher in winter.
COAST = World(_coast)


def coast_fit(shared_fit):
    return shared_fit(COAST.record(), covariates=["time"], seasonal=True, **QUICK)


def assert_finds(answer, truth, factor=1.5):
    """The truth is near the median, and within the 99% interval."""
    median, (low, high) = np.median(answer.draws), answer.interval(0.99)
    assert 1 / factor < median / truth < factor
    assert low < truth < high


def assert_true(fit, world, at, rows, *levels, factor=1.5):
    answer = fit.probability(world.box(*levels), at=at)
    assert_finds(answer, world.probability(rows, *levels), factor)
