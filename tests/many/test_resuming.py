"""A directory resumes the same call, in any release, and never a different one."""

import inspect
import re
import shutil
import warnings
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._many import checks, work
from geomextremes._many.behaviour import agree, behaviour

SAVED = Path(__file__).parents[1] / "saved"
BOX = gx.Box((4, None), (4, None))
CALL = {"by": "site", "regions": {"both": BOX}, "cores": 1, "progressbar": False}
CALL |= {"chains": 1, "draws": 50, "tune": 50, "retries": 0, "random_seed": 1}
PLAIN = {"margins": "exponential", "gauges": "logistic"}
RELEASED_MEDIAN = 0.0118184
SPELLED = {"radial": "censored", "angular": "mixture", "tau": (0.95, 0.9, 0.8)}
#: What a user might edit between two runs, out of sight of the functions that read it.
EDITED = {"slope": 3, "level": 4, "corner": 0}


def slope():
    return EDITED["slope"]


class Kite(gx.Gauge):
    name = "kite"
    priors = MappingProxyType({"theta": gx.Prior("Uniform", lower=0, upper=1)})

    def formula(self, xp, x1, x2, theta):
        corner = EDITED["corner"] * xp.maximum(theta - 0.9, 0) * xp.maximum(x1 - 30 * x2, 0)
        return xp.maximum(x1, x2) + slope() * theta * xp.abs(x1 - x2) + corner


def kite(**attributes):
    return [type("Kite", (Kite,), attributes)()]


OWN = {
    "margins": [gx.Semiparametric(0.2), stats.gamma(1.0)],
    "gauges": [Kite()],
    "tau": 0.9,
    "angular": "star",
    "priors": {"shape": gx.Prior("Gamma", alpha=4, beta=3)},
}
GRAPH = OWN | {"priors": {"shape": pm.Gamma.dist(4, 3)}}


@pytest.fixture(scope="module")
def run(reference):
    """`fit_many` on stations of 600 rows, with the warnings about the directory that it gave."""
    rows = reference("sample_logistic_0.5")[:600].set_axis(["wind", "rain"], axis=1)

    def call(directory, sites=("old",), **options):
        data = pd.concat([rows.assign(site=site) for site in sites])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", gx.GeomextremesWarning)
            many = gx.fit_many(data, ["wind", "rain"], directory=directory, **CALL | options)
        assert not many.failures
        # Chains this short always draw the warning that points to the table.
        return many, [str(w.message) for w in caught if "had warnings" not in str(w.message)]

    return call


@contextmanager
def untouched(directory):
    def files():
        return {path.name: path.stat().st_mtime_ns for path in directory.iterdir()}

    before = files()
    yield
    assert files() == before


@pytest.fixture
def released(tmp_path):
    """A copy of a directory as release 0.1.0 left it. Never write the originals again."""
    return lambda name: shutil.copytree(SAVED / f"{name}-0.1.0", tmp_path / name)


@pytest.fixture(scope="module")
def own(run, tmp_path_factory):
    directory = tmp_path_factory.mktemp("own")
    return directory, run(directory, **GRAPH)[0].table


@pytest.fixture
def later_release(monkeypatch):
    """Give `fit` a new option and other defaults, and return the options that it is called with."""
    signature, calls = inspect.signature(gx.fit), []
    changed = dict.fromkeys(SPELLED) | {"clustering": False}
    parameters = [
        x.replace(default=changed.get(name, x.default)) for name, x in signature.parameters.items()
    ]
    parameters.append(parameters[-1].replace(name="novelty", default="new"))

    def fit(*arguments, novelty, **options):
        calls.append(options)
        chosen = {"radial": "truncated", "angular": "star", "tau": 0.9}
        return gx.fit(*arguments, **chosen | {k: x for k, x in options.items() if x is not None})

    fit.__signature__ = signature.replace(parameters=parameters)
    monkeypatch.setattr(checks, "fit", fit)
    monkeypatch.setattr(work, "fit", fit)
    monkeypatch.setattr("geomextremes._many.batch.check_options", lambda *_: None)
    return calls


@pytest.mark.filterwarnings("ignore::geomextremes.ConvergenceWarning")
def test_a_function_region_is_answered_afresh(run, own, tmp_path, monkeypatch):
    def level():
        return EDITED["level"]

    directory = shutil.copytree(own[0], tmp_path / "fits")
    regions = {"both": lambda a, b: (a >= level()) & (b >= level())}
    for bound in (2, 5):
        monkeypatch.setitem(EDITED, "level", bound)
        with untouched(directory):
            many, _ = run(directory, **GRAPH, regions=regions)
        right = many.fits["old"].probability(gx.Box((bound, None), (bound, None))).median
        assert many.table["median"].item() == pytest.approx(right, rel=0.1)
    pd.testing.assert_frame_equal(run(directory, **GRAPH)[0].table, own[1])


