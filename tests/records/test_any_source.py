"""The same rows give the same record, in any container, unit, zone or calendar."""

from datetime import datetime, timedelta

import cftime
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from geomextremes._many.stations import split
from geomextremes._records import read_record
from geomextremes._time import month_and_day

pl = pytest.importorskip("polars")

SINCE = "seconds since 1970-01-01"
ZONES = [None, "UTC", "Pacific/Auckland", "America/Sao_Paulo", "Asia/Kathmandu", "Asia/Beirut"]
CALENDARS = ["noleap", "all_leap", "360_day", "julian", "standard", "proleptic_gregorian"]


def drawn(rng, rows=150):
    """Hours from the start with a few outages, and two columns."""
    hours = rng.choice([6, 24, 48]) * np.sort(rng.choice(rows + 8, rows, replace=False))
    return hours, rng.gamma(2, size=(rows, 2)).round(3)


def containers(frame, rng):
    """Those that can hold any kind of dates."""
    dataset = xr.Dataset({x: ("time", frame[x].to_numpy()) for x in "ab"}, {"time": frame.index})
    yield "index", frame
    yield "column", frame.reset_index()
    yield "level", frame.assign(site="x").set_index("site", append=True)
    yield "dataset", dataset
    yield "coordinate", dataset.swap_dims(time="row")
    yield "series", {"a": frame["a"], "b": frame["b"].iloc[rng.permutation(len(frame))]}
    yield "arrays", {"a": dataset["a"][::-1], "b": dataset["b"]}
    yield "mixed", {"a": dataset["a"], "b": frame["b"][::-1]}
    for time, data in [(None, dataset), ("time", dataset.swap_dims(time="row"))]:
        grid = data.expand_dims(site=["x", "y"])
        yield "cell", split(grid, ["a", "b"], None, time and "row", time)[0]["y"]


def encoded(values, counts, units, calendar, path):
    """As netCDF has them: raw, decoded and in a file."""
    time = ("time", counts, {"units": units, "calendar": calendar})
    raw = xr.Dataset({"a": ("time", values[:, 0]), "b": ("time", values[:, 1])}, {"time": time})
    raw.to_netcdf(path, engine="scipy")
    decoded = xr.decode_cf(raw, decode_times=xr.coders.CFDatetimeCoder(use_cftime=True))
    yield from {"raw": raw, "file": path, "decoded": decoded, "dict": dict(raw)}.items()
    yield "decoded frame", decoded.to_dataframe()


def assert_same(forms, values, clock, months):
    """`months` are the rows' own. The last is the one to keep."""
    kept, years = months == months[-1], set()
    for name, data in forms:
        record = read_record(data, ["a", "b"], months=[months[-1]])
        assert_array_equal(record.values, values[kept], name)
        assert_array_equal(record.timeline.clock, clock[kept], name)
        years.add((record.timeline.year, record.timeline.calendar))
    assert len(years) == 1


@pytest.mark.parametrize("seed", range(len(ZONES)))
def test_real_dates(seed, tmp_path):
    rng, zone = np.random.default_rng(seed), ZONES[seed]
    hours, values = drawn(rng)
    start = datetime(rng.integers(1990, 2018), rng.choice([3, 10]), 1, 3)
    written = [start + timedelta(hours=int(x)) for x in hours]
    clock = np.array([(x - datetime(1970, 1, 1)).total_seconds() for x in written])
    unit = rng.choice(["s", "ms", "us", "ns"])
    index = pd.DatetimeIndex(written, name="time").as_unit(unit).tz_localize(zone)
    frame = pd.DataFrame(values, index, ["a", "b"])
    flat = frame.reset_index()
    frame.to_csv(tmp_path / "x.csv")
    forms = [
        *containers(frame, rng),
        ("csv", tmp_path / "x.csv"),
        ("arrow", pa.Table.from_pandas(flat)),
        ("arrow types", pa.Table.from_pandas(flat).to_pandas(types_mapper=pd.ArrowDtype)),
        ("polars", pl.from_pandas(flat)),
        ("polars columns", pl.from_pandas(flat).to_dict()),
        ("objects", flat.astype({"time": object})),
        ("categories", flat.astype({"time": "category"})),
        ("periods", frame.tz_localize(None).to_period("h")),
        ("digits", flat.assign(time=index.strftime("%Y%m%d%H").astype(int))),
        *encoded(values, clock / 86400, "days since 1970-01-01", "standard", tmp_path / "x.nc"),
    ]
    assert_same(forms, values, clock, np.array([x.month for x in written]))


