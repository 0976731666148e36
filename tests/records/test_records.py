"""Records from data in memory."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from geomextremes._records import read_record
from geomextremes._support.alerts import DataWarning

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.random.default_rng(0).gamma(2, size=(60, 2))
DATES = pd.date_range("2021-03-02", periods=60)
FRAME = pd.DataFrame(VALUES, columns=["wave", "surge"])
DATASET = xr.Dataset.from_dataframe(FRAME.set_axis(DATES.rename("time")))


def spoiled(value, dtype=float):
    frame = FRAME.astype(dtype)
    frame.loc[3, "surge"] = value
    return frame


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.astype("Float64"),
        FRAME.astype(object),
        FRAME.map(repr),
        FRAME.assign(site="A", date=DATES, empty=None),
        FRAME.to_dict("list"),
        FRAME.to_records(index=False),
        DATASET.assign_coords(depth=("time", np.arange(60.0))).expand_dims(site=["A"]),
    ],
)
def test_named_containers_give_the_same_record(data):
    record = read_record(data)
    assert_array_equal(record.values, VALUES)
    assert (record.columns, record.rows_read, record.dropped) == (("wave", "surge"), 60, {})


def test_an_array_is_copied_and_never_modified():
    data = VALUES.copy()
    data[0, 0] = -9999
    record = read_record(data, missing=-9999)
    assert data[0, 0] == -9999
    assert not np.shares_memory(record.values, data)
    assert_array_equal(record.values, VALUES[1:])
    assert (record.columns, record.timeline.year.rows) == (("x1", "x2"), None)


@pytest.mark.parametrize("as_dict", [False, True])
def test_masked_cells_are_missing(as_dict):
    data = np.ma.masked_equal([[1, 2], [3, 7], [5, 6]], 7)
    record = read_record({"a": data[:, 0], "b": data[:, 1]} if as_dict else data)
    assert record.values.tolist() == [[1, 2], [5, 6]]
    assert record.dropped == {"missing values": 1}


def test_names_match_loosely_but_exactly_first():
    frame = pd.DataFrame({" Hs (m) ": [1, 2], "t": [3, 4], "T": [5, 6]})
    record = read_record(frame, ["T", "hs"])
    assert record.columns == ("T", "Hs (m)")
    assert record.values.tolist() == [[5, 1], [6, 2]]
    with pytest.raises(ValueError, match="Unknown column"):
        read_record(frame, ["T", "Hs (ft)"])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (VALUES.T, {}, "Transpose"),
        (VALUES[None], {}, r"shape \(n,\)"),
        ([[1, 2], [3]], {}, "differ in length"),
        ({"a": [1, 2], "b": [1]}, {}, "equally long"),
        (FRAME[:0], {}, "no rows"),
        (FRAME.assign(wave=np.nan), {}, "No rows are left"),
        (FRAME.assign(wave=2), {}, "'wave' is constant"),
        (FRAME.assign(wave=DATES), {"columns": ["wave", "surge"]}, "not a number"),
        (VALUES + 1j, {}, "not a number"),
        (spoiled(np.inf), {}, "'surge' has 'inf' in row 3"),
        (spoiled("calm", object), {}, "'surge' has 'calm' in row 3"),
        (FRAME.assign(wind=1), {}, "'wind' is constant"),
        (FRAME.assign(a=1, b=2, c=3, d=4), {}, "from: wave, surge, a, b, c, d"),
        (FRAME, {"columns": "wave"}, "one to five names"),
        (FRAME, {"columns": ["wave", "WAVE"]}, "twice"),
        (FRAME, {"columns": ["wave", "serge"]}, "Did you mean 'surge'"),
        (FRAME[["wave", "wave", "surge"]], {"columns": ["wave", "surge"]}, "fits 2 columns"),
        (FRAME, {"months": [4]}, "needs dates"),
        (FRAME.assign(a=DATES, b=DATES), {"months": [4]}, "--time"),
        (DATASET, {"months": [0]}, "from 1 to 12"),
        (DATASET, {"months": [9]}, "outside the months: 60"),
        (DATASET.expand_dims(site=2), {}, "gx.fit_many"),
        (FRAME, {"file_options": {"day_first": True}}, "Did you mean 'dayfirst'"),
        (FRAME, {"file_options": {"sheet": 1}}, "for files"),
    ],
)
def test_errors_name_the_cause(data, options, message):
    with pytest.raises(ValueError, match=message):
        read_record(data, **options)


def test_other_objects_are_refused():
    with pytest.raises(TypeError, match="not NoneType"):
        read_record(None)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("code", [-9999, -99, 999.9, 99, -32768, 1e20, 9.96921e36])
def test_a_code_warns_until_it_is_named(code, dtype):
    data = spoiled(code).astype(dtype)
    with pytest.warns(DataWarning, match="'surge' has .* in 1 row, far from"):
        assert len(read_record(data).values) == 60
    assert len(read_record(data, missing=["M", str(code)]).values) == 59


def test_ordinary_data_are_not_taken_for_codes():
    heavy = np.random.default_rng(1).pareto(0.5, 100)
    for column in (np.arange(100), np.arange(900, 1000), np.arange(-99, 1), heavy):
        read_record(np.column_stack([column, heavy]))


@pytest.mark.parametrize(
    ("data", "time"),
    [
        (DATASET, None),
        (FRAME.set_axis(DATES), None),
        (FRAME.set_axis(DATES.to_period()), None),
        (FRAME.set_axis(DATES.tz_localize("Europe/Oslo")), None),
        (FRAME.set_axis(DATES.rename("day")), "Day"),
        (FRAME.assign(site="A", day=DATES).set_index(["site", "day"]), None),
        (FRAME.assign(day=DATES.date), None),
        (FRAME.assign(start=DATES, end=DATES.shift(5)), "start"),
    ],
)
def test_months_keep_a_season(data, time):
    record = read_record(data, time=time, months=range(4, 11))
    assert_array_equal(record.values, VALUES[30:])
    assert (record.dropped, record.timeline.year.rows) == ({"outside the months": 30}, 214)


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("h", 8766),
        ("-3h", 2922),
        ("D", 365.25),
        ("MS", 12),
        ("YS", 1),
        ("QS", 4),
        ("B", pytest.approx(365.25 * 5 / 7)),
    ],
)
def test_rows_per_year_allow_for_gaps(step, expected):
    frame = FRAME.set_axis(pd.date_range("1990", periods=60, freq=step))
    assert read_record(frame.drop(frame.index[[5, 20, 21]])).timeline.year.rows == expected


def test_a_record_of_summers_has_a_short_year():
    days = pd.date_range("2001", "2005")
    days = days[days.month.isin([6, 7, 8])]
    assert (
        read_record(pd.DataFrame({"a": days.day, "b": days.month}, days)).timeline.year.rows == 92
    )


@pytest.mark.parametrize(
    "dates", [DATES[0] + pd.to_timedelta(VALUES[:, 0].cumsum(), "D"), ["2021-02-30"] * 60]
)
def test_irregular_or_faulty_dates_give_no_rate(dates):
    assert read_record(FRAME.assign(date=dates)).timeline.year.rows is None


@pytest.mark.parametrize(
    ("dates", "message"), [(np.roll(DATES, 5), "out of order"), (DATES[:30].repeat(2), "30 rows")]
)
def test_disordered_dates_warn_and_keep_the_order(dates, message):
    with pytest.warns(DataWarning, match=message):
        assert_array_equal(read_record(FRAME.assign(date=dates)).values, VALUES)


@pytest.mark.parametrize("dtype", ["m8[ns]", object])
def test_durations_need_a_unit(dtype):
    periods = pd.to_timedelta(FRAME["surge"], "s").astype(dtype)
    with pytest.raises(ValueError, match="'surge' holds durations"):
        read_record(FRAME.assign(surge=periods))


def test_durations_that_xarray_decoded_are_in_their_own_units():
    raw = DATASET.assign(surge=DATASET["surge"].assign_attrs(units="hours"))
    record = read_record(xr.decode_cf(raw, decode_timedelta=True))
    np.testing.assert_allclose(record.values, VALUES, rtol=1e-9)
