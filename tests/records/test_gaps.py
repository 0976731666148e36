"""Gaps draw a warning only where they fall on extremes, or come of unequal steps."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from geomextremes import DataWarning
from geomextremes._records import CovariateRequest, read_record

DAYS = pd.date_range("2000", "2014-12-31")
WINTER = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)


def weather(rng):
    z = lfilter([0.6], [1, -0.8], rng.standard_normal((2, len(DAYS))))
    return pd.DataFrame({"flow": z[0] + WINTER, "sea": 0.6 * z[0] + 0.8 * z[1] + WINTER}, DAYS)


def lasting(starts, days):
    return np.convolve(starts, np.ones(days))[: len(DAYS)] > 0


HARMLESS = [
    lambda u: u < 0.2,
    lambda u: u < 0.05 * (1 + WINTER),
    lambda u: lasting(u < 0.005, 30),
    lambda u: lasting(u < 0.003, 15) & (np.roll(u, 1) < 0.5),
    lambda u: (DAYS.year < 2010) | (u < 0.001),
]


def test_false_alarms_are_under_two_in_a_hundred():
    rng = np.random.default_rng(1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for lost in HARMLESS * 10:
            x = weather(rng)
            x["sea"] = x["sea"].mask(lost(rng.random(len(x))))
            assert read_record(x).dropped and not read_record(x.dropna()).dropped
    assert len(caught) < 2


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_gauge_that_fails_in_storms(tail, dated):
    x = weather(rng := np.random.default_rng(2))
    x.loc[(x["sea"] > x["sea"].quantile(0.97)) & (rng.random(len(x)) < 0.3), "sea"] = np.nan
    x = (x if tail == "upper" else -x).set_axis(DAYS if dated else range(len(x)))
    with pytest.warns(DataWarning, match="gaps in sea fall on extremes"):
        assert list(read_record(x, tails=tail, partial=True).longer) == [0]
    # At the other end of the columns, the same gaps do no harm.
    read_record(x, tails="lower" if tail == "upper" else "upper")


@pytest.mark.parametrize("absent", [False, True])
def test_a_buoy_that_a_storm_puts_out_for_weeks_is_named_once(absent):
    x = weather(rng := np.random.default_rng(3))
    hit = (x["sea"] > x["sea"].quantile(0.97)).shift(fill_value=False) & (rng.random(len(x)) < 0.2)
    x[lasting(hit, 20)] = np.nan
    with pytest.warns(DataWarning, match="fall on extremes") as caught:
        read_record(x.dropna() if absent else x)
    assert len(caught) == 1


def test_a_covariate_that_is_lost_in_storms():
    x = weather(np.random.default_rng(4)).assign(index=np.sin(np.arange(len(DAYS))))
    x.loc[x["flow"] > x["flow"].quantile(0.99), "index"] = np.nan
    with pytest.warns(DataWarning, match="gaps in index fall on extremes"):
        read_record(x, covariates=CovariateRequest(("index",)))


def test_a_column_that_is_read_only_in_storms_lengthens_no_margin():
    x = weather(np.random.default_rng(5))
    x["sea"] = x["sea"].where(x["flow"] > x["flow"].quantile(0.8))
    with pytest.warns(DataWarning, match="readings of sea keep to extreme times"):
        assert not read_record(x, partial=True).longer


def test_hours_joined_to_days_are_told_how_to_keep_their_peaks():
    rng, hours = np.random.default_rng(6), pd.date_range("2000", periods=24 * 400, freq="h")
    surge, rain = (pd.Series(rng.random(len(x)), x) for x in (hours, DAYS[:400]))
    with pytest.warns(DataWarning, match="different time steps.*window={'surge': '12h'}"):
        assert not read_record({"surge": surge, "rain": rain}, partial=True).longer
    record = read_record({"surge": surge, "rain": rain}, window={"surge": "12h"})
    assert record.values[1:, 0].max() == surge[12:-23].max()


@pytest.mark.parametrize("name", ["buoy_a_1996_2005", "buoy_a_2006_2017", "sea_state_hourly"])
@pytest.mark.slow
def test_the_outages_of_real_buoys_draw_no_warning(name, real_file):
    assert np.diff(read_record(real_file(f"{name}.txt")).timeline.clock).max() > 7200


@pytest.mark.parametrize("columns", [["Rainfall", "OsWL"], ["Rainfall", "OsWL", "Groundwater"]])
def test_the_gaps_at_miami_draw_no_warning(columns, real_file):
    record = read_record(real_file("miami_flood_drivers.csv"), columns, partial=True)
    assert (len(record.values), len(record.column(0).values)) == (12_137, 25_959)
