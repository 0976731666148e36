"""Covariates and `at` for many stations."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import geomextremes as gx
from geomextremes._many import batch
from geomextremes._many.resuming import _digest_questions
from geomextremes._many.stations import split
from geomextremes._records import CovariateRequest, read_record

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::geomextremes.GeomextremesWarning"),
]

COLUMNS, ROWS, BOX = ["wind", "rain"], 1100, gx.Box((5, None), (3, None))
CALL = {"regions": {"both": BOX}, "cores": 1, "progressbar": False, "random_seed": 1}
CALL |= {"gauges": "gaussian", "angular": "star", "tau": 0.9, "chains": 2, "draws": 200}
MOVING = {"covariates": ["warming", "heading"], "periodic": {"heading": 360}, "seasonal": True}
WARM = {"warming": 1.0}


@pytest.fixture(scope="module")
def grid():
    """Two cells whose wind rises with a shared warming. The first has no headings."""
    rng, warming = np.random.default_rng(1), np.linspace(0, 1, ROWS)
    x = gx.copulas.Gaussian(0.6).simulate(2 * ROWS, 1).reshape(2, ROWS, 2)
    heading = rng.uniform(0, 360, (ROWS, 2))
    heading[:, 0] = np.nan
    variables = {
        "wind": (("site", "time"), x[..., 0] + 2 * warming),
        "rain": (("site", "time"), x[..., 1]),
        "heading": (("time", "site"), heading),
        "sky": ("time", ["clear"] * ROWS),
        "height": ("site", [3.0, 4.0]),
    }
    days = pd.date_range("2001", periods=ROWS)
    return xr.Dataset(variables, {"time": days, "site": ["a", "b"], "warming": ("time", warming)})


@pytest.fixture(scope="module")
def table(grid):
    return grid.to_dataframe().reset_index()


@pytest.fixture(scope="module")
def first(grid, tmp_path_factory):
    directory = tmp_path_factory.mktemp("moving")
    return directory, gx.fit_many(grid, COLUMNS, directory=directory, at=WARM, **CALL | MOVING)


@pytest.fixture
def directory(first, tmp_path):
    return shutil.copytree(first[0], tmp_path / "fits")


@pytest.fixture
def sent(monkeypatch):
    """The stations that are sent to be fitted. None is."""
    labels = []

    def run_tasks(function, tasks, **_):
        labels.extend(tasks)
        yield from ()

    monkeypatch.setattr(batch, "run_tasks", run_tasks)
    return labels


def median(many):
    return many.table.loc[("b", "both"), "median"]


def test_a_grid_is_answered_at_the_covariates(grid, first):
    many = first[1]
    fit = many.fits["b"]
    assert list(fit.covariates) == ["warming", "heading", "season"]
    assert_array_equal(fit.covariates["warming"], grid["warming"])
    assert_array_equal(fit.covariates["heading"], grid["heading"].sel(site="b"))
    assert median(many) == fit.probability(BOX, at=WARM).median
    assert median(many) > 2 * fit.probability(BOX, at={"warming": 0}).median
    assert list(many.failures) == ["a"]
    assert "'heading' holds text or nothing" in many.failures["a"]


def test_a_table_gives_the_answers_of_its_grid(table, first):
    many = gx.fit_many(table, COLUMNS, by="site", at=WARM, **CALL | MOVING)
    assert median(many) == pytest.approx(median(first[1]))


def test_a_new_at_is_answered_from_the_saved_fits(grid, first, directory, sent):
    path = pd.DataFrame({"warming": [0.2, 0.4]}, [2030, 2031])
    fit, medians = first[1].fits["b"], set()
    for at in ({"warming": 0.0, "month": [6, 7]}, path, path * 2, path["warming"] / 2, None):
        many = gx.fit_many(grid, COLUMNS, directory=directory, at=at, **CALL | MOVING)
        assert median(many) == fit.probability(BOX, at=at).median
        medians.add(median(many))
    assert len(medians) == 5
    assert "b" not in sent


def test_the_same_at_keeps_its_answers(grid, first, directory, sent, monkeypatch):
    monkeypatch.setattr("geomextremes._many.resuming.load", lambda *_, **__: pytest.fail("loaded"))
    options = CALL | MOVING | {"covariates": iter(MOVING["covariates"])}
    many = gx.fit_many(grid, COLUMNS, directory=directory, at=WARM, **options)
    assert (median(many), sent) == (median(first[1]), ["a"])


def test_the_years_of_a_path_are_part_of_the_question():
    path = pd.DataFrame({"warming": [0.2, 0.4]}, [2030, 2031])
    paths = path, path.copy(), path.set_axis([2040, 2041])
    first, same, later = (_digest_questions({"both": BOX}, x) for x in paths)
    assert first == same != later


@pytest.mark.parametrize(
    ("name", "again"), [("warming", True), ("heading", True), ("height", False)]
)
def test_a_changed_covariate_refits_its_station(grid, directory, sent, name, again):
    changed = grid.assign({name: grid[name] * 0.99})
    gx.fit_many(changed, COLUMNS, directory=directory, **CALL | MOVING)
    assert ("b" in sent) == again


def test_other_covariates_need_another_directory(grid, directory):
    with pytest.raises(
        ValueError, match=r'covariates was \["warming", "heading"\] and is now null'
    ):
        gx.fit_many(grid, COLUMNS, directory=directory, **CALL)


def test_an_earlier_release_resumes_with_no_covariates_spelled_out(reference, tmp_path, sent):
    directory = shutil.copytree(Path(__file__).parents[1] / "saved/many-0.1.0", tmp_path / "fits")
    stored = "".join(x.read_text() for x in directory.glob("*.json"))
    rows = reference("sample_logistic_0.5")[:600].set_axis(COLUMNS, axis=1).assign(site="old")
    call = {"margins": "exponential", "gauges": "logistic", "chains": 1, "draws": 50, "tune": 50}
    call |= {"retries": 0, "random_seed": 1, "by": "site", "directory": directory}
    regions = {"both": gx.Box((4, None), (4, None))}
    nothing = {"covariates": [], "periodic": {}, "seasonal": False, "at": {}}
    many = gx.fit_many(rows, COLUMNS, regions=regions, **call | nothing)
    assert (list(many.fits), sent) == (["old"], [])
    assert _digest_questions(regions, None) in stored
    assert many.table["median"].item() == pytest.approx(0.0118184, rel=1e-5)


def test_the_dimension_itself_may_be_a_covariate(grid):
    data = grid.assign_coords(time=np.arange(ROWS)).rename(time="step")
    request = CovariateRequest(("step",))
    frames = split(data, COLUMNS, None, "step", None, request)[0]
    record = read_record(frames["b"], COLUMNS, covariates=request)
    assert_array_equal(record.covariates.values[:, 0], np.arange(ROWS))


def test_a_month_that_one_station_lacks_stops_no_other(table, sent):
    rows = table[(table["site"] == "b") | (table["time"].dt.month != 7)]
    gx.fit_many(rows, COLUMNS, by="site", seasonal=True, at={"month": 7}, **CALL)
    assert sent == ["a", "b"]


@pytest.mark.parametrize("kind", ["grid", "table"])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"covariates": "warmng"}, ValueError, "'warmng' is not in the data.*'warming'"),
        ({"covariates": "sky"}, ValueError, "holds text"),
        ({"covariates": "wind"}, ValueError, "is being fitted"),
        ({"covariates": "height"}, ValueError, "is constant|does not run along"),
        ({"covariates": ["time", "warming"]}, ValueError, "collinear"),
        ({"covariates": [1.5]}, TypeError, "names of columns"),
        ({"seasonal": "yes"}, TypeError, "True or False"),
        ({"covariates": "heading", "periodic": 360}, TypeError, "must be a dict"),
        ({"periodic": {"heading": 360}}, ValueError, "covariate in periodic"),
        ({"seasonal": True, "margins": "exponential"}, ValueError, "Nothing could move"),
        ({"at": WARM}, ValueError, "needs covariates"),
        (MOVING | {"at": WARM, "regions": None}, ValueError, "needs regions"),
        (MOVING | {"at": {"warmth": 1}}, ValueError, "Unknown name in `at`"),
        (MOVING | {"at": {"warming": "hot"}}, ValueError, "finite numbers"),
        (MOVING | {"at": 1.5}, TypeError, "is a dict"),
        ({"seasonal": True, "at": {"month": 7}, "months": [1, 2]}, ValueError, "no rows in July"),
    ],
)
def test_shared_mistakes_raise_before_any_work(request, tmp_path, kind, options, error, message):
    data, by = request.getfixturevalue(kind), "site" if kind == "table" else None
    with pytest.raises(error, match=message):
        gx.fit_many(data, COLUMNS, by=by, directory=tmp_path / "fits", **CALL | options)
    assert not (tmp_path / "fits").exists()


def test_a_covariate_may_not_add_cells(grid):
    data = grid.assign(paths=grid["warming"].expand_dims(scenario=["low", "high"]))
    with pytest.raises(ValueError, match="'paths' has the dimension 'scenario'"):
        gx.fit_many(data, COLUMNS, covariates="paths", **CALL)


def test_seasons_need_dates(table):
    with pytest.raises(ValueError, match=r"Every station would fail.*needs dates"):
        gx.fit_many(table.drop(columns="time"), COLUMNS, by="site", seasonal=True, **CALL)
