"""How often the warning of uneven seasons comes, on simulated records of days.

python benchmarks/seasons.py --records 200
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from geomextremes._fit.time_checks import warn_of_seasons
from geomextremes._records import read_record

DAYS = pd.date_range("2000", "2019-12-31")
SUMMER = DAYS.month.isin(range(5, 10))


def outages(rng: np.random.Generator) -> np.ndarray:
    kept = np.ones(len(DAYS), dtype=bool)
    for start in rng.integers(len(DAYS), size=12):
        kept[start : start + rng.integers(10, 180)] = False
    return kept


KEPT = {
    "every day": lambda rng: np.ones(len(DAYS), dtype=bool),
    "weekdays": lambda rng: DAYS.day_of_week < 5,
    "summers": lambda rng: SUMMER,
    "5% lost at random": lambda rng: rng.random(len(DAYS)) > 0.05,
    "12 outages at random": outages,
    "3.5 years": lambda rng: (np.arange(len(DAYS)) - rng.integers(365)) // 1278 == 0,
    "10 winters of 20": lambda rng: SUMMER | (DAYS.year < 2010),
    "5 winters of 20": lambda rng: SUMMER | (DAYS.year < 2005),
    "3 winters of 20": lambda rng: SUMMER | (DAYS.year < 2003),
}


def warned(kept: np.ndarray, season: float, memory: float, rng: np.random.Generator) -> bool:
    """`season` is the amplitude of the mean, in standard deviations."""
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal((2, len(DAYS))))
    x = noise + season * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)
    record = read_record(pd.DataFrame(x.T, DAYS)[kept])
    timeline = record.timeline.with_spells(record.values)
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_seasons(record.values, record.columns, timeline, False)
    return bool(caught)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=200)
    records, rng = parser.parse_args().records, np.random.default_rng(1)
    table = {
        (season, memory): {
            name: np.mean([warned(kept(rng), season, memory, rng) for _ in range(records)])
            for name, kept in KEPT.items()
        }
        for season in (0, 0.7)
        for memory in (0, 0.8)
    }
    print(pd.DataFrame(table).rename_axis(columns=["season", "autocorrelation"]).to_string())