@pytest.mark.parametrize("seed", range(len(CALENDARS)))
def test_any_calendar_in_any_age(seed, tmp_path):
    rng, calendar = np.random.default_rng(seed), CALENDARS[seed]
    hours, values = drawn(rng)
    units = f"hours since {rng.integers(1, 1500):04}-02-01"
    stamps = cftime.num2date(hours, units, calendar)
    frame = pd.DataFrame(values, pd.Index(stamps, name="time"), ["a", "b"])
    forms = [
        *containers(frame, rng),
        *encoded(values, hours * 1.0, units, calendar, tmp_path / "x"),
    ]
    months = np.array([x.month for x in stamps])
    assert_same(forms, values, cftime.date2num(stamps, SINCE, calendar), months)


@pytest.mark.parametrize("calendar", [*CALENDARS[:4], "gregorian", "proleptic_gregorian"])
def test_months_and_days_are_those_of_cftime(calendar):
    reform = np.arange(-141_440, -141_410)
    clock = 86400.0 * np.append(np.random.default_rng(0).integers(-700_000, 300_000, 2000), reform)
    stamps = cftime.num2date(clock + 60, SINCE, calendar)
    expected = [(12 * (x.year - 1970) + x.month - 1, x.day - 1) for x in stamps]
    assert_array_equal(np.transpose(month_and_day(clock + 60, calendar)), expected)


def counted(counts, **attrs):
    rows = np.arange(len(counts))
    variables = {"a": ("row", rows + 0.5), "b": ("row", rows % 7)}
    return xr.Dataset(variables, {"time": ("row", counts, attrs)})


@pytest.mark.parametrize("decoded", [False, True])
@pytest.mark.parametrize(
    ("units", "length", "first", "step"),
    [
        ("days since 1900-01-01", 86400, 36524, 3600),
        ("days since 1900-01-01", 86400, 32700, 600),
        ("days since 1800-01-01", 86400, 73048, 3600),
        ("days since 2000-01-01", 86400, 0, 3600),
        ("hours since 1900-01-01", 3600, 876576, 600),
        ("minutes since 1900-01-01", 60, 52594560, 1800),
        ("seconds since 1970-01-01", 1, 1577836800, 3600),
    ],
)
def test_stamps_in_32_bits(units, length, first, step, decoded):
    seconds = first * length + step * np.arange(12_000)
    data = counted((seconds / length).astype("f4"), units=units)
    # A frame does not know how its dates were stored.
    timeline = read_record(xr.decode_cf(data).to_dataframe() if decoded else data).timeline
    assert_array_equal(timeline.clock, pd.Timestamp(units[-10:]).timestamp() + seconds)
    assert timeline.year.rows == 365.25 * 86400 / step


def test_stamps_in_32_bits_some_minutes_past_the_hour():
    seconds = 36524 * 86400 + 53 * 60 + 3600 * np.arange(500)
    data = counted((seconds / 86400).astype("f4"), units="days since 1900-01-01")
    assert set(np.diff(read_record(data).timeline.clock)) == {3600}


@pytest.mark.parametrize(
    "seconds",
    [
        540 + 600 * np.arange(200),
        337.5 * np.arange(200),
        3600 * np.arange(1, 193) - 60 * (np.arange(1, 193) % 24 == 0),
        np.random.default_rng(0).integers(1, 9000, 200).cumsum(),
        np.arange(200) / 4,
    ],
)
def test_stamps_that_are_meant_stay(seconds):
    record = read_record(counted(seconds, units=SINCE))
    assert_array_equal(record.timeline.clock, seconds)


@pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")
@pytest.mark.parametrize("calendar", ["standard", "noleap", "julian"])
@pytest.mark.parametrize(("first", "lost"), [(54750, 0), (54750, 9), (0, 9)])
@pytest.mark.parametrize("form", ["raw", "decoded", "nan", "unwritten"])
def test_a_missing_stamp_is_no_date(calendar, first, lost, form):
    counts = first + np.arange(40.0)
    counts[lost] = {"nan": np.nan, "unwritten": 9.969209968386869e36}.get(form, -999)
    fill = {"_FillValue": -999.0} if form in ("raw", "decoded") else {}
    data = counted(counts, units="days since 1850-01-01", calendar=calendar, **fill)
    record = read_record(xr.decode_cf(data) if form == "decoded" else data, months=range(1, 13))
    assert_array_equal(record.positions, np.delete(np.arange(40), lost))


@pytest.mark.parametrize("name", ["YYYYMMDD", "fecha"])
def test_dates_in_eight_digits_need_no_known_name(name):
    days = pd.date_range("2001", periods=90).strftime("%Y%m%d").astype(int)
    frame = pd.DataFrame({name: days, "a": np.arange(90), "b": 20010101 + np.arange(90)})
    record = read_record(frame, months=[2])
    assert (record.columns, record.values[:, 0].tolist()) == (("a", "b"), [*range(31, 59)])


def test_a_day_with_no_midnight():
    days = pd.date_range("2010-10-01 12:00", periods=60, tz="America/Sao_Paulo")
    frame = pd.DataFrame({"a": np.arange(60), "b": np.arange(60) % 7}, days)
    assert len(read_record(frame, months=[10]).values) == 31