def test_objects_that_do_the_same_resume_whatever_their_source(run, own):
    class Rewritten(gx.Gauge):
        name = "kite"
        priors = MappingProxyType({"theta": pm.Uniform.dist(0, 1)})

        def formula(self, xp, x1, x2, theta):
            return xp.maximum(x1, x2) * (1 + 3 * theta) - 3 * theta * xp.minimum(x1, x2)

    same = {
        "gauges": [Rewritten()],
        "margins": [gx.Semiparametric(0.2), stats.expon()],
        "priors": {"shape": pm.Gamma.dist(alpha=4.0, beta=3.0)},
    }
    with untouched(own[0]):
        many, said = run(own[0], **GRAPH | same)
    assert not said
    pd.testing.assert_frame_equal(many.table, own[1])


def test_a_narrow_prior_agrees_whatever_the_precision_of_its_constants():
    single, double, other = (
        behaviour(pm.Gamma.dist(kind(200), kind(rate)), {})[1]
        for kind, rate in [(np.float32, 100), (np.float64, 100), (np.float64, 100.01)]
    )
    assert agree(single, double)
    assert not agree(other, double)


def test_values_recorded_under_another_python_and_pymc_agree(run, tmp_path):
    """Release 0.2.0 wrote these settings under Python 3.13 and PyMC 6. CI also has 3.11 and 5."""
    shutil.copy(SAVED / "many-settings-0.2.0.json", tmp_path / "settings.json")
    assert list(run(tmp_path, **GRAPH)[0].fits) == ["old"]


@pytest.mark.parametrize(
    ("edit", "change", "message"),
    [
        ({"slope": 3.01}, {}, "gauges was"),
        ({"corner": 1}, {}, "gauges was"),
        ({}, {"gauges": kite(priors={"theta": gx.Prior("Beta", alpha=2, beta=2)})}, "gauges was"),
        ({}, {"gauges": kite(for_angles=lambda _: gx.zoo.GAUGES["logistic"])}, "gauges was"),
        ({}, {"priors": {"shape": pm.Gamma.dist(4, 3.01)}}, "priors was"),
        ({}, {"priors": {"shape": pm.Truncated.dist(pm.Gamma.dist(4, 3), upper=5)}}, "priors was"),
        ({}, {"margins": [gx.Semiparametric(0.2), stats.gamma(1.01)]}, "margins was"),
        ({}, {"margins": [gx.Semiparametric(0.3), stats.gamma(1.0)]}, "margins was"),
    ],
)
def test_objects_that_do_otherwise_are_refused(run, own, monkeypatch, edit, change, message):
    for name, value in edit.items():
        monkeypatch.setitem(EDITED, name, value)
    with untouched(own[0]), pytest.raises(ValueError, match=message):
        run(own[0], **GRAPH | change)


def test_an_option_that_cannot_be_recorded_is_named(run, tmp_path):
    with pytest.raises(TypeError, match="cannot record a function"):
        run(tmp_path, **PLAIN, file_options={"sheet": slope})


def test_a_released_directory_resumes_and_the_table_names_each_release(run, released):
    directory = released("many")
    with untouched(directory):
        many, said = run(directory, **PLAIN)
    assert not said
    assert many.table["median"].item() == pytest.approx(RELEASED_MEDIAN, rel=1e-5)
    with pytest.warns(gx.ConvergenceWarning):
        assert many.fits["old"].probability(BOX).median == pytest.approx(RELEASED_MEDIAN, rel=0.01)
    assert "0.1.0" in repr(many)
    # The first call answers another region from the old fit, and the second reads that back.
    for _ in range(2):
        many, _ = run(directory, ["new", "old"], **PLAIN, regions={"any": gx.Either(5, 5)})
        assert many.table["release"].tolist() == [gx.__version__, "0.1.0"]


def test_a_released_directory_has_margins_of_the_complete_rows(run, released):
    directory = released("many")
    with untouched(directory):
        many, said = run(directory, **PLAIN, partial=False)
    assert not said
    assert many.table["median"].item() == pytest.approx(RELEASED_MEDIAN, rel=1e-5)
    for name, other in (("partial", True), ("window", {"rain": 2})):
        with pytest.raises(ValueError, match=name):
            run(directory, **PLAIN, **{name: other})


def test_a_released_directory_of_three_columns_resumes_with_its_own_models(reference, tmp_path):
    """Its default `gauges` was the paper's six, which now ask for the geometric models."""
    directory = shutil.copytree(SAVED / "many-three-0.2.0", tmp_path / "fits")
    x = reference("sample_logistic_0.5").to_numpy()
    data = pd.DataFrame({"a": x[:300, 0], "b": x[:300, 1], "c": x[300:600, 0], "site": "old"})
    call = CALL | {"regions": {"all": gx.AtLeast(2, 4, 4, 4)}, "margins": "exponential", "tau": 0.6}
    with untouched(directory):
        many = gx.fit_many(data, list("abc"), directory=directory, **call)
    assert many.table["median"].item() == pytest.approx(0.013488, rel=1e-4)
    with untouched(directory), pytest.warns(gx.GeomextremesWarning, match="use a new one"):
        again = gx.fit_many(data, list("abc"), directory=directory, gauges=gx.PAPER_GAUGES, **call)
    pd.testing.assert_frame_equal(again.table, many.table)
    with pytest.raises(ValueError, match="gauges was"):
        gx.fit_many(data, list("abc"), directory=directory, gauges="logistic", **call)


