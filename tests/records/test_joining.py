"""A dict of dated columns is joined on its dates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from geomextremes._records import CovariateRequest, read_observations, read_record
from geomextremes._support import DataWarning

DAYS = pd.date_range("2001", periods=400, name="day")
A = pd.Series(np.arange(400.0), DAYS)
B = 1000 + A


def in_calendar(series, calendar):
    days = xr.date_range("2001", periods=len(series), calendar=calendar, use_cftime=True)
    return series.set_axis(days)


@pytest.mark.parametrize("seed", range(4))
def test_the_join_is_the_outer_one_of_pandas(seed):
    rng = np.random.default_rng(seed)
    hours = pd.date_range("2001-03-20", periods=300, freq="h", tz="Europe/Oslo")
    whole = pd.DataFrame(rng.random((300, 3)), hours, list("abc"))
    parts = {name: whole[name].sample(rng.integers(150, 300), random_state=rng) for name in whole}
    expected = pd.concat(parts, axis=1, sort=True)
    parts["b"] = parts["b"].set_axis(parts["b"].index.tz_convert("Asia/Tokyo").as_unit("s"))
    parts["c"] = xr.DataArray(parts["c"].tz_convert("UTC").rename_axis("when"))
    read = read_observations(parts)
    assert_array_equal(read.values, expected)
    assert read.dates.local.equals(expected.index)


@pytest.mark.parametrize(
    "other",
    [
        B[50:],
        B[50:].to_period(),
        B[50:].set_axis(DAYS[50:].date),
        B[50:].set_axis(DAYS[50:].strftime("%d %b %Y")),
        B[50:].set_axis(DAYS[50:].strftime("%Y%m%d").astype(int)),
        B[50:].astype("Int64"),
        in_calendar(B, "standard")[50:],
        pd.concat({"site": B[50:]}),
        pd.concat([B[50:], B[60:70]]),
        B[50:].to_xarray().expand_dims(site=["x"]),
        xr.DataArray(B[50:].to_numpy(), {"t": ("row", DAYS[50:])}, "row"),
    ],
)
def test_dates_in_any_form_meet(other):
    read = read_observations({"a": A[:350], "b": other}, time="day")
    assert_array_equal(read.values.T, [A.mask(A >= 350), B.mask(A < 50)])
    assert read.dates.local.equals(DAYS)


def test_rows_with_no_date_meet_nothing():
    a, b = (x.set_axis(DAYS.where(A != 7)) for x in (A, B))
    read = read_observations({"a": a, "b": b[::-1]})
    assert_array_equal(read.values[-2:], [[7, np.nan], [np.nan, 1007]])
    assert read.dates.missing.sum() == 2


@pytest.mark.parametrize("plain", [np.asarray, list, lambda x: x.reset_index(drop=True)])
def test_columns_with_the_same_dates_keep_their_order_and_may_have_a_plain_one(plain):
    a = A[::-1]
    record = read_record({"a": a, "b": (a + 1000).set_axis(a.index.as_unit("s")), "c": plain(-a)})
    assert_array_equal(record.values.T, [a, a + 1000, -a])


def test_only_the_columns_in_use_are_joined():
    data = {"a": A, "b": B[::-1], "odd": A.tz_localize("UTC"), "n": 3, "wet": (A % 2 > 0)[10:]}
    read = read_observations(data, ["a", "b"], covariates=CovariateRequest(("wet", "time")))
    assert_array_equal(read.values.T, [A, B])
    assert_array_equal(read.numbers["wet"], (A % 2).mask(A < 10))


def test_other_labels_pair_too():
    years = [xr.DataArray(x, {"year": x}, "year") for x in (np.r_[1950:1990], np.r_[1960:2010])]
    values = read_observations(dict(zip("ab", years, strict=True))).values
    assert_array_equal(values[~np.isnan(values).any(axis=1)].T, [np.r_[1960:1990]] * 2)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (pd.concat([B, A[5:7]]), r"'b' repeats 2 dates with another value \(first 2001-01-06"),
        (B.tz_localize("UTC"), "those of 'a' have none"),
        (B.set_axis(DAYS.strftime("%Y-%m-%dT00:00Z")), "those of 'a' have none"),
        (in_calendar(B, "noleap"), "'b' has noleap"),
        (B.to_numpy()[1:], "'a' has dates and 'b' has none"),
        (B.set_axis(range(1, 401)), "'a' has dates and 'b' has none"),
        (B.shift(9, "h"), "no date in common.*'b' runs from 2001-01-01 09:00"),
        (B.shift(400, "D"), "no date in common"),
        (B[:0], "'b' has none"),
    ],
)
def test_what_cannot_be_joined_is_named(other, message):
    with pytest.raises(ValueError, match=message):
        read_record({"a": A, "b": other})


def test_model_calendars_must_agree():
    with pytest.raises(ValueError, match="convert_calendar"):
        read_record({"a": in_calendar(A, "noleap"), "b": in_calendar(B, "360_day")})


def test_midnights_that_meet_only_in_winter_draw_a_warning():
    with pytest.warns(DataWarning, match="just miss each other 217 times"):
        read_observations({"a": A.tz_localize("UTC"), "b": B.tz_localize("Europe/London")})


def test_two_steps_are_no_near_miss():
    a, b = (A.set_axis(pd.date_range("2001", periods=400, freq=x)) for x in ("2h", "3h"))
    assert np.isfinite(read_observations({"a": a, "b": b}).values).all(axis=1).sum() == 134
