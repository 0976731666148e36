"""Records from files, as people and programs save them."""

import gzip
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from geomextremes._io import options, read_table
from geomextremes._records import read_record
from geomextremes._support.alerts import DataWarning

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::DeprecationWarning")

DATA = Path(__file__).parents[3] / "shared" / "data"
DATES = pd.date_range("2021-03-29", periods=6)
VALUES = np.array([[1.5, 20], [0.25, 1234.5], [-3, 7], [4.75, 8], [2, 2500.25], [6.5, 1]])
FRAME = pd.DataFrame({"date": DATES, "höhe": VALUES[:, 0], "flow": VALUES[:, 1]})
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "record.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def assert_april(path, **options):
    record = read_record(path, ["höhe", "flow"], months=[4], **options)
    assert_array_equal(record.values, VALUES[3:])
    assert record.dropped == {"outside the months": 3}
    return record


SPELLINGS = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]},
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "# " + CLEAN.replace(",", "   "),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decimal comma": EUROPEAN,
    "thousands points": EUROPEAN.replace("2500", "2.500"),
    "thousands commas": CLEAN.replace("2500.25", '"2,500.25"'),
    "quoted decimal comma": FRAME.to_csv(index=False, decimal=","),
    "padding and case": CLEAN.upper().replace(",", " , "),
    "title": "Gauge 7, north bank, daily, raw\nPosition,46.1,-114.0\n\n" + CLEAN,
    "separator line": "sep=;\n" + EUROPEAN,
    "units": f"{HEADER}\n,m,m3/s\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "blank rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "trailing comma": CLEAN.replace("\n", ",\n"),
    "trailing comma under the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "footer": CLEAN + "Total,12,3770.75\n\nSource: the gauge\n",
    "empty column": FRAME.assign(remark=None).to_csv(index=False),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_clean_result(save, spelling):
    assert assert_april(save(SPELLINGS[spelling])).timeline.year.rows == 30


@pytest.mark.parametrize(
    "spelling",
    [
        *["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H:%M", "%Y/%m/%d", "%Y%m%d", "%Y%m%d%H"],
        *["%d-%b-%y", "%A, %B %d, %Y", "%m/%d/%Y %I:%M %p", "%Y-%m-%d-%H", "%Y-%m-%dT%H:%M+09:00"],
    ],
)
def test_date_spellings(save, spelling):
    path = save(FRAME.to_csv(index=False, date_format=spelling))
    assert list(read_table(path)["date"]) == list(DATES)
    assert_april(path)


def test_the_time_of_day_may_have_its_own_column(save):
    rows = "".join(f"2021-01-01,{hour}:00,{hour},{-hour}\n" for hour in range(1, 25))
    assert read_record(save("date,time,a,b\n" + rows)).timeline.year.rows == 8766


def test_ambiguous_dates_matter_only_for_months(save):
    path = save("date,a,b\n01/02/2024,1,2\n02/02/2024,3,4\n01/03/2024,5,6\n")
    assert read_record(path).timeline.year.rows is None
    with pytest.raises(ValueError, match=r"'01/02/2024' in line 2.*--dayfirst"):
        read_record(path, months=[2])
    with pytest.warns(DataWarning, match="left as text"):
        assert read_table(path)["date"][0] == "01/02/2024"
    record = read_record(path, months=[2], file_options={"dayfirst": True})
    assert record.values.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("mark", ".,")
def test_ambiguous_numbers_need_the_decimal_mark(save, mark):
    path = save(f"a;b\n1{mark}234;1\n5;2\n")
    with pytest.raises(ValueError, match=r"in line 2.*--decimal"):
        read_record(path)
    for decimal in ".,":
        record = read_record(path, file_options={"decimal": decimal})
        assert record.values[0, 0] == (1.234 if decimal == mark else 1234)


def test_missing_cells_are_counted_wherever_they_are(save):
    path = save("a,b\nNA,NA\nM,1\n1.5,2\n-9999.0,3\n4,5\n6,\nNaN,\n")
    assert read_record(path, missing=["M", -9999]).values.tolist() == [[1.5, 2], [4, 5]]


@pytest.mark.parametrize(("header", "names"), [("", ("x1", "x2")), ("0,1\n", ("0", "1"))])
def test_files_without_names_keep_their_first_row(save, header, names):
    record = read_record(save(header + "1.5,2\n3,4\n"))
    assert (record.columns, record.values.tolist()) == (names, [[1.5, 2], [3, 4]])


