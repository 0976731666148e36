"""Files that are written: on a full disk, by a writer that is killed, and for a spreadsheet."""

import csv
import errno
import gc
import io
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import geomextremes as gx
from geomextremes._cli import main
from geomextremes._cli.pictures import write_picture
from geomextremes._parallel import ResultStore
from geomextremes._support import csv_text, replacing, write_csv, write_file

SAVED = Path(__file__).parents[1] / "saved"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
WRITER = """
import sys
from geomextremes._support.atomic import replacing
with replacing(sys.argv[1]) as temporary:
    temporary.write_text("half")
    print(temporary, flush=True)
    input()
"""


@contextmanager
def full_disk():
    """A limit on the size of files stands in for it."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@posix_only
@pytest.mark.parametrize("kind", ["nc", "csv", "png", "json"])
def test_a_full_disk_is_an_error_that_spares_the_old_file(kind, tmp_path):
    store = ResultStore(tmp_path, {})
    path = store.path("a", f".{kind}")
    fit = gx.load(next(SAVED.glob("many-three*/*.nc"))) if kind == "nc" else None
    write = {
        "nc": lambda: fit.save(path),
        "csv": lambda: write_csv(path, pd.DataFrame({"a": range(200)})),
        "png": lambda: write_picture(path, Figure()),
        "json": lambda: store.write("a", list(range(200))),
    }[kind]
    write()
    before = {x: x.read_bytes() for x in tmp_path.iterdir()}
    with pytest.raises(OSError, match=f"{path.name}: .* unchanged") as caught, full_disk():
        write()
    gc.collect(0)
    assert caught.value.errno == errno.EFBIG
    assert {x: x.read_bytes() for x in tmp_path.iterdir()} == before
    write()


@posix_only
def test_a_killed_writers_file_is_removed_but_not_a_live_ones_or_a_users(tmp_path):
    own = {tmp_path / x for x in (".fit.nc.tmp", ".fit.nc.backup.tmp", ".a.0123456789ab.tmp")}
    for path in own:
        path.touch()
        os.utime(path, (0, 0))
    command = [sys.executable, "-c", WRITER, tmp_path / "fit.nc"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        left = Path(writer.stdout.readline().decode().strip())
        os.utime(left, (0, 0))
        write_file(tmp_path / "fit.nc", "new")
        assert left.read_text() == "half"
        writer.kill()
    os.utime(left)
    write_file(tmp_path / "other.nc", "new")
    assert set(tmp_path.iterdir()) == own | {tmp_path / "fit.nc", tmp_path / "other.nc"}


@pytest.mark.parametrize("owner", ["", "geomextremes-00000000-999999999-"])
def test_a_file_of_an_older_release_or_another_machine_is_left_for_a_day(owner, tmp_path):
    (left := tmp_path / f".settings.json.{owner}0123456789ab.tmp").touch()
    ResultStore(tmp_path, {})
    assert left.exists()
    os.utime(left, (0, left.stat().st_mtime - 25 * 3600))
    ResultStore(tmp_path, {})
    assert not left.exists()


def test_two_writers_in_one_process_spare_each_other(tmp_path):
    with replacing(tmp_path / "a") as first:
        first.write_text("first")
        write_file(tmp_path / "a", "second")
    assert (tmp_path / "a").read_text() == "first"


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(pipe, "text")
        assert reader.read() == b"text"


def cells(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+a", "-2+3", "@a", " =a", "\ta", "\r=a", "＝a", "'=a"])
def test_text_stays_text_wherever_it_is_and_numbers_stay_numbers(text):
    index = pd.MultiIndex.from_tuples([(text, -1), ("a-b", -2)], names=[text, "n"])
    columns = {text: [-0.5, 1], "mixed": [text, -3], "kind": pd.Categorical([text, "'a"])}
    table = pd.DataFrame(columns, index)
    before, guarded = table.copy(), f"'{text}"
    assert cells(csv_text(table)) == [
        [guarded, "n", guarded, "mixed", "kind"],
        [guarded, "-1", "-0.5", guarded, guarded],
        ["a-b", "-2", "1.0", "-3", "'a"],
    ]
    pd.testing.assert_frame_equal(table, before)


def test_a_return_within_text_does_not_start_a_cell():
    assert cells(csv_text(pd.DataFrame({"a\r=b": [1]}), index=False)) == [["a\r=b"], ["1"]]


@pytest.mark.parametrize("name", ["table.csv", "table.csv.gz", "table.csv.zip"])
def test_the_text_is_read_back_as_it_was(name, tmp_path):
    columns = {"=rain": [-1.5, 2.5, 3], "-depth": [1.5, 2, 3], "'@site": ["-a", "'=b", "'c"]}
    write_csv(tmp_path / name, pd.DataFrame(columns), index=False)
    assert pd.read_csv(tmp_path / name).columns[0] == "'=rain"
    assert gx.read_table(tmp_path / name).to_dict("list") == columns


@pytest.mark.slow
def test_the_contour_command_writes_names_as_text(tmp_path, capsys):
    state = gx.load(SAVED / "format-2.nc")._state
    record = replace(state.record, columns=("=rain", "-depth"))
    gx.Fit(replace(state, record=record)).save(path := tmp_path / "fit.nc")
    assert main(f"contour {path} --years 10 --kind both --quiet".split()) == 0
    header, first, *_ = cells(capsys.readouterr().out)
    assert header[:4] == ["years", "'=rain", "'-depth", "'=rain lower"]
    assert float(first[2]) < 0
