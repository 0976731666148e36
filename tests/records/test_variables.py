"""netCDF's packing and flags, however the file was opened."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from geomextremes._records import read_record
from geomextremes._support import DataWarning

pytestmark = pytest.mark.filterwarnings("error")

i2, f4 = np.int16, np.float32
TENTHS = {"scale_factor": f4(0.1)}
OPENERS = {
    "path": lambda path: path,
    "decoded": xr.load_dataset,
    "raw": lambda path: xr.load_dataset(path, decode_cf=False),
}


def dataset(stored, attrs):
    return xr.Dataset({"a": ("t", stored, attrs), "b": ("t", np.arange(len(stored)) / 2)})


@pytest.fixture(params=OPENERS)
def opened(request, tmp_path):
    def opened(stored, attrs):
        plain = {} if "_FillValue" in attrs else {"a": {"_FillValue": None}}
        dataset(stored, attrs).to_netcdf(tmp_path / "x.nc", engine="h5netcdf", encoding=plain)
        return OPENERS[request.param](tmp_path / "x.nc")

    return opened


@pytest.mark.parametrize(
    ("stored", "attrs", "expected"),
    [
        (f4([0, 2.3, 50, -1]), {"valid_range": f4([0, 2.3])}, [0, 2.3]),
        (f4([0.1, 0.3, 50]), {"valid_max": 0.3}, [0.1, 0.3]),
        (np.array([0.1, 2.3, 50]), {"valid_max": f4(2.3)}, [0.1, 2.3]),
        (i2([3, 4, -5]), {"valid_min": i2(3)}, [3, 4]),
        (f4([1, 2, 50]), {"valid_range": "0, 30"}, [1, 2]),
        (i2([23, 300, 301]), TENTHS | {"valid_range": i2([0, 300])}, [2.3, 30]),
        (i2([23, 300, 301]), TENTHS | {"valid_range": f4([0, 30])}, [2.3, 30]),
        (i2([23, 7, 301]), {"scale_factor": -0.1, "valid_max": i2(300)}, [-2.3, -0.7]),
        (i2([1, 2, 9]), TENTHS | {"add_offset": f4(9e3), "valid_max": i2(2)}, [9000.1, 9000.2]),
        (np.int8([1, -56, -2]), {"_Unsigned": "true", "valid_range": np.int8([0, -6])}, [1, 200]),
    ],
)
def test_values_beyond_the_valid_range_are_missing(opened, stored, attrs, expected):
    with pytest.warns(DataWarning, match="its valid_"):
        assert read_record(opened(stored, attrs)).values[:, 0].tolist() == expected


@pytest.mark.parametrize(
    ("stored", "attrs", "expected"),
    [
        (f4([1, 2, 9.96921e36]), {}, [1, 2]),
        (np.array([1, 2, 9.969209968386869e36]), {"_FillValue": np.nan}, [1, 2]),
        (i2([1, -32766, -32767]), {}, [1, -32766]),
        (np.uint16([1, 23, 65535]), TENTHS, [0.1, 2.3]),
        (np.int32([1, 23, -2147483647]), TENTHS, [0.1, 2.3]),
        (i2([1, -32767, 5]), TENTHS | {"_FillValue": i2(5)}, [0.1, -3276.7]),
    ],
)
def test_fill_values_are_missing(opened, stored, attrs, expected):
    assert read_record(opened(stored, attrs)).values[:, 0].tolist() == expected


def test_bytes_have_no_default_fill(opened):
    assert read_record(opened(np.uint8([1, 255]), {})).values[:, 0].tolist() == [1, 255]


def test_floats_with_a_scale_factor_are_not_rounded(opened):
    values = np.array([1.23456e-5, 7e-4])
    assert_array_equal(read_record(opened(values, {"scale_factor": 1.0})).values[:, 0], values)


def test_readings_changed_in_place_are_not_rounded_to_the_old_step():
    data = xr.decode_cf(dataset(i2([23, 47]), {"scale_factor": 0.1}))
    data["a"].values /= 1000
    assert_array_equal(read_record(data).values[:, 0], data["a"].values)


def test_limits_that_cannot_be_trusted_say_so():
    stored = i2([23, 47, 9999])
    lost = xr.decode_cf(dataset(stored, TENTHS | {"valid_max": i2(3000)})).drop_encoding()
    for data, message in [
        (lost.isel(t=[0, 1]), "lost its packing"),
        (dataset(stored, {"scale_factor": 1e-3, "valid_max": 3000.0}), "suggests packed"),
        (dataset(i2([1, 2]), {"valid_range": [5, 0]}), "no valid limit"),
        (dataset(i2([1, 2]), {"valid_min": "none"}), "no valid limit"),
    ]:
        with pytest.warns(DataWarning, match=message):
            assert read_record(data).dropped == {}


def test_other_variables_draw_no_warning_and_the_dataset_is_unchanged():
    data = dataset(i2([23, 47]), TENTHS).assign(c=("t", [1, 99], {"valid_max": 5}))
    before = data.copy(deep=True)
    assert read_record(data, ["a", "b"]).values[:, 0].tolist() == [2.3, 4.7]
    xr.testing.assert_identical(data, before)
