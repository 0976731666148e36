"""Many stations of one column each."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import geomextremes as gx

pytestmark = pytest.mark.filterwarnings("ignore::geomextremes.GeomextremesWarning")

OPTIONS = {"cores": 1, "random_seed": 1, "progressbar": False, "chains": 1, "draws": 200}
SCALES = {"dry": 1.0, "wet": 2.0}


def test_frames_and_datasets_agree_cover_the_truth_and_resume(tmp_path):
    rain = np.random.default_rng(1).exponential(list(SCALES.values()), (1500, 2))
    axes = {"time": pd.date_range("2001", periods=1500), "site": list(SCALES)}
    grid = xr.Dataset({"rain": (("time", "site"), rain)}, axes)
    regions = {"named": gx.Box({"rain": (7, None)}), "in order": gx.Box((7, None))}
    first = gx.fit_many(grid, ["rain"], regions=regions, directory=tmp_path, **OPTIONS).table
    for site, scale in SCALES.items():
        named, in_order = (first.loc[site, x] for x in regions)
        assert named["lower"] < stats.expon(scale=scale).sf(7) < named["upper"]
        assert named["median"] == in_order["median"]

    frame, saved = grid.to_dataframe().reset_index(), sorted(tmp_path.glob("*.nc"))
    anew = gx.fit_many(frame, ["rain"], by="site", regions=regions, **OPTIONS)
    pd.testing.assert_frame_equal(anew.table, first)
    written = [x.stat().st_mtime_ns for x in saved]
    higher = {"named": gx.Box({"rain": (9, None)})}
    again = gx.fit_many(grid, ["rain"], regions=higher, directory=tmp_path, **OPTIONS)
    assert [x.stat().st_mtime_ns for x in saved] == written
    expected = anew.fits["wet"].probability(gx.Box((9, None))).median
    assert again.table.loc[("wet", "named"), "median"] == expected


@pytest.mark.slow
def test_the_rain_of_colorado_is_passed_as_often_as_on_record(real_file):
    with xr.open_dataset(real_file("colorado.nc")) as file:
        grid = file.isel(station=slice(12)).load()
    many = gx.fit_many(grid, ["prcp"], regions={"wet": gx.Box({"prcp": (40, None)})}, **OPTIONS)
    expected = many.to_xarray()["median"].sel(region="wet") * grid["prcp"].count("time")
    assert not many.failures
    assert float(expected.sum()) == pytest.approx(int((grid["prcp"] >= 40).sum()), rel=0.15)
