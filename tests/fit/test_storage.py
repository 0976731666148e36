import json
import re
import subprocess
import sys
import warnings
from pathlib import Path
from types import MappingProxyType

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import geomextremes as gx

RELEASED = Path(__file__).parents[1] / "saved"
X = pd.DataFrame(gx.copulas.Logistic(0.6).simulate(600, 1), columns=["höhe / m", "surge"])
BOX = gx.Box((4, None), (4, None))


class Cone(gx.Gauge):
    name = "cone"
    priors = MappingProxyType({"theta": gx.Prior("Uniform", lower=0, upper=1)})

    def __init__(self, steepness=1.0):
        self.steepness = steepness

    def formula(self, xp, x1, x2, theta):
        return xp.maximum(x1, x2) + self.steepness * theta * xp.abs(x1 - x2)


def assert_same(fit, loaded, box=BOX):
    assert repr(loaded) == repr(fit)
    pd.testing.assert_frame_equal(loaded.data, fit.data)
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    pd.testing.assert_frame_equal(loaded.simulate(20), fit.simulate(20))
    np.testing.assert_array_equal(loaded.probability(box).draws, fit.probability(box).draws)


@pytest.fixture(scope="module")
def saved(quick_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "fit.nc"
    fit = quick_fit(
        X, angular=["star", "mixture"], radial=["censored", "truncated"], tau=[0.9, 0.8]
    )
    fit.save(path)
    return fit, path


def test_a_loaded_fit_is_the_same_fit(saved, tmp_path):
    fit, path = saved
    loaded = gx.load(path)
    assert_same(fit, loaded)
    xr.testing.assert_identical(gx.diagnostics.limit_set(loaded), gx.diagnostics.limit_set(fit))
    for name, draws in fit.idata("logistic").sample_stats.data_vars.items():
        xr.testing.assert_identical(loaded.idata("logistic").sample_stats[name], draws)
    loaded.save(tmp_path / "again.nc")
    assert_same(fit, gx.load(tmp_path / "again.nc"))


@pytest.mark.parametrize(
    "options",
    [
        {"margins": "exponential", "priors": {"logistic.shape": 2}},
        pytest.param(
            {"margins": (stats.gamma(1, scale=1.0), "egpd")},
            marks=[pytest.mark.slow, pytest.mark.both_generations],
        ),
    ],
)
def test_every_kind_of_margin_is_saved(options, quick_fit, tmp_path):
    fit = quick_fit(X, **options)
    fit.save(tmp_path / "fit.nc")
    assert_same(fit, gx.load(tmp_path / "fit.nc"))


@pytest.mark.slow
def test_the_default_models_are_saved(lopsided_fit, tmp_path):
    lopsided_fit.save(tmp_path / "fit.nc")
    assert_same(lopsided_fit, gx.load(tmp_path / "fit.nc"))


@pytest.mark.slow
def test_a_users_gauge_is_a_kernel_and_is_saved_as_one(quick_fit, tmp_path):
    fit = quick_fit(X, gauges=Cone(), angular=None, tau=0.8)
    assert fit.weights().filter(like="cone-conditional").sum() > 0
    fit.save(tmp_path / "fit.nc")
    assert_same(fit, gx.load(tmp_path / "fit.nc", gauges=Cone()))


@pytest.mark.slow
def test_a_users_gauge_must_be_given_again_and_be_the_same(quick_fit, tmp_path):
    fit, path = quick_fit(X, gauges=[Cone(), "gaussian"]), tmp_path / "fit.nc"
    fit.save(path)
    assert_same(fit, gx.load(path, gauges=[Cone()]))
    with pytest.raises(ValueError, match=r"'cone', which is not built in"):
        gx.load(path)
    with pytest.raises(ValueError, match="not the one that this fit was saved with"):
        gx.load(path, gauges=Cone(2.0))


def test_format_1_still_opens_and_gives_its_answers():
    """The figures are those of the fit before it was saved. Never write this file again."""
    fit = gx.load(RELEASED / "format-1.nc")
    expected = pd.read_json(RELEASED / "format-1.json", typ="series")
    assert fit.columns == ("heat", "dryness")
    assert fit.dropped == {"missing values": 1}
    assert fit.clustering.inflation == pytest.approx(expected["inflation"])
    assert fit.weights("pseudo-bma+").to_dict() == pytest.approx(expected["weights"], rel=1e-6)
    with pytest.warns(gx.ConvergenceWarning, match="only 41 effective draws"):
        p = fit.probability(gx.Box((40, None), (None, 10)), weights="pseudo-bma+", drift=0)
    assert p.median == pytest.approx(expected["median"], rel=0.02)
    assert len(fit.summary()) == 8
    assert gx.plots.overview(fit).axes


def test_format_1_counts_its_storms_in_rows():
    with pytest.warns(gx.ConvergenceWarning, match="only 41 effective draws"):
        p = gx.load(RELEASED / "format-1.nc").probability(gx.Box((40, None), (None, 10)))
    assert 1 < p.return_period(365, events=True) / p.return_period(365) < 5


def test_format_2_still_opens_and_gives_its_answers():
    """The figures are those of the fit before it was saved. Never write this file again."""
    fit = gx.load(RELEASED / "format-2.nc")
    expected = pd.read_json(RELEASED / "format-2.json", typ="series", precise_float=True)
    assert fit.weights().to_dict() == pytest.approx(expected["weights"], rel=1e-6)
    # With the usual 128 rays, the Monte Carlo error would be 0.2%.
    p = fit.probability(gx.Box((6, None), (None, -6)), samples=2048)
    found = [p.median, p.return_period(events=True), fit.return_level("wave", 100)]
    assert found == pytest.approx(expected["answers"], rel=1e-3)
    assert "260.893 rows, one every day, on 5 days of the week" in repr(fit)


def test_format_3_still_opens_and_gives_its_answers():
    """Three columns with a trend. Never write this file again."""
    fit = gx.load(RELEASED / "format-3.nc")
    expected = pd.read_json(RELEASED / "format-3.json", typ="series", precise_float=True)
    assert fit.weights().to_dict() == pytest.approx(expected["weights"], rel=1e-6)
    p = fit.probability(gx.AtLeast(2, 6, -6, 6), at={"time": 2003})
    found = [p.mean, fit.return_level("wave", 100, at={"time": 2003})]
    assert found == pytest.approx(expected["answers"], rel=0.02)


#: With 2,048 rays. The medians stored beside the files have 128, and are off by up to 0.3%.
MEDIANS = {
    "format-3-corner": 9.3116e-3,
    "format-4": 9.0084e-3,
    "format-5": 6.9679e-4,
    "format-6": 7.0088e-4,
    "format-7": 7.0088e-4,
}


@pytest.mark.parametrize("name", MEDIANS)
def test_a_fit_with_covariates_and_a_corner_still_opens_whole(name, monkeypatch):
    """Never write these files again. Their chains are short enough to draw a warning."""
    monkeypatch.setattr("geomextremes._fit.corners.with_plan", None)  # Nothing may be sampled.
    fit = gx.load(RELEASED / f"{name}.nc")
    expected = pd.read_json(RELEASED / f"{name}.json", typ="series", precise_float=True)
    assert fit.weights().to_dict() == pytest.approx(expected["weights"], rel=1e-6)
    with warnings.catch_warnings(action="ignore", category=gx.ConvergenceWarning):
        p = fit.probability(gx.Box((10.5, None), (2, None)), at={"index": 1}, samples=2048)
        level = fit.return_level(lambda wave, surge: wave - surge, 10, per_year=100)
    assert [p.median, level] == pytest.approx([MEDIANS[name], expected["answers"][1]], rel=1e-3)


def layout(path):
    """Every path of a file's arrays, and of the keys of its description."""

    def keys(value, path):
        if isinstance(value, dict):
            return {path}.union(*(keys(x, f"{path}.{key}") for key, x in value.items()))
        return {path}.union(*(keys(x, path) for x in (value if isinstance(value, list) else ())))

    with h5py.File(path) as file:
        found = keys(json.loads(file["description"][:].tobytes()), "")
        file.visit(found.add)
    return found


def test_the_format_is_that_of_its_kept_file_and_of_its_page(tmp_path):
    """If this fails, the layout has changed, and needs a new format version."""
    gx.load(RELEASED / "format-6.nc").save(tmp_path / "fit.nc")
    assert layout(tmp_path / "fit.nc") == layout(RELEASED / "format-7.nc")
    page = (RELEASED.parents[1] / "docs" / "saved-fits.md").read_text(encoding="utf-8")
    for name in ("format-1", "format-3", "format-4", "format-5", "format-6"):
        gx.load(RELEASED / f"{name}.nc").save(tmp_path / "fit.nc")
        # What lies below these is named by the user, or by a law or a gauge.
        free = re.compile(r"\.(dropped|estimate|options|arguments|margins\.settings)\.")
        keys = (x for x in layout(tmp_path / "fit.nc") if x.startswith(".") and not free.search(x))
        assert {x.rpartition(".")[2] for x in keys} <= set(re.findall(r"`(\w+)`", page))


@pytest.mark.slow
def test_asking_a_loaded_fit_imports_no_sampler_and_weighs_nothing(default_fit, tmp_path):
    default_fit.save(path := str(tmp_path / "fit.nc"))
    code = (
        f"import sys, geomextremes as gx; gx.load({path!r}).probability(gx.Either(5, 5));"
        "print({'pymc', 'pytensor', 'nutpie', 'arviz'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"


@pytest.mark.slow
def test_a_default_fit_of_5000_rows_takes_under_3_mb(tmp_path):
    fit = gx.fit(gx.copulas.Gaussian(0.5).simulate(5000, 1), random_seed=1, progressbar=False)
    fit.save(tmp_path / "fit.nc")
    assert (tmp_path / "fit.nc").stat().st_size < 3e6


@pytest.mark.parametrize("name", [f"format-{k}" for k in range(1, 7)])
def test_packing_keeps_every_number_of_an_earlier_format(name, tmp_path):
    (fit := gx.load(RELEASED / f"{name}.nc")).save(tmp_path / "fit.nc")
    again = gx.load(tmp_path / "fit.nc")._state.parts
    assert list(again) == list(fit._state.parts)
    for old, new in zip(fit._state.parts.values(), again.values(), strict=True):
        for field in ("variables", "statistics", "elpd", "penalty"):
            np.testing.assert_equal(getattr(new, field), getattr(old, field))
        assert all(new.statistics[k].dtype == x.dtype for k, x in old.statistics.items())


@pytest.mark.parametrize("share", [0.001, 0.5, 0.999])
def test_a_cut_file(saved, tmp_path, share):
    content = saved[1].read_bytes()
    (tmp_path / "cut.nc").write_bytes(content[: int(share * len(content))])
    with pytest.raises(ValueError, match="cut short or damaged"):
        gx.load(tmp_path / "cut.nc")


def test_a_changed_number_is_noticed(saved, tmp_path):
    content = bytearray(saved[1].read_bytes())
    content[content.index(X.iloc[300].to_numpy()[:1].tobytes())] ^= 1
    (tmp_path / "changed.nc").write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        gx.load(tmp_path / "changed.nc")


def test_foreign_files(tmp_path):
    (tmp_path / "text.nc").write_text("x1,x2\n1,2\n")
    xr.Dataset({"a": ("t", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    for name, message in {"text": "not a saved fit", "other": "not a fit"}.items():
        with pytest.raises(ValueError, match=message):
            gx.load(tmp_path / f"{name}.nc")
    with pytest.raises(FileNotFoundError):
        gx.load(tmp_path / "absent.nc")
