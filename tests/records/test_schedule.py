"""The rows a year are read from a schedule, or refused with both figures."""

import re

import numpy as np
import pandas as pd
import pytest

from geomextremes._records import read_record

RNG = np.random.default_rng
DAYS = pd.date_range("1980", "2010", inclusive="left")
HOURS = pd.date_range("2000", "2004", freq="h", inclusive="left")


def year_of(dates, blank=None, **options):
    frame = pd.DataFrame(RNG(0).random((len(dates), 2)), dates)
    if blank is None:
        return read_record(frame, **options).timeline.year
    frame.loc[blank, 0] = np.nan
    return read_record(frame, **options).timeline.year


def with_outages(dates, number, share):
    lost = np.zeros(len(dates), dtype=bool)
    for start in RNG(1).integers(len(dates), size=number):
        lost[start : start + int(share * len(dates) / number)] = True
    return dates[~lost]


def at_random(dates, share):
    return dates[RNG(1).random(len(dates)) < share]


DAYLIGHT = np.abs(HOURS.hour - 11.5) < 6 - 3 * np.cos(HOURS.day_of_year / 58.1)
THAW = 130 + RNG(2).integers(-10, 10, 30)[DAYS.year - 1980]
SCHEDULES = {
    "daytime": (HOURS[(HOURS.hour >= 8) & (HOURS.hour < 18)], 3652.5),
    "nights": (HOURS[(HOURS.hour >= 22) | (HOURS.hour < 4)], 2191.5),
    "daylight": (HOURS[DAYLIGHT], 4383),
    "three readings": (HOURS[HOURS.hour.isin([7, 14, 21])], 1095.75),
    "office hours": (HOURS[(HOURS.hour // 8 == 1) & (HOURS.day_of_week < 5)], 2087),
    "weekdays": (DAYS[DAYS.day_of_week < 5], 260.9),
    "weekends": (DAYS[DAYS.day_of_week >= 5], 104.4),
    "three days a week": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], 156.5),
    "winters": (DAYS[DAYS.month.isin([11, 12, 1, 2])], 120.25),
    "parts of months": (DAYS[(DAYS.day_of_year > 135) & (DAYS.day_of_year <= 260)], 125),
    "a season that varies": (DAYS[(DAYS.day_of_year > THAW) & (DAYS.day_of_year < 300)], 169.5),
    "summer afternoons": (HOURS[(HOURS.hour // 6 == 2) & HOURS.month.isin([6, 7, 8])], 552),
    "summer weeks": (DAYS[(DAYS.day_of_week == 1) & DAYS.month.isin([6, 7, 8])], 13.14),
    "summer months": (DAYS[(DAYS.day == 15) & DAYS.month.isin([6, 7, 8])], 3),
    "one winter lost": (HOURS[:14600].delete(slice(6000, 8200)), 8766),
    "high tides": (pd.date_range("2000", periods=5000, freq="745min"), 706),
    "jitter": (HOURS + pd.to_timedelta(RNG(3).normal(0, 40, len(HOURS)), "s"), 8766),
    "a local clock": (HOURS.tz_localize("UTC").tz_convert("Europe/Oslo"), 8766),
    "backwards": (DAYS[::-1], 365.25),
    "a few rows lost": (at_random(HOURS, 0.94), 8766),
    "long outages": (with_outages(DAYS, 12, 0.4), 365.25),
    "many outages": (with_outages(HOURS, 20, 0.3), 8766),
    "decades lost": (DAYS[(DAYS.year < 1984) | (DAYS.year > 2004)], 365.25),
    "outages by day": (with_outages(HOURS[HOURS.hour >= 12], 5, 0.2), 4383),
}


@pytest.mark.parametrize(("dates", "rows"), SCHEDULES.values(), ids=SCHEDULES)
def test_a_schedule_is_read(dates, rows):
    assert year_of(dates).rows == pytest.approx(rows, rel=0.02)


def test_blank_rows_are_as_rows_left_out():
    minutes = pd.date_range("2000", "2001", freq="10min", inclusive="left")
    with pytest.warns(match="different time steps"):
        assert year_of(minutes, minutes.minute != 40).rows == 8766
    assert year_of(DAYS, ~DAYS.month.isin([6, 7, 8])).rows == 92
    assert year_of(DAYS, DAYS.day_of_week > 4, months=[6, 7]).rows == pytest.approx(61 * 5 / 7)


@pytest.mark.parametrize(
    ("step", "months", "rows"),
    [
        ("MS", [7], 1),
        ("MS", [1, 7], 2),
        ("ME", [4, 6, 8], 3),
        ("MS", [1, 4, 7, 10], 4),
        ("QS", [1, 4], 2),
    ],
)
def test_chosen_months_of_a_monthly_record(step, months, rows):
    assert year_of(pd.date_range("1900", "2000", freq=step), months=months).rows == rows


STORMY = np.convolve(RNG(4).random(len(HOURS)) < 0.003, np.ones(30), "same") > 0
AMBIGUOUS = {
    "wet days": (at_random(DAYS, 0.3), 365.25, 109.6),
    "most days": (at_random(DAYS, 0.8), 365.25, 292),
    "wet summer days": (at_random(DAYS[DAYS.month.isin([6, 7, 8])], 0.5), 92, 46),
    "storms alone": (HOURS[STORMY], 8766, STORMY.sum() / 4),
    "a few whole years": (DAYS[(DAYS.year < 1984) | DAYS.month.isin([6, 7, 8])], 365, 129),
    "a finer step at last": (HOURS[(HOURS.hour % 3 == 0) | (HOURS.year == 2003)], 8766, 4383),
    "three summers, one cut": (
        DAYS[(DAYS.year < 1983) & (DAYS.month > 3) & (DAYS.month < 11)].delete(slice(250, 380)),
        365,
        198,
    ),
    "two summers": (DAYS[(DAYS.year < 1982) & (DAYS.month >= 4) & (DAYS.month <= 10)], 365, 214),
}


@pytest.mark.parametrize(("dates", "full", "average"), AMBIGUOUS.values(), ids=AMBIGUOUS)
def test_where_dates_cannot_tell_both_figures_are_given(dates, full, average):
    year = year_of(dates)
    assert year.rows is None
    figures = [float(x) for x in re.findall(r"per_year=(\d+\.?\d*)", year.basis)]
    assert figures == pytest.approx([full, average], rel=0.06)


def test_events_at_any_time_get_their_average():
    year = year_of(DAYS[0] + pd.to_timedelta(RNG(1).exponential(5, 3000).cumsum(), "D"))
    assert year.rows is None
    assert float(re.search(r"it is (\S+)", year.basis)[1]) == pytest.approx(73, rel=0.05)


@pytest.mark.parametrize("name", ["buoy_a_1996_2005.txt", "buoy_a_2006_2017.txt"])
def test_a_buoys_outages_are_outages(real_file, name):
    assert read_record(real_file(name)).timeline.year[:2] == (8766, "one every hour")
