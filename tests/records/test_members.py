"""The members of an ensemble share their dates, and nothing else."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

import geomextremes as gx
from geomextremes._fit.time_checks import warn_of_members
from geomextremes._records import CovariateRequest, read_record
from geomextremes._time import Timeline, measure_clustering, trend

RNG = np.random.default_rng
DAYS = pd.date_range("2000", "2003-12-31")


def members(dates=DAYS, number=5):
    noise = RNG(0).standard_normal((number, 2, len(dates)))
    return [pd.DataFrame(x.T, dates, ["a", "b"]) for x in lfilter([0.6], [1, -0.8], noise)]


def timeline_of(frames):
    record = read_record(pd.concat(frames))
    return record, record.timeline.with_spells(record.values)


FIVE = members()
STACKS = {
    "days": (FIVE, 365.25),
    "backwards": ([x[::-1] for x in FIVE], 365.25),
    "of unequal lengths": ([x[100 * k : 1400 - 150 * k] for k, x in enumerate(FIVE)], 365.25),
    "with days lost": ([x[x["a"].abs() > 0.05] for x in FIVE], 365.25),
    "a year at a time": ([x.loc[str(year)] for year in range(2000, 2004) for x in FIVE], 365.25),
    "summers": (members(DAYS[DAYS.month.isin([6, 7, 8])]), 92),
    "weekdays": (members(DAYS[DAYS.day_of_week < 5]), 260.9),
    "hours": (members(pd.date_range("2000", periods=2000, freq="h"), 2), 8766),
    "months": (members(pd.date_range("2000", periods=120, freq="MS")), 12),
    "years": (members(pd.date_range("1950", periods=50, freq="YS"), 30), 1),
    "360 days": (members(xr.date_range("2000", periods=800, calendar="360_day")), 360),
}


@pytest.mark.parametrize(("frames", "rows"), STACKS.values(), ids=STACKS)
def test_a_year_is_that_of_one_member(frames, rows):
    record, timeline = timeline_of(frames)
    assert timeline.year.rows == pytest.approx(rows, rel=0.001)
    assert "members of an ensemble" in timeline.year.basis
    warn_of_members(record.values, record.columns, timeline)


def test_the_wet_days_of_many_members_do_not_add_up_to_every_day():
    wet = [x[RNG(k).random(len(x)) < 0.3] for k, x in enumerate(members(number=20))]
    year = timeline_of(wet)[1].year
    assert year.rows is None and "per_year=365" in year.basis and "per_year=110" in year.basis


def test_storms_are_those_of_each_member():
    record, timeline = timeline_of(FIVE)
    # As a saved fit has it.
    timeline = Timeline(timeline.clock, storm_gap=3 * 86400)
    each = [1 + (np.diff(np.flatnonzero(x["a"] > 1.5)) > 3).sum() for x in FIVE]
    assert timeline.storms(record.values[:, 0] > 1.5)[1].size == sum(each)


def test_clustering_is_as_if_the_members_were_successive_years():
    hours = pd.date_range("2000", periods=24 * 364, freq="h")
    frames = [x.add(np.cos(hours.hour / 3.82), axis=0) for x in members(hours)]
    successive = [x.shift(364 * k, "D") for k, x in enumerate(frames)]
    found, truth = (
        measure_clustering(record.values[:, 0], timeline.cycles).inflation
        for record, timeline in map(timeline_of, (frames, successive))
    )
    assert found == pytest.approx(truth, rel=0.01)


def test_a_shared_trend_and_season_are_a_trend_and_no_copy():
    forced = np.linspace(0, 2, len(DAYS)) + 0.5 * np.cos(DAYS.day_of_year / 58.13)
    record, timeline = timeline_of([x.add(forced, axis=0) for x in members(number=20)])
    first, last = trend(record.values[:, 0], timeline)
    assert last > 3 * first
    warn_of_members(record.values, record.columns, timeline)


@pytest.mark.parametrize(
    "frames", [FIVE[:1] * 2, [FIVE[0][:900], FIVE[0][600:]], [x + FIVE[0] for x in FIVE[1:]]]
)
def test_copies_and_neighbours_are_no_members(frames):
    record, timeline = timeline_of(frames)
    with pytest.warns(gx.DataWarning, match="copies or of nearby sites"):
        warn_of_members(record.values, record.columns, timeline)


@pytest.mark.parametrize("order", [pd.DataFrame.sort_index, lambda x: x.sample(frac=1)])
def test_members_that_are_mixed_are_named_with_both_figures(order):
    with pytest.warns(gx.DataWarning, match="put each member's rows together"):
        year = read_record(order(pd.concat(FIVE))).timeline.year
    assert year.rows is None
    assert "ensemble, give per_year=365," in year.basis and "per_year=1826" in year.basis


def test_members_of_one_year_show_a_season():
    stacked = pd.concat([x.loc["2001"] for x in FIVE])
    assert read_record(stacked, covariates=CovariateRequest(seasonal=True)).covariates


def test_a_clock_of_twelve_hours_makes_no_members():
    stamps = pd.date_range("2000", periods=3000, freq="10min").strftime("%Y-%m-%d %I:%M")
    with pytest.warns(gx.DataWarning, match="repeated"):
        assert timeline_of(members(pd.to_datetime(stamps), 1))[1].year.rows is None
