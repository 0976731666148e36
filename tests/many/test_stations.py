"""A station's rows are read as `fit` would read them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from geomextremes._many.stations import split
from geomextremes._records import read_record
from geomextremes._support import DataWarning

pytestmark = pytest.mark.filterwarnings("error")

STORED = np.arange(720, dtype="int16").reshape(360, 2)
DAYS = pd.date_range("2001", periods=360, name="time")


def grid(stored=STORED, time=DAYS, **attrs):
    variables = {"a": (("time", "site"), stored, attrs), "b": ("time", np.arange(360.0))}
    return xr.Dataset(variables, {"time": time, "site": ["x", "y"]})


def cells(data, time=None):
    return split(data, ["a", "b"], None, None, time)[0]


@pytest.mark.parametrize("opened", [xr.decode_cf, xr.Dataset.copy])
@pytest.mark.parametrize("step", [0.1, np.float32(0.1)])
def test_packed_readings_stay_on_their_bounds(opened, step):
    data = opened(grid(scale_factor=step))
    values = read_record(cells(data)["y"]).values
    assert_array_equal(values[:, 0], STORED[:, 1] / 10)
    assert_array_equal(values, read_record(data.sel(site="y")).values)


def test_flags_are_missing_and_spare_the_other_cells():
    stored = STORED.copy()
    stored[:2, 0] = 9999, -32767
    with pytest.warns(DataWarning, match="1 value .* beyond its valid_max"):
        frames = cells(grid(stored, valid_max=np.int16(1000)))
    assert_array_equal(frames["x"]["a"], [np.nan, np.nan, *STORED[2:, 0]])
    assert frames["y"]["a"].dtype == "int16"


@pytest.mark.parametrize(
    "data",
    [
        grid(),
        grid(STORED.astype("float32") / 7, valid_min=0),
        grid(time=np.arange(360)),
        xr.decode_cf(grid(scale_factor=np.float32(0.5))),
    ],
)
def test_cells_that_need_no_decoding_keep_the_form_that_keys_their_saved_fits(data):
    expected = data.sel(site="y", drop=True).to_dataframe()
    pd.testing.assert_frame_equal(cells(data)["y"], expected, check_exact=True)


@pytest.mark.parametrize("opened", [xr.decode_cf, xr.Dataset.copy])
@pytest.mark.parametrize("time", [None, "time"])
def test_a_model_calendar_reaches_each_cell(opened, time):
    days = ("time", np.arange(360), {"units": "days since 2001-01-01", "calendar": "360_day"})
    frame = cells(opened(grid(time=days)), time)["x"]
    record = read_record(frame, time=time, months=[2])
    assert_array_equal(record.values[:, 1], np.arange(30, 60))
    assert record.timeline.year.rows == 30


@pytest.mark.parametrize("kind", ["arrow", "polars", "lazy"])
def test_frames_of_other_libraries(kind):
    frame = grid().to_dataframe().reset_index()
    data = pa.Table.from_pandas(frame)
    if kind != "arrow":
        data = pytest.importorskip("polars").from_arrow(data)
    frames = split(data.lazy() if kind == "lazy" else data, ["b", "a"], "site", None, None)[0]
    record = read_record(frames["y"], ["b", "a"])
    assert_array_equal(record.values, np.column_stack([np.arange(360), STORED[:, 1]]))
    assert (list(frames), record.timeline.year.rows) == (["x", "y"], 365.25)
