"""Cycles are not spells, and neither is taken for a trend."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import geomextremes as gx
from geomextremes._records import read_record
from geomextremes._time import measure_clustering, trend

RNG = np.random.default_rng
DAYS = pd.date_range("1980", periods=14610)
HOURS = pd.date_range("2000", periods=87660, freq="h")
SEASON = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)


def autoregression(rows, coefficient, seed):
    noise = RNG(seed).normal(0, np.sqrt(1 - coefficient**2), rows + 3000)
    return signal.lfilter([1], [1, -coefficient], noise)[3000:]


def timeline_of(values, dates):
    both = np.column_stack([values, values + 1])
    return read_record(pd.DataFrame(both, dates)).timeline.with_spells(both)


@pytest.mark.parametrize(
    ("dates", "scale", "names"),
    [
        (DAYS, 1 + 0.4 * SEASON, ("yearly",)),
        (DAYS, np.exp(1.5 * SEASON), ("yearly",)),
        (DAYS, 1 + (DAYS.day_of_week < 5), ("weekly",)),
        (HOURS, 1.5 + np.sin(HOURS.hour / 3.82), ("daily",)),
        (
            HOURS,
            (2 + np.sin(HOURS.hour / 3.82)) * (2 + np.sin(HOURS.month / 1.91)),
            ("daily", "yearly"),
        ),
    ],
)
def test_independent_rows_with_a_cycle_have_no_spells(dates, scale, names):
    values = RNG(1).exponential(size=len(dates)) * np.asarray(scale)
    timeline = timeline_of(values, dates)
    assert (timeline.cycle_names, timeline.spells) == (names, False)
    assert measure_clustering(values, timeline.cycles).inflation == 1
    assert names == ("weekly",) or measure_clustering(values).inflation > 1


def test_a_daily_cycle_hides_no_spell():
    def series(seed):
        return autoregression(len(HOURS), 0.99, seed) + 2 * np.sin(HOURS.hour.to_numpy() / 3.82)

    # The truth, from the counts in many stretches of 100 days.
    long = np.concatenate([series(seed)[:86400] for seed in range(2, 22)])
    extreme = (long > np.quantile(long, 0.9)).reshape(-1, 24)
    variance = (extreme - extreme.mean(axis=0)).var()
    truth = extreme.reshape(-1, 2400).sum(axis=1).var() / 2400 / variance

    timeline = timeline_of(values := series(1), HOURS)
    assert measure_clustering(values, timeline.cycles).inflation == pytest.approx(truth, rel=0.3)
    assert measure_clustering(values).inflation < truth / 3
    assert timeline.with_gap([values > np.quantile(values, 0.9)]).storm_gap > 86400


def test_spells_alone_show_no_cycle():
    found = [timeline_of(autoregression(3650, 0.95, seed), DAYS[:3650]) for seed in range(40)]
    assert sum(bool(timeline.cycle_names) for timeline in found) <= 1
    assert all(timeline.spells for timeline in found)


def test_a_storm_does_not_span_a_closed_season():
    summers = DAYS[DAYS.month.isin([7, 8])]
    values = autoregression(len(summers), 0.97, 1)
    assert 10 < timeline_of(values, summers).with_gap([values > 1.3]).storm_gap / 86400 < 62


def test_a_trend_in_sixty_yearly_values():
    years = pd.date_range("1960", periods=60, freq="YS")
    flat = [RNG(seed).gumbel(size=60) for seed in range(200)]
    timeline = timeline_of(flat[0], years)
    assert sum(trend(x, timeline) is not None for x in flat) <= 2
    assert np.mean([trend(x + np.linspace(0, 5, 60), timeline) is not None for x in flat]) > 0.8


@pytest.mark.parametrize(("coefficient", "season"), [(0, 0), (0.9, 0), (0.9, 1), (0.995, 0)])
def test_a_steady_climate_seldom_shows_a_trend(coefficient, season):
    timeline = timeline_of(
        autoregression(7000, coefficient, 0) + season * SEASON[:7000], DAYS[:7000]
    )
    series = (autoregression(7000, coefficient, k) + season * SEASON[:7000] for k in range(200))
    assert sum(trend(values, timeline) is not None for values in series) <= 2


@pytest.mark.parametrize(
    "change",
    [
        lambda x, t: x + 0.8 * t,
        lambda x, t: x - 0.8 * t + SEASON,
        lambda x, t: x * (1 + 0.6 * t),
        lambda x, t: x + 0.8 * (t > 0.5),
        lambda x, t: x + t**4,
        lambda x, t: x + 3 * t**6,
        lambda x, t: x + 2 * (t > 0.9),
    ],
)
def test_a_trend_is_found_among_spells(change):
    series = [change(autoregression(14610, 0.7, k), np.linspace(0, 1, 14610)) for k in range(10)]
    assert sum(trend(x, timeline_of(x, DAYS)) is not None for x in series) >= 9


def test_the_warning_names_the_column_and_the_direction(quick_fit):
    frame = pd.DataFrame(gx.copulas.Gaussian(0.5).simulate(4000, 1), DAYS[:4000], ["sea", "rain"])
    frame["sea"] += np.linspace(0, 1.5, 4000)
    with pytest.warns(gx.DataWarning, match="sea has a trend.* too low for its end"):
        fit = quick_fit(frame)
    assert "rain has" not in repr(fit)
