"""Many stations and grid cells, with real fits."""

import os
import pickle

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import geomextremes as gx
from geomextremes import DataWarning, GeomextremesWarning, copulas, fit_many

pytestmark = pytest.mark.filterwarnings("ignore::geomextremes.GeomextremesWarning")

COLUMNS = ["wind", "rain"]
ROWS = 600
CHEAP = {
    "margins": "exponential",
    "gauges": ["gaussian", "logistic"],
    "tau": 0.9,
    "angular": "star",
    "radial": "censored",
    "chains": 2,
    "draws": 200,
    "tune": 200,
    "progressbar": False,
    "random_seed": 1,
}
TRUTH = {"weak": copulas.Gaussian(0.2), "strong": copulas.Logistic(0.4)}
SIDES = {"both": ((4, None), (4, None)), "wind": ((5, None), (None, None))}


def run(data, **options):
    regions = {name: gx.Box(*sides) for name, sides in SIDES.items()}
    place = {} if "client" in options else {"cores": 1}
    return fit_many(data, COLUMNS, **CHEAP | place | {"regions": regions} | options)


def saved(directory):
    return {path.name: path.stat().st_mtime_ns for path in directory.glob("*.nc")}


@pytest.fixture(scope="module")
def stations():
    records = {name: copula.simulate(ROWS, random_seed=5) for name, copula in TRUTH.items()}
    records["weak"][records["weak"][:, 0] > 4, 1] = np.nan
    records |= {"stuck": np.ones((ROWS, 2)), "void": np.full((ROWS, 2), np.nan)}
    records["short"] = records["strong"][:4]
    frames = [pd.DataFrame(x, columns=COLUMNS).assign(site=name) for name, x in records.items()]
    return pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="module")
def many(stations):
    with pytest.warns(GeomextremesWarning) as caught:
        result = run(stations, by="site")
    failed, troubled = (w for w in caught if issubclass(w.category, GeomextremesWarning))
    assert failed.category is DataWarning
    assert "3 of 5 stations" in str(failed.message)
    assert "had warnings" in str(troubled.message)
    return result


def test_bad_stations_are_reported_and_the_rest_finish(many):
    assert list(many.fits) == ["strong", "weak"]
    assert list(many.failures) == ["short", "stuck", "void"]
    assert "constant" in many.failures["stuck"]
    row = many.table.loc["stuck", "both"]
    assert (row["error"], row["rows"]) == (many.failures["stuck"], ROWS)
    assert np.isnan(row["median"])
    assert "gaps in" in many.table.loc[("weak", "both"), "warnings"]
    assert "gaps in" not in many.table.loc[("strong", "both"), "warnings"]
    assert all(text in repr(many) for text in ["2 fitted, 3 failed", "median", "constant"])
    with pytest.raises(KeyError, match="failures"):
        many.fits["stuck"]


def test_each_station_gets_its_own_answer(many):
    for name, copula in TRUTH.items():
        row = many.table.loc[name, "both"]
        # The two truths differ by a factor of 14.
        assert 1 / 3 < row["median"] / copula.probability(*SIDES["both"]) < 3
        p = pickle.loads(pickle.dumps(many)).fits[name].probability(gx.Box(*SIDES["both"]))
        assert [row["lower"], row["upper"], row["median"]] == [*p.interval(0.95), p.median]