def test_a_released_directory_with_objects_of_ones_own(run, released, monkeypatch):
    directory = released("many-own")
    with untouched(directory):
        many, [said] = run(directory, **OWN)
    assert "no record of the priors of your gauges" in said
    assert many.table["median"].item() == pytest.approx(0.0123997, rel=1e-5)
    renamed = {
        "priors": {"phi": 0.5},
        "formula": lambda _, xp, x1, x2, phi: xp.maximum(x1, x2) + phi * xp.abs(x1 - x2),
    }
    for name, other in [
        ("margins", [gx.Semiparametric(0.2), stats.gamma(1.01)]),
        ("margins", [gx.Semiparametric(0.3), stats.gamma(1.0)]),
        ("priors", {"shape": gx.Prior("Gamma", alpha=4, beta=2)}),
        ("gauges", kite(**renamed)),
    ]:
        with pytest.raises(ValueError, match=f"{name} was"):
            run(directory, **OWN | {name: other})
    monkeypatch.setitem(EDITED, "slope", 3.01)
    with pytest.raises(ValueError, match="gauges was"):
        run(directory, **OWN)


@pytest.mark.parametrize("same", [{}, SPELLED, dict.fromkeys(SPELLED), {"clustering": True}])
def test_the_same_call_resumes_after_the_defaults_change(run, released, later_release, same):
    directory = released("many")
    with untouched(directory):
        many, said = run(directory, **PLAIN, **same)
    assert not said
    assert many.table["median"].item() == pytest.approx(RELEASED_MEDIAN, rel=1e-5)


@pytest.mark.parametrize(
    "other", [{"tau": 0.9}, {"radial": "truncated"}, {"clustering": False}, {"novelty": "new"}]
)
def test_another_call_is_refused_after_the_defaults_change(run, released, later_release, other):
    with pytest.raises(ValueError, match=f"settings: {next(iter(other))} was"):
        run(released("many"), **PLAIN, **other)


def test_new_stations_are_fitted_with_the_directorys_defaults(run, released, later_release):
    _, [said] = run(released("many"), ["new", "old"], **PLAIN)
    assert "defaults were radial='censored', angular='mixture'" in said
    [options] = later_release
    assert options | SPELLED | {"tau": [0.95, 0.9, 0.8], "clustering": True} == options


def test_a_default_and_the_same_value_spelled_out_agree(run, later_release, tmp_path):
    run(tmp_path, **PLAIN)
    with untouched(tmp_path):
        run(tmp_path, **PLAIN, novelty="new", clustering=False, tau=None, tails="upper")
    with pytest.raises(ValueError, match="radial was null"):
        run(tmp_path, **PLAIN, radial="censored")


def test_this_releases_directory_resumes_after_the_defaults_change(run, own, request):
    request.getfixturevalue("later_release")
    with untouched(own[0]):
        pd.testing.assert_frame_equal(run(own[0], **GRAPH)[0].table, own[1])


def test_the_estimators_own_choice_may_be_spelled_out(run, tmp_path):
    few = {"gauges": "logistic", "angular": "star", "tau": 0.9}
    run(tmp_path, **few)
    with untouched(tmp_path):
        run(tmp_path, **few, margins="semiparametric", clustering=True)
    with pytest.raises(ValueError, match="clustering was"):
        run(tmp_path, **few, clustering=False)


def test_a_directory_does_not_mix_two_kinds_of_margins_in_silence(tmp_path):
    rain = pd.DataFrame(
        {"rain": stats.gamma(2).rvs(900, random_state=1), "site": list("abc") * 300}
    )
    call = {"by": "site", "directory": tmp_path, "cores": 1, "random_seed": 1, "progressbar": False}
    gx.fit_many(rain[rain["site"] == "a"], ["rain"], **call)
    gx.fit_many(rain[rain["site"] != "c"], ["rain"], **call)
    for path in tmp_path.glob("**/*.json"):  # As an earlier release left them.
        path.write_text(
            re.sub(r'"margins": "ladder",? ?', "", path.read_text()).replace(", }", "}")
        )
    gx.fit_many(rain[rain["site"] != "c"], ["rain"], **call)
    for _ in range(2):
        with pytest.warns(gx.GeomextremesWarning, match=r"mixes.*2 stations \(a, b\).*1 other"):
            gx.fit_many(rain, ["rain"], **call)
