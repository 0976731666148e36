"""A station is fitted again if, and only if, what its fit reads has changed."""

import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from geomextremes._many.keys import is_fit_of, key_of
from geomextremes._parallel import digest
from geomextremes._records import CovariateRequest, read_observations, read_record
from geomextremes._time import Timeline

HOURS = pd.date_range("2015-05-31", periods=96, freq="h", tz="UTC", unit="ns", name="time")
FRAME = pd.DataFrame(np.random.default_rng(0).random((96, 4)), HOURS, ["a", "b", "warm", "idle"])
READING = {"columns": ["a", "b"], "months": [6], "covariates": CovariateRequest(("warm",))}


def edited(frame, row, **values):
    frame = frame.copy()
    frame.loc[HOURS[row], list(values)] = list(values.values())
    return frame


SAME = [
    FRAME.set_axis(HOURS.as_unit("s")),
    FRAME.tz_localize(None),
    FRAME.reset_index().astype({"time": str}),
    FRAME.drop(columns="idle").assign(remark="checked").iloc[:, ::-1],
    edited(FRAME, 3, a=9),
]
OTHER = [
    FRAME.tz_convert("Pacific/Honolulu"),
    FRAME.shift(1, "min"),
    edited(FRAME, 50, a=9),
    edited(FRAME, 50, warm=9),
]
CASES = [*((x, True) for x in SAME), *((x, False) for x in OTHER)]


def key(frame):
    return key_of("x", read_observations(frame, **READING))


@pytest.mark.parametrize(("frame", "same"), CASES)
def test_the_key_and_a_former_fit_follow_what_is_read(frame, same):
    assert (key(frame) == key(FRAME)) == same
    saved, now = (read_record(x, **READING) for x in (FRAME, frame))
    assert is_fit_of(saved, "x 0", now, frame) == same


def test_rows_with_a_gap_count():
    gap = edited(FRAME, 50, b=np.nan)
    moved = gap.rename({HOURS[50]: HOURS[50] + pd.Timedelta("1min")})
    assert len({key(x) for x in (gap, edited(gap, 50, a=9), moved, gap.dropna())}) == 4
    assert key(edited(gap, 50, a=np.nan)) == key(gap.dropna())


@pytest.mark.parametrize(("frame", "same"), [(FRAME, True), (SAME[0], True), (OTHER[1], False)])
def test_a_fit_that_kept_no_dates_is_known_by_its_key(frame, same):
    rows = hashlib.sha256(pd.util.hash_pandas_object(FRAME).to_numpy().tobytes()).hexdigest()
    saved = replace(read_record(FRAME, **READING), timeline=Timeline())
    former = f"x {digest([list(FRAME), rows])}"
    assert is_fit_of(saved, former, read_record(frame, **READING), frame) == same


def test_the_key_is_the_one_that_directories_hold():
    frame = pd.DataFrame({"a": [1, 2, np.nan], "b": [0.5, -0.0, 3]}, HOURS[:3])
    assert key_of("'x'", read_observations(frame)) == "'x' #3605bd8685303574"