def test_a_seed_follows_its_label_alone(stations, many):
    strong = stations[stations.site == "strong"]
    twins = pd.concat([strong.assign(site="a twin"), strong]).groupby("site", as_index=False)
    table = run(twins).table
    pd.testing.assert_frame_equal(table.loc[["strong"]], many.table.loc[["strong"]])
    assert table["median"]["a twin", "both"] != table["median"]["strong", "both"]
    other = run(strong, by="site", random_seed=2).table
    assert other["median"]["strong", "both"] != table["median"]["strong", "both"]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_table(stations, many, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "killed"

    class KillOneWorker(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "executing" and not marker.exists():
                marker.touch(exist_ok=False)
                psutil.Process(os.getpid()).kill()

    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_kwargs=loopback
    ) as client:
        before = set(client.nthreads())
        client.register_plugin(KillOneWorker())
        result = run(stations, by="site", client=client)
        assert before - set(client.nthreads())
    pd.testing.assert_frame_equal(result.table, many.table, rtol=1e-9, atol=0)


def test_a_rerun_fits_only_what_changed(stations, many, tmp_path):
    def rerun(data=stations, **options):
        before = saved(tmp_path)
        result = run(data, by="site", directory=tmp_path, **options)
        written = saved(tmp_path).items() - before.items()
        return result, sorted(name.split("_")[0] for name, _ in written)

    assert rerun()[1] == ["strong", "weak"]
    resumed, written = rerun(stations.sort_values("site", kind="stable", ignore_index=True))
    assert written == []
    pd.testing.assert_frame_equal(resumed.table, many.table, check_exact=True)

    box = gx.Box((6, None), (6, None))
    asked, written = rerun(regions={"both": box})
    assert written == []
    assert asked.table["median"]["weak", "both"] == many.fits["weak"].probability(box).median

    [file] = tmp_path.glob("weak*.nc")
    file.write_bytes(file.read_bytes()[:1000])
    assert rerun()[1] == ["weak"]

    corrected = stations.copy()
    corrected.loc[ROWS + 10, "wind"] += 1
    assert rerun(corrected)[1] == ["strong"]

    with pytest.raises(ValueError, match=r"tau was 0\.9 and is now 0\.8"):
        rerun(tau=0.8)


def test_a_grid_keeps_its_layout(tmp_path):
    x = np.full((2, 2, ROWS, 2), np.nan)
    x[0, 1] = TRUTH["strong"].simulate(ROWS, random_seed=1)
    grid = xr.Dataset(
        {"wind": (("lat", "x", "day"), x[..., 0]), "rain": (("day", "x", "lat"), x[..., 1].T)},
        coords={"lat": ("lat", [50.5, 40.5], {"units": "degrees"}), "height": ("x", [3, 7])},
    )
    result = run(grid, dim="day")
    assert list(result.fits) == [(50.5, 1)]
    result.to_xarray().to_netcdf(tmp_path / "map.nc", engine="h5netcdf")
    dataset = xr.load_dataset(tmp_path / "map.nc", engine="h5netcdf")
    assert dataset["median"].dims == ("lat", "x", "region")
    assert dataset["rows"].dims == ("lat", "x")
    assert dataset["release"].values.tolist() == [["", gx.__version__], ["", ""]]
    xr.testing.assert_identical(dataset["lat"], grid["lat"])
    assert dataset["height"].values.tolist() == [3, 7]
    assert dataset["median"].notnull().all("region").values.tolist() == [[0, 1], [0, 0]]
    assert (dataset["error"] == "").all("region").values.tolist() == [[0, 1], [0, 0]]


def test_several_labels_and_no_regions(stations):
    frame = stations[stations.site.isin(["strong", "stuck"])].assign(region=7.0).set_index("site")
    frame.iloc[0, -1] = np.nan
    with pytest.warns(DataWarning, match="1 row with no station label"):
        result = run(frame, by=["region", "site"], regions=None)
    assert list(result.fits) == [(7, "strong")]
    assert list(result.table) == ["rows", "warnings", "error", "release"]
    assert result.to_xarray()["rows"].sel(region=7).values.tolist() == [ROWS - 1, ROWS]


GRID = xr.Dataset({name: (("time", "x"), np.ones((3, 2))) for name in COLUMNS})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"columns": ["wind", "rian"]}, "Did you mean 'rain'"),
        ({"columns": "wind"}, "five different names"),
        ({"by": "cite"}, "Did you mean 'site'"),
        ({"by": None}, "by='station'"),
        ({"drawz": 5}, "Unknown option 'drawz'"),
        ({"gauges": "gausian"}, "Did you mean 'gaussian'"),
        ({"tau": 95}, "tau"),
        ({"draws": 1}, "draws must be"),
        ({"margins": "egdp"}, "Unknown margin"),
        ({"margins": "egpd", "tails": {"rain": "low"}}, "Unknown tail"),
        ({"priors": {"shap": 2}}, "Did you mean 'shape'"),
        ({"months": [13]}, "months"),
        ({"time": "date"}, "Unknown column 'date'"),
        ({"regions": [1]}, "regions must be a dict"),
        ({"regions": {"storm": 3}}, "'storm'"),
        ({"random_seed": -1}, "random_seed"),
        ({"cores": 0}, "cores"),
        ({"dim": "time"}, "dim= is for"),
        ({"data": np.ones((9, 2)), "by": None}, "must be a DataFrame"),
        ({"data": pd.DataFrame(columns=["site", *COLUMNS])}, "no stations"),
        ({"data": GRID}, "by= is for"),
        ({"data": GRID, "by": None, "dim": "day"}, "Unknown dimension 'day'"),
        ({"data": GRID.isel(x=0), "by": None}, "gx.fit"),
        ({"data": GRID.assign_coords(x=[1, 1]), "by": None}, "repeats"),
        ({"data": GRID.assign(rain=("x", [1, 2])), "by": None}, "does not run along 'time'"),
    ],
)
def test_a_common_mistake_is_one_error_before_any_work(stations, tmp_path, change, message):
    arguments = {"data": stations, "columns": COLUMNS, "by": "site", "directory": tmp_path}
    with pytest.raises((ValueError, TypeError), match=message):
        fit_many(**CHEAP | arguments | change)
    assert not list(tmp_path.iterdir())
