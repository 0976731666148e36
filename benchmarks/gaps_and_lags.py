"""Records with gaps, lags and unequal lengths: `python benchmarks/gaps_and_lags.py JOB`."""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import log_ndtr

import geomextremes as gx
from geomextremes._fit.time_checks import warn_of_lags
from geomextremes._records import read_record

DAYS = pd.date_range("1990", "2019-12-31")
WINTER = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)
QUICK = {"chains": 2, "draws": 250, "dependence": "conditional", "progressbar": False}


def weather(rng, memory, season, rho=0.6, lag=0):
    """Normal scores of two columns; the second follows the first by `lag` days."""
    z = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal((2, len(DAYS))))
    second = rho * np.roll(z[0], lag) + np.sqrt(1 - rho**2) * z[1]
    return pd.DataFrame({"flow": z[0], "sea": second}, DAYS).add(season * WINTER, axis=0)


def lasting(starts, days):
    return np.convolve(starts, np.ones(days))[: starts.size] > 0


def by_chance(rng, chance):
    return rng.random(len(DAYS)) < chance


def in_storms(rng, y, chance):
    return by_chance(rng, chance) & (y > y.quantile(0.98)).to_numpy()


GAPS = {
    "1% at random": lambda rng, x: by_chance(rng, 0.01),
    "30% at random": lambda rng, x: by_chance(rng, 0.3),
    "outages of a month": lambda rng, x: lasting(by_chance(rng, 0.004), 30),
    "bursts of dropouts": lambda rng, x: lasting(by_chance(rng, 0.002), 20) & by_chance(rng, 0.5),
    "commoner in winter": lambda rng, x: by_chance(rng, 0.05 * (1 + WINTER)),
    "weekends": lambda rng, x: DAYS.day_of_week > 4,
    "opened late": lambda rng, x: (DAYS.year < 2010) | by_chance(rng, 0.002),
    "HARM: a fifth of the top 2%": lambda rng, x: in_storms(rng, x["sea"], 0.2),
    "HARM: the same among 1% at random": lambda rng, x: (
        in_storms(rng, x["sea"], 0.2) | by_chance(rng, 0.01)
    ),
    "HARM: out for a month after a storm": lambda rng, x: lasting(
        np.roll(in_storms(rng, x["sea"], 0.1), 1), 30
    ),
}
WEATHERS = [(0.0, 0.0), (0.8, 0.0), (0.8, 0.7), (0.97, 0.7)]


def says(word, check):
    with warnings.catch_warnings(record=True, action="always") as caught:
        check()
    return any(word in str(x.message) for x in caught)


def shares(cases, records):
    table = {
        each: {name: np.mean([case(*each) for _ in range(records)]) for name, case in cases.items()}
        for each in WEATHERS
    }
    print(pd.DataFrame(table).rename_axis(columns=["memory", "season"]).to_string())


def gaps(records, rng):
    """The share of the records that draw the warning."""

    def case(lost):
        def warned(*each):
            x = weather(rng, *each)
            x["sea"] = x["sea"].mask(lost(rng, x))
            return says("gaps", lambda: read_record(x))

        return warned

    shares({name: case(lost) for name, lost in GAPS.items()}, records)


def lags(records, rng):
    def case(rho, lag):
        def warned(*each):
            record = read_record(weather(rng, *each, rho, lag))
            timeline = record.timeline.with_spells(record.values)
            return says("lag", lambda: warn_of_lags(record.values, record.columns, timeline))

        return warned

    kinds = [(0.6, 0), (0.2, 0), (0.0, 0), (-0.5, 0), (0.6, 1), (0.6, 3)]
    shares({f"rho {rho}, lag {lag}": case(rho, lag) for rho, lag in kinds}, records)


def lengths(records, rng):
    """20,000 rows of one column and 2,000 of the other, on Weibull margins."""
    rows, copula = [], gx.copulas.Logistic(0.6)
    corner = (8, np.inf), (4, np.inf)
    truths = {"level": np.log(36525) ** 0.7, "probability": copula.probability(*corner)}
    for seed in rng.integers(2**32, size=records).tolist():
        x = copula.simulate(20_000, seed) ** 0.7
        x[:18_000, 1] = np.nan
        for partial in (True, False):
            fit = gx.fit(x, partial=partial, random_seed=seed, **QUICK)
            box = gx.Box(*((low**0.7, None) for low, _ in corner))
            answers = fit.return_level(0, 100, per_year=365.25), fit.probability(box)
            for (name, truth), answer in zip(truths.items(), answers, strict=True):
                low, high = np.log(np.maximum(answer.interval(), 1e-12) / truth)
                error = abs(np.log(np.median(answer.draws) / truth))
                rows.append((name, partial, low < 0 < high, high - low, error))
    table = pd.DataFrame(rows, columns=["answer", "partial", "covered", "width", "error"])
    summary = {"covered": "mean", "width": "median", "error": "median"}
    print(table.groupby(["answer", "partial"]).agg(summary))


def windows(records, rng):
    """Years between events under a window of two days, over the truth, with exponential margins."""

    def record(days, memory):
        z = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal((2, days)))
        return -log_ndtr(-np.array([z[0], 0.7 * np.roll(z[0], 2) + np.sqrt(0.51) * z[1]]).T)

    rows = []
    for memory in (0.0, 0.6):
        long = record(10_000_000, memory)
        near = pd.Series(long[:, 1]).rolling(5, center=True).max().to_numpy()
        boxes = {"both": (6.5, 6.5), "sea alone": (0, 8)}
        events = {k: np.flatnonzero((long[:, 0] > a) & (near > b)) for k, (a, b) in boxes.items()}
        for seed in range(records):
            frame = pd.DataFrame(record(len(DAYS), memory), DAYS, ["flow", "sea"])
            fit = gx.fit(frame, window={"sea": "2D"}, random_seed=seed, **QUICK)
            for name, (a, b) in boxes.items():
                years = fit.probability(gx.Box((a or None, None), (b, None))).return_period()
                truth = len(long) / 365.25 / np.count_nonzero(np.diff(events[name]) > 4)
                low, high = years.interval()
                rows.append((memory, name, truth, years / truth, low < truth < high))
    table = pd.DataFrame(rows, columns=["memory", "region", "truth", "ratio", "covered"])
    summary = {"truth": "first", "ratio": "median", "covered": "mean"}
    print(table.groupby(["memory", "region"]).agg(summary))


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (gaps, lags, lengths, windows)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("--records", type=int, default=100)
    options = parser.parse_args()
    warnings.simplefilter("ignore", gx.GeomextremesWarning)
    jobs[options.job](options.records, np.random.default_rng(1))
