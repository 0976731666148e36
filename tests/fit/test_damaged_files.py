"""A saved fit is refused unless it is as it was written."""

import gzip
import hashlib
import io
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import geomextremes as gx
from geomextremes._cli import main
from geomextremes._fit import integrity
from geomextremes._io import check_heaps, is_saved_fit

RELEASED = Path(__file__).parents[1] / "saved"
[OLD] = (RELEASED / "many-three-0.2.0").glob("*.nc")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    gx.load(OLD).save(path := tmp_path_factory.mktemp("saved") / "fit.nc")
    return path


def changed(content, start, new):
    return content[:start] + new + content[start + len(new) :]


def assert_refused(content, folder, sign=""):
    (path := folder / "damaged.nc").write_bytes(content)
    with pytest.raises(ValueError, match=f"cut short or damaged.*{sign}"):
        gx.load(path)


def test_the_last_line_is_the_digest_of_the_rest_and_xarray_opens_the_file(saved):
    content = saved.read_bytes()
    digest = hashlib.sha256(content[:-86]).hexdigest()
    assert content[-86:].decode() == f"\ngeomextremes_sha256 {digest}\n"
    with xr.open_datatree(saved, engine="h5netcdf") as tree:
        np.testing.assert_array_equal(tree["data/values"], gx.load(saved).data)


def test_any_damage_is_found_before_hdf5_sees_the_file(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(h5py, "File", None)
    good = saved.read_bytes()
    size, mark = len(good), good.index(b"geomextremes_sha256")
    cases = [changed(good, k, bytes(4096))[:size] for k in range(0, size, 4096)]
    cases += [changed(good, k, bytes([good[k] ^ 1])) for k in (0, mark, *range(size - 90, size))]
    cases += [good[:-k] for k in (1, 65, 86, 87, size // 2)] + [good + x for x in (b"\0", good)]
    for content in cases:
        if content != good:
            assert_refused(content, tmp_path, "checksum does not match")
            assert is_saved_fit(tmp_path / "damaged.nc")


def test_a_file_that_has_lost_both_signs_of_its_checksum_is_not_taken_for_an_old_one(tmp_path):
    with h5py.File(content := io.BytesIO(OLD.read_bytes()), "r+") as file:
        file.attrs["geomextremes_format_version"] = 6
    assert_refused(content.getvalue(), tmp_path, "checksum is gone")


@pytest.mark.parametrize(
    ("offset", "new", "sign"),
    [(6, bytes(2), "index"), (28, b"\x01", "index"), (24, b"\x01", "index")],
    ids=["no chunks", "checksum skipped", "size"],
)
def test_an_old_file_with_a_broken_index(tmp_path, offset, new, sign):
    good = OLD.read_bytes()
    assert_refused(changed(good, good.rindex(b"TREE") + offset, new), tmp_path, sign)


def test_an_old_file_with_draws_wiped_together_with_their_checksum(tmp_path):
    """HDF5 itself reads these two blocks as zeros, and finds nothing wrong."""
    good = (RELEASED / "format-1.nc").read_bytes()
    for start in (229_376, 442_368):
        assert_refused(changed(good, start, bytes(4096)), tmp_path, "wiped")


def test_an_old_file_whose_flags_would_be_read_as_numbers(tmp_path):
    assert_refused(OLD.read_bytes().replace(b"bool", b"cool"), tmp_path, "type")


def test_a_heap_that_hdf5_would_walk_for_ever_is_refused_in_fits_and_in_records(tmp_path):
    record = bytes(xr.Dataset({"a": ("t", [1.0], {"units": "m"})}).to_netcdf(engine="h5netcdf"))
    for good, read in ((OLD.read_bytes(), gx.load), (record, gx.read_table)):
        check_heaps(good)
        bad = changed(good, good.index(b"GCOL") + 16, bytes(64))
        with pytest.raises(OSError, match="heap"):  # First, so that a failure is no hang.
            check_heaps(bad)
        (tmp_path / "bad.nc").write_bytes(bad)
        with pytest.raises(ValueError, match=r"damaged.*heap"):
            read(tmp_path / "bad.nc")


def test_a_later_format_asks_for_a_later_release(saved, tmp_path):
    with h5py.File(content := io.BytesIO(saved.read_bytes()), "r+") as file:
        file.attrs["geomextremes_format_version"] = 99
    (tmp_path / "newer.nc").write_bytes(content.getvalue() + integrity.trailer(content.getvalue()))
    with pytest.raises(ValueError, match="Upgrade"):
        gx.load(tmp_path / "newer.nc")


def test_a_saved_fit_is_not_read_as_a_record(saved, tmp_path, capsys):
    (packed := tmp_path / "fit.gz").write_bytes(gzip.compress(saved.read_bytes(), 1))
    (cut := tmp_path / "cut.csv").write_bytes(saved.read_bytes()[:5000])
    said = r"is a saved fit, not a record\..* gx\.load"
    for path in (saved, OLD, packed, cut):
        for read in (gx.fit, gx.read_table, gx.to_exponential):
            with pytest.raises(ValueError, match=said):
                read(path)
        assert main(["fit", str(path)]) == 2
        assert re.search(said, capsys.readouterr().err)
    assert main(["contour", str(cut), "--years", "10"]) == 2
    assert "cut short or damaged" in capsys.readouterr().err
