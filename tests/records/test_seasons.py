"""Each month has its due share of a year, or a warning says that the record's do not."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import geomextremes as gx
from geomextremes._fit.time_checks import warn_of_seasons
from geomextremes._prediction import Scenarios
from geomextremes._prediction.cautions import cautions_of
from geomextremes._prediction.periods import Timing
from geomextremes._records import CovariateRequest, read_record

RNG = np.random.default_rng
DAYS = pd.date_range("2000", "2019-12-31")
HOURS = pd.date_range("2016", "2019-12-31 23:00", freq="h")
SUMMER = DAYS.month.isin(range(5, 10))
LUCK = RNG(1).random(len(DAYS))


def winter(dates):
    return np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)


def frame(dates, season=0.7):
    noise = RNG(0).standard_normal((len(dates), 2))
    return pd.DataFrame(noise + season * winter(dates)[:, None], dates, ["wave", "wind"])


def read(dates, seasonal=True, season=0.7, **options):
    request = CovariateRequest(seasonal=seasonal)
    return read_record(frame(dates, season), covariates=request, **options)


def between(dates, first, last):
    day = 100 * dates.month + dates.day
    return dates[(day >= first) & (day <= last)]


def check(record, seasonal=False):
    warn_of_seasons(record.values, record.columns, record.timeline, seasonal)


def settle(record, per_year):
    cautions = tuple(cautions_of(record, (1, 1)))
    return Timing(record.timeline.year, cautions=cautions).settled(per_year)


DAYLIGHT = HOURS[np.abs(HOURS.hour - 11.5) < 6 - 3 * winter(HOURS)]
WET = DAYS[0.3 + 0.25 * winter(DAYS) > LUCK]
BUOY = DAYS[SUMMER | (DAYS.year < 2005)]
#: The dates on record, and those of some whole years with no outage.
YEARS = {
    "out in most winters": (BUOY, DAYS),
    "out in nearly all": (DAYS[SUMMER | (DAYS.year < 2003)], DAYS),
    "out in some": (DAYS[SUMMER | (DAYS.year < 2013)], DAYS),
    "single winter days lost": (DAYS[(DAYS.month > 2) | (LUCK > 0.4)], DAYS),
    "two and a half years": (DAYS[:912], DAYS),
    "part of June": (between(DAYS, 620, 910),) * 2,
    "most of June": (between(DAYS[:1461], 605, 926),) * 2,
    "a season with Julys lost": (
        between(DAYS[(DAYS.month != 7) | (DAYS.year % 3 > 0)], 620, 910),
        between(DAYS, 620, 910),
    ),
    "daylight": (DAYLIGHT,) * 2,
    "daylight with a winter lost": (DAYLIGHT[DAYLIGHT > "2016-04"], DAYLIGHT),
    "wet days": (WET,) * 2,
    "months": (DAYS[DAYS.day == 1],) * 2,
}


@pytest.mark.parametrize(("dates", "whole"), YEARS.values(), ids=YEARS)
def test_a_month_has_the_share_that_it_would_with_no_outage(dates, whole):
    record = read(dates)
    for month in (6, 7, 9):
        share = Scenarios.of(record, {"month": month}).share
        assert share == pytest.approx(np.mean(whole.month == month), rel=0.02)
    found = Scenarios.of(record, None)
    mean = found.weights @ np.cos(2 * np.pi * found.values[:, 0])
    assert mean == pytest.approx(winter(whole).mean(), abs=0.015)


def test_lost_winters_do_not_thin_the_storms():
    assert read(BUOY).timeline.year.held == pytest.approx(365.25)


def test_uneven_seasons_draw_a_warning_with_their_effect():
    with pytest.warns(gx.DataWarning, match="on record 25% as often.*too long.*seasonal=") as said:
        check(read(BUOY, False))
    levels = frame(BUOY).quantile(0.99)
    truth = max(stats.norm.sf(x - 0.7 * winter(DAYS)).mean() / 0.01 for x in levels)
    factor = float(str(said[0].message).split(" times")[0].split()[-1])
    assert factor == pytest.approx(truth, rel=0.25)
    with pytest.warns(gx.DataWarning, match="too short"):
        check(read(BUOY, False, season=-1.5))


def test_the_fit_gives_that_warning_before_it_samples():
    with warnings.catch_warnings(action="error"), pytest.raises(gx.DataWarning, match="unevenly"):
        gx.fit(frame(BUOY), progressbar=False)


def test_they_draw_none_if_they_are_modelled_or_do_not_matter():
    check(read(BUOY), seasonal=True)
    check(read(BUOY, False, season=0))
    for dates in DAYS, DAYLIGHT, WET, between(DAYS, 620, 910):
        check(read(dates, False))


@pytest.mark.parametrize("seasonal", [False, True])
def test_one_winter_among_summers_is_pointed_out(seasonal):
    record = read(DAYS[DAYS.month.isin(range(4, 11)) | (DAYS.year == 2003)], seasonal)
    with pytest.warns(gx.DataWarning, match=r"closed season.*months=\[4, 5, 6, 7, 8, 9, 10\]"):
        check(record, seasonal)


@pytest.mark.parametrize(
    ("dates", "right", "wrong", "message"),
    [
        (WET, len(WET) / 20, 365, "takes the missing rows to be lost"),
        (BUOY, 365, len(BUOY) / 20, "a seasonal fit makes them good"),
        (DAYS[SUMMER], 153, 365, "153 rows of the 5 months on record"),
    ],
)
def test_a_year_of_other_seasons_than_the_fits_draws_a_warning(dates, right, wrong, message):
    record = read(dates)
    settle(record, right)
    with pytest.warns(gx.DataWarning, match=message):
        settle(record, wrong)


def test_rows_lost_alike_in_all_seasons_draw_none():
    assert settle(read(DAYS[LUCK < 0.5]), xr.DataArray(365)).per_year == 365


def test_real_records_draw_none(real_file):
    tables = [xr.load_dataset(real_file("colorado.nc"))["prcp"].to_pandas().iloc[:, 10:12]]
    tables += [real_file("buoy_a_2006_2017.txt")]
    for table in tables:
        with warnings.catch_warnings(action="ignore"):
            record = read_record(table)
        check(record)


@pytest.mark.parametrize("step", ["D", "W", "MS", "ME", "BMS", "2MS", "QS", "QE", "6MS"])
@pytest.mark.parametrize("months", [[11, 12, 1, 2, 3], [3], [6, 7]])
def test_a_path_of_any_step_covers_just_the_months_on_record(step, months):
    steps = pd.date_range("2017", "2018-12-31", freq=step)
    found = Scenarios.of(read(DAYS[:1461], months=months), pd.DataFrame(index=steps))
    assert found.years == pytest.approx(2, rel=0.025 if step == "W" else 0.004)
    kept = DAYS[DAYS.month.isin(months)]
    turns = np.exp(2j * np.pi * (kept.day_of_year.to_numpy() - 0.5) / 365.25).mean()
    assert abs(found.weights @ np.exp(2j * np.pi * found.values[:, 0]) - turns) < 0.02


def test_a_step_counts_for_the_rows_that_it_holds():
    quarters = pd.DataFrame(index=pd.to_datetime(["2018-01-01", "2018-04-01"]))
    for dates in between(DAYS, 620, 910), DAYLIGHT:
        found = Scenarios.of(read(dates), quarters)
        assert found.years == pytest.approx(np.mean(dates.month <= 6), rel=0.01)
    with pytest.raises(ValueError, match="no rows in"):
        Scenarios.of(read(DAYS, months=[8, 9]), quarters)
