"""The RDB layout, and readings that are only limits."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import geomextremes as gx
from geomextremes._records import read_observations, read_record

NOTES = "# Retrieved: 2020-01-31 12:00:00 EST\n#   1 ... Discharge is a daily mean\n#\n" * 30
DAILY = """\
agency_cd|site_no|datetime|7_00060|7_00060_cd|8_00065|8_00065_cd
5s|15s|20d|14n|10s|14n|10s
USGS|01234567|2001-01-31|Ice|P|1.250|A
USGS|01234567|2001-02-01|210|A:e||
USGS|01234567|2001-02-02|190|A|2.500|A
"""
PEAKS = """\
agency_cd|site_no|peak_dt|peak_tm|peak_va|peak_cd|gage_ht|gage_ht_cd|ag_dt|ag_gage_ht
5s|15s|10d|6s|8s|33s|8s|27s|10d|8s
USGS|01234567|1889-00-00||90000|7,Bm|21.00
USGS|01234567|1936-03-00||70000|7|19.50
USGS|01234567|1950-03-02||5000|2,7|8.10|2|1950-01-05|8.95
USGS|01234567|1951-06-11||4100||7.70
USGS|01234567|1952-03-30|21:30|6200|6|9.00
USGS|01234567|1953-04-01||3000
"""


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "x.txt").write_text(text.replace("|", "\t"))
        return tmp_path / "x.txt"

    return write


@pytest.mark.parametrize("sites", [1, 2])
def test_daily_values(written, sites):
    path = written((NOTES + DAILY) * sites)
    table = gx.read_table(path)
    assert table["site_no"].tolist() == ["01234567"] * 3 * sites
    assert table["datetime"].dt.day.tolist() == [31, 1, 2] * sites
    expected = [[np.nan, 1.25], [210, np.nan], [190, 2.5]] * sites
    assert_array_equal(table[["7_00060", "8_00065"]], expected)
    assert_array_equal(read_observations(path).values, expected)


def test_annual_peaks(written):
    path = written(NOTES + PEAKS)
    read = read_observations(path, ["peak_va", "gage_ht"], months=[3])
    assert_array_equal(read.values[:, 0], [90000, 70000, 5000, 4100, 6200, 3000])
    assert_array_equal(read.dates.months, [np.nan, np.nan, 3, 6, 3, 4])
    assert gx.read_table(path)["peak_cd"][2] == "2,7"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DAILY + "#\n" + DAILY.replace("7_000", "9_000"), "Line 7 begins another table"),
        (DAILY.replace("Ice", "Fld"), "'Fld' in line 3"),
        (DAILY[: DAILY.index("USGS")], "no rows"),
    ],
)
def test_faults_of_an_rdb_file_are_named(written, text, message):
    with pytest.raises(ValueError, match=message):
        read_record(written(text))


def test_notes_do_not_choose_the_separator(written):
    table = gx.read_table(written(NOTES + "a|b\n1|2\n3|4\n"))
    assert table.to_dict("list") == {"a": [1, 3], "b": [2, 4]}


@pytest.mark.parametrize("mark", ["T", "tr", "Trace", "<0.1", "< 0.1", "≤0.1"])
def test_a_trace_ranks_between_dry_and_wet(written, mark):
    path = written(f"rain,T\n{mark},{mark}\n0,2\n{mark},3\n{mark},1\n0.1,4\n7.5,5\n")
    record = read_record(path)
    assert_array_equal(record.values[:, 0], [0.05, 0, 0.05, 0.05, 0.1, 7.5])
    assert "(3 such cells): read as 0.05" in record.notes[0]
    assert_array_equal(gx.read_table(path), record.values)
    assert np.isnan(read_observations(path, missing=mark).values[:, 0]).sum() == 3


def test_a_limit_with_a_decimal_comma(written):
    assert read_record(written("a;b\n<0,2;1\n1,5;2\n")).values[:, 0].tolist() == [0.1, 1.5]


def test_flags_are_no_traces():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [3, 1, 2], "flag": ["T", "", "T"]})
    assert read_record(frame).columns == ("a", "b")


LIMITED = pd.DataFrame({"rain": ["T", "0.4", "3", "9"], "sight": ["2", ">10", "0.5", "8"]})


def test_limits_are_read_at_the_end_that_is_not_extreme():
    record = read_record(LIMITED, tails={"Sight": "lower"})
    assert record.values[:2].tolist() == [[0.2, 2], [0.4, 10]]


@pytest.mark.parametrize("function", [gx.fit, gx.to_exponential])
@pytest.mark.parametrize(
    ("tails", "message"),
    [("upper", "'>10'.*upper end"), ("lower", "'T'.*lower end"), (["lower", "upper"], "'T'")],
)
def test_limits_are_refused_at_the_extreme_end(function, tails, message):
    with pytest.raises(ValueError, match=message):
        function(LIMITED, tails=tails)


def test_a_limit_among_the_large_readings_is_refused():
    with pytest.raises(ValueError, match=r"'<50'.*may hide an extreme"):
        read_record({"a": ["0", "<50", "1", "2", "60"], "b": range(5)})
