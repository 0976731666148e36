"""Calendars, clocks, and dates that are not written as dates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from geomextremes._io import read_table
from geomextremes._records import read_record
from geomextremes._support import DataWarning

pytestmark = pytest.mark.filterwarnings("error")

HOURS = pd.date_range("1999-03-31", periods=48, freq="h")


def numbered(rows, **columns):
    return pd.DataFrame({**columns, "a": np.arange(rows) + 0.5, "b": np.arange(rows) / 4})


def assert_april(data, per_year=720, **options):
    """The second of two days is in April."""
    record = read_record(data, months=[4], **options)
    rows = record.rows_read
    assert_array_equal(record.values[:, 0], np.arange(rows // 2, rows) + 0.5)
    assert record.timeline.year.rows == per_year


@pytest.mark.parametrize("form", ["path", "decoded", "raw", "frame"])
@pytest.mark.parametrize(
    ("calendar", "start", "year", "winter"),
    [
        ("noleap", 2015, 365, 59),
        ("365_day", 1, 365, 59),
        ("all_leap", 2015, 366, 60),
        ("360_day", 2015, 360, 60),
        ("standard", 2401, 365.25, 59.25),
    ],
)
def test_model_calendars(tmp_path, form, calendar, start, year, winter):
    units = {"units": f"days since {start:04}-01-01", "calendar": calendar}
    raw = numbered(int(4 * year)).rename_axis("time").to_xarray()
    raw = raw.assign_coords(time=("time", raw["a"].values, units))
    raw.to_netcdf(tmp_path / "x.nc", engine="h5netcdf")
    decoded = xr.decode_cf(raw, decode_times=xr.coders.CFDatetimeCoder(use_cftime=True))
    data = {"path": tmp_path / "x.nc", "raw": raw, "decoded": decoded}.get(form)
    data = decoded.to_dataframe() if data is None else data
    assert read_record(data).timeline.year.rows == year
    record = read_record(data, months=[1, 2])
    assert (len(record.values), record.timeline.year.rows) == (4 * winter, winter)


@pytest.mark.parametrize(("step", "expected"), [("6h", 1440), ("MS", 12), ("YS", 1)])
def test_steps_in_a_year_of_360_days(step, expected):
    index = xr.date_range("2001", periods=30, freq=step, calendar="360_day", use_cftime=True)
    assert read_record(numbered(30).set_axis(index)).timeline.year.rows == expected


def test_odd_time_units_are_not_taken_for_serial_dates():
    time = ("time", 20_000 + np.arange(9), {"units": "fortnights since 1200-01-01"})
    data = numbered(9).rename_axis("time").to_xarray().assign_coords(time=time)
    assert read_record(data, time="time").timeline.year.rows is None
    with pytest.raises(ValueError, match="fortnights since"):
        read_record(data, time="time", months=[1])


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        (
            "#YY  MM DD hh mm WVHT  DPD\n#yr  mo dy hr mn    m  sec",
            "%Y %m %d %H 50",
        ),
        ("YYYY MM DD hh mm WVHT DPD", "%Y %m %d %H 00"),
        ("YYYY MM DD hh WVHT DPD", "%Y %m %d %H"),
        ("YY MM DD hh WVHT DPD", "%y %m %d %H"),
        ("Day Month Year Hour WVHT DPD", "%d %b %Y %H:%M"),
        ("year doy hour WVHT DPD", "%Y %j %H30"),
        ("date hour WVHT DPD", "%Y-%m-%d %H"),
    ],
)
def test_dates_in_parts(tmp_path, header, spelling):
    rows = [f"{at:{spelling}} {i + 0.5:5.2f} {i / 4:5.2f}" for i, at in enumerate(HOURS)]
    path = tmp_path / "buoy.txt"
    path.write_text("\n".join([header, *rows]))
    assert_april(path, columns=["WVHT", "DPD"], missing=99)
    assert_april(read_table(path, missing=99), columns=["WVHT", "DPD"])
    if "date" not in header:
        assert_april(path)
        assert_april(path, time=header.split()[0].lstrip("#"))


def test_minutes_in_a_column_of_their_own():
    at = pd.date_range("2020-03-31", periods=288, freq="10min")
    parts = {"YY": at.year, "MM": at.month, "DD": at.day, "hh": at.hour, "mm": at.minute}
    assert_april(numbered(288, **parts), per_year=4320)


@pytest.mark.parametrize(
    ("header", "spelling", "step", "per_year"),
    [("YEAR,MO,DY,HR", "%Y,%m,%d,%H", "h", 720), ("YEAR,DOY", "%Y,%j", "D", 30)],
)
def test_nasa_power(tmp_path, header, spelling, step, per_year):
    dates = pd.date_range(end="2020-04-01", periods=25, freq=step)
    dates = dates.union(pd.date_range("2020-04-01", periods=25, freq=step))
    rows = [f"{at:{spelling}},{i}.5,{-999.0 if i == 48 else i}" for i, at in enumerate(dates)]
    block = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Data ",
        "Dates (month/day/year): 03/08/2020 through 04/25/2020 in LST",
        "Location: Latitude  46.5   Longitude -114.0 ",
        "The value for missing source data that cannot be computed or is outside of the sources "
        "availability range: -999 ",
        "Parameter(s): ",
        "T2M     MERRA-2 Temperature at 2 Meters (C) ",
        "WS2M    MERRA-2 Wind Speed at 2 Meters (m/s) ",
        "-END HEADER-",
    ]
    (tmp_path / "x.csv").write_text("\n".join([*block, f"{header},T2M,WS2M", *rows]))
    record = read_record(tmp_path / "x.csv", months=[4])
    assert_array_equal(record.values[:, 1], np.arange(24, 48))
    assert (record.columns, record.timeline.year.rows) == (("T2M", "WS2M"), per_year)


def test_measurements_are_not_taken_for_parts():
    days = pd.date_range("2020-03-27", periods=10)
    frame = numbered(10, year=days.year, month=days.month, day=days.day)
    assert_april(frame.rename(columns={"a": "min", "b": "mm"}), per_year=30)
    assert_april(frame.set_index(["year", "month", "day"]), per_year=30)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"month": 2, "day": [28, 29, 1]}, "'29' in row 1, a day that its month does not have"),
        ({"doy": [1, 2, 366]}, "its year does not have"),
        ({"month": [1, 2, 13], "day": 1}, "'13' in row 2, which is no month"),
        ({"day": [1, 2, 3]}, "no column has their month"),
        ({"month": 1}, "no column has their day"),
    ],
)
def test_faulty_parts_are_named(parts, message):
    with pytest.raises(ValueError, match=message):
        read_record(numbered(3, year=2021, **parts), months=[1])


def test_a_faulty_hour_leaves_the_days():
    frame = numbered(3, date=["2021-01-31", "2021-02-01", "2021-02-01"], HR=[80, 65, 71])
    with pytest.warns(DataWarning, match="repeated"):
        record = read_record(frame, ["a", "b"], months=[2])
    assert (len(record.values), record.timeline.year.rows) == (2, None)
    assert "'80' in row 0, which is no hour" in record.notes[0]


def test_ndbc_marks_gaps_with_the_name_of_its_month_column(tmp_path):
    (tmp_path / "buoy.txt").write_text(
        "#YY  MM DD hh mm WDIR WSPD  WVHT  VIS\n"
        "#yr  mo dy hr mn degT m/s      m  nmi\n"
        "2024 04 01 00 20  120  5.0    MM   MM\n"
        "2024 04 01 00 10  120  5.5   1.2   MM\n"
        "2024 04 01 00 00  120  6.0   1.3   MM\n"
        "2024 03 31 23 50  120  7.0   1.4   MM\n"
    )
    record = read_record(tmp_path / "buoy.txt", ["WSPD", "WVHT"], months=[4], missing="MM")
    assert record.values.tolist() == [[5.5, 1.2], [6, 1.3]]
    assert record.spell_row(0) == "row 1 (2024-04-01 00:10)"


def test_a_missing_part_is_a_missing_date():
    frame = numbered(4, year=2021, month=[1, 1, 99, 1], day=[1, 2, 3, None])
    assert len(read_record(frame, months=[1], missing=99).values) == 2


@pytest.mark.parametrize("digits", [2, 3, 4, 5, 12])
def test_serial_dates(digits):
    frame = numbered(48, when=(36250 + np.arange(48) / 24).round(digits))
    assert_april(frame, time="when")
    assert read_record(frame, ["a", "b"]).timeline.year.rows is None


def test_serial_dates_count_from_the_workbooks_own_epoch(tmp_path):
    with pd.ExcelWriter(tmp_path / "x.xlsx", engine="openpyxl") as writer:
        writer.book.epoch = pd.Timestamp("1904").to_pydatetime()
        numbered(48, when=34788 + np.arange(48) / 24).to_excel(writer, index=False)
    assert_april(tmp_path / "x.xlsx", time="when")


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("t", np.arange(60)),
        ("t", 1950 + np.arange(60)),
        ("t", 1.6e9 + np.arange(60)),
        ("t", pd.date_range("2005", periods=60).strftime("%y%m%d").astype(int)),
        ("t", pd.date_range("1995-12", periods=60).strftime("%y%j").astype(int)),
        ("MJD", 58000 + np.arange(60)),
    ],
)
def test_other_numbers_are_not_serial_dates(name, numbers):
    with pytest.raises(ValueError, match="not a date"):
        read_record(numbered(60, **{name: numbers}), time=name, months=[1])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M%z", "%Y-%m-%d %H:%M"])
@pytest.mark.parametrize(
    ("zone", "start", "step", "per_year"),
    [
        ("Europe/Berlin", "2000-10-28", "h", 8766),
        ("America/St_Johns", "2020-10-31", "30min", 17532),
    ],
)
def test_a_change_of_clocks_repeats_no_date(zone, start, step, per_year, spelling, order):
    stamps = pd.date_range(start, periods=100, freq=step, tz=zone).strftime(spelling)[::order]
    assert read_record(numbered(100, time=stamps)).timeline.year.rows == per_year
    with pytest.warns(DataWarning, match="repeated"):
        read_record(numbered(101, time=stamps.insert(90, stamps[90])))


def test_months_are_those_of_the_local_clock():
    assert_april(numbered(48, time=HOURS.strftime("%Y-%m-%dT%H:%M-09:30")))


def test_one_instant_under_two_offsets_is_a_repeat():
    stamps = ["2020-06-01 00:00Z", "2020-06-01 01:00Z", "2020-06-01 06:30+05:30"]
    with pytest.warns(DataWarning, match="repeated in 1 row"):
        read_record(numbered(3, time=stamps))