def test_read_table_types_columns_and_keeps_notes(save):
    table = read_table(save(("Gauge 7\n" + EUROPEAN).encode("cp1252")))
    pd.testing.assert_frame_equal(table, FRAME, check_dtype=False)
    for phrase in ("cp1252", "semicolons", "1 line above", "decimal comma"):
        assert phrase in " ".join(table.attrs["notes"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "empty"),
        ("a,b\n", "no rows"),
        (bytes(range(256)), "binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), r"old \.xls"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        (b"CDF\x01junk", "netCDF"),
        (b"\x89HDF\r\n\x1a\njunk", "netCDF"),
        ("Title\n\na,b\n1,2\n\n3,1.2.3\n5,6\n", r"'b' has '1\.2\.3' in line 6"),
        ("a,b\noops,2\n3,4\n5,6\n", "'a' has 'oops' in line 2"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has more cells"),
        ("a,b\n" + "1,2\n" * 1500 + "1,2,3,4,5\n", "Line 1502 has more cells"),
        ('a,b\n1,2\n3,4\n"5,6\n7,8\n', "Line 4 opens a quote"),
        ("a b c\n1 2 3\n4   6\n7 8 9\n", "Line 3 has fewer cells"),
        ("a,a\n1,2\n3,4\n", "distinct names"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_faulty_files_name_the_cause(save, content, message):
    with pytest.raises(ValueError, match=message):
        read_record(save(content), ["a", "b"])


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(ValueError, match="directory"):
        read_table(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_table(tmp_path / "absent.csv")


def test_workbooks(tmp_path):
    path = tmp_path / "record.xlsx"
    mixed = FRAME.assign(flow=[20, "1234,5", 7, 8, 2500.25, "1,0"])
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"About": ["A gauge"]}).to_excel(writer, sheet_name="Cover", index=False)
        mixed.to_excel(writer, sheet_name="Daily", index=False, startrow=2, startcol=1)
        FRAME[:2].to_excel(writer, sheet_name="Short", index=False)
    path = path.rename(tmp_path / "record.csv")
    assert "'Daily'" in assert_april(path).notes[0]
    for sheet in ("short", 3):
        assert_array_equal(read_record(path, file_options={"sheet": sheet}).values, VALUES[:2])
    with pytest.raises(ValueError, match="Cover, Daily, Short"):
        read_table(path, sheet="Hourly")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf_honours_fill_values(tmp_path, engine):
    path = tmp_path / "record.dat"
    dataset = xr.Dataset({"a": ("time", VALUES[:, 0]), "b": ("time", VALUES[:, 1])})
    dataset = dataset.assign_coords(time=DATES).assign(grid=(("y", "x"), np.eye(2)))
    dataset["a"].attrs["_FillValue"] = 6.5
    dataset["b"].attrs["units"] = "seconds"
    dataset.to_netcdf(path, engine=engine)
    assert_array_equal(read_record(path, ["a", "b"], months=[4]).values, VALUES[3:5])


def test_the_size_limit_applies_to_what_a_file_unpacks_to(tmp_path, save, monkeypatch):
    zeros = pd.DataFrame({"a": np.zeros(20_000)})
    zeros[:2000].to_excel(tmp_path / "a.xlsx")
    zeros.to_xarray().drop_vars("index").to_netcdf(
        tmp_path / "a.nc", engine="h5netcdf", encoding={"a": {"zlib": True}}
    )
    monkeypatch.setattr(options, "MAX_BYTES", 50_000)
    packed = [tmp_path / "a.xlsx", tmp_path / "a.nc"]
    assert all(path.stat().st_size < 50_000 for path in packed)
    for path in [*packed, save("1,2\n" * 20_000)]:
        with pytest.raises(ValueError, match="past the limit"):
            read_table(path)


@pytest.mark.skipif(not DATA.is_dir(), reason="the real records are not distributed")
def test_real_records():
    lolo = read_record(DATA / "lolo_fire_danger.csv", ["ERC_Y", "BI_Y"], months=range(4, 11))
    assert (len(lolo.values), lolo.timeline.year.rows) == (3207, 214)
    assert (lolo.values > [54.5, 43]).all(axis=1).sum() == 40

    heat, humidity = read_record(DATA / "raws_421501_listing.csv", ["MaxT", "MnRH"]).values.T
    assert (len(heat), ((heat >= 100) & (humidity <= 6)).sum()) == (7031, 45)

    names = ["significant wave height", "zero-up-crossing period"]
    sea = read_record(DATA / "sea_state_hourly.txt", names)
    assert (len(sea.values), sea.timeline.year.rows) == (8616, 8766)


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, lambda text: zipped({"d/": "", "d/x.csv": text, "__MACOSX/d/._x.csv": "?"})],
    ids=["gzip", "zip"],
)
def test_archives(save, monkeypatch, pack):
    assert_april(save(pack(EUROPEAN.encode("utf-16"))))
    assert_april(save(pack(bytes(FRAME.set_index("date").to_xarray().to_netcdf(engine="scipy")))))
    with pytest.raises(ValueError, match="Copy it again"):
        read_table(save(pack(CLEAN.encode())[:-30]))
    monkeypatch.setattr(options, "MAX_BYTES", 50_000)
    with pytest.raises(ValueError, match="past the limit"):
        read_table(save(pack(b"1,2\n" * 20_000)))


def test_an_archive_of_several_files_lists_them(save):
    with pytest.raises(ValueError, match=r"2 files \(a.csv, b.csv\)"):
        read_table(save(zipped({"a.csv": CLEAN, "b.csv": CLEAN})))


def with_formulas(cells, result="<v/>", kind="n", *, stale=True):
    """A workbook whose formulas have `result` stored, and that asks to be calculated if stale."""
    book = io.BytesIO()
    FRAME.assign(flow=cells).to_excel(book, index=False, engine="openpyxl")
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(
        r"><f>(.*?)</f><v ?(/>|></v>)", rf' t="{kind}"><f>\1</f>{result}', parts[sheet]
    )
    if not stale:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    return zipped(parts)


@pytest.mark.parametrize("result", ["<v/>", "<v>0</v>"])
@pytest.mark.parametrize(("cells", "row"), [(["=B2*2"] * 6, 2), ([1, 2, "=B2*2", 4, 5, 6], 4)])
def test_formulas_that_were_never_calculated_are_named(save, cells, row, result):
    path = save(with_formulas(cells, result))
    with pytest.raises(ValueError, match=rf"'=B2\*2' in row {row}, a formula that was never"):
        read_record(path)
    with pytest.warns(DataWarning, match="never calculated"):
        assert_array_equal(read_table(path)["höhe"], VALUES[:, 0])


def test_calculated_formulas_give_their_results(save):
    cells = [1, 2, "=B2*0", 4, 5, 6]
    assert read_record(save(with_formulas(cells, "<v>0</v>", stale=False))).values[2, 1] == 0
    blank = read_record(save(with_formulas(cells, "<v></v>", "str", stale=False)))
    assert blank.dropped == {"missing values": 1}
