"""Tables, conditional quantiles, settings and sensitivity."""

from datetime import timedelta
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import optimize, stats

import geomextremes as gx

QUIET = {"random_seed": 1, "progressbar": False}
FEW = {"gauges": ["gaussian", "logistic"], "angular": "star", "tau": [0.9, 0.8], "chains": 2}
COPULA = gx.copulas.Gaussian(0.5)
X = COPULA.simulate(3000, random_seed=1)
#: Six days in ten are dry, and the cold is extreme where it is low.
SITE = pd.DataFrame(
    {"cold": -(X[:, 0] ** 0.8), "rain": (8 * (X[:, 1] - 0.9)).clip(0).round(1)},
    pd.date_range("2000", periods=3000),
)


@pytest.fixture(scope="module")
def fit(shared_fit):
    return shared_fit(SITE, tails={"cold": "lower"}, **FEW)


def test_a_table_has_the_answers_of_probability(fit):
    regions = {"=b": gx.Box((None, -4), (20, None)), "a": gx.Either(-5, 45)}
    table = fit.table(regions, prob=0.8, tau=0.9, per_year=100)
    assert type(table) is pd.DataFrame
    assert list(table.index) == list(regions)
    for name, region in regions.items():
        p = fit.probability(region, tau=0.9)
        low, high = p.interval(0.8)
        expected = [p.median, low, high, *(0.01 / x for x in (p.median, high, low))]
        assert table.loc[name].tolist() == pytest.approx(
            [*expected, p.observed[0], 3000 * p.median]
        )
    assert table.loc["=b", "seen"] == ((SITE["cold"] <= -4) & (SITE["rain"] >= 20)).sum()
    assert fit.table(regions["a"], given=gx.Box({"rain": (5, None)}))["years"].isna().all()


def test_levels_have_those_of_return_level(fit):
    table = fit.levels([10, 100], prob=0.9)
    assert list(table.index) == [(name, years) for name in SITE for years in (10, 100)]
    level = fit.return_level("cold", 100)
    expected = [level, *level.interval(0.9), level.predictive]
    assert table.loc["cold", 100].tolist() == pytest.approx(expected)
    assert list(fit.levels(10, {"load": lambda rain, cold: rain - cold}).index) == [("load", 10)]


@pytest.mark.slow
def test_a_conditional_quantile_is_that_of_the_copula(default_fit):
    truth, given = gx.copulas.Logistic(0.5), gx.Box((9, None), (None, None))
    for q, found in zip((0.1, 0.9), default_fit.quantile(1, [0.1, 0.9], given=given), strict=True):

        def beyond(y, q=q):
            return truth.probability((9, np.inf), (y, np.inf)) * np.exp(9) - (1 - q)

        assert found == pytest.approx(optimize.brentq(beyond, 1, 20), abs=0.3)
        p = default_fit.probability(gx.Box((None, None), (None, found)), given=given)
        assert p.median == pytest.approx(q, abs=0.01)


@pytest.mark.slow
def test_it_counts_from_below_in_either_tail_and_knows_dry_days(fit):
    cold, wet = gx.Box({"cold": (None, -3)}), gx.Box({"rain": (25, None)})
    dry, median = fit.quantile("rain", [0.03, 0.5], given=cold)
    assert dry == 0
    assert median == pytest.approx(SITE.query("cold <= -3")["rain"].median(), rel=0.35)
    found = fit.quantile("cold", 0.2, given=wet)
    p = fit.probability(gx.Box({"cold": (None, found)}), given=wet)
    assert p.median == pytest.approx(0.2, abs=0.01)
    assert fit.quantile("rain", 0.9) == pytest.approx(SITE["rain"].quantile(0.9), rel=0.02)
    assert "return_level(given=)" in repr(found)
    assert "quantile(given=)" in repr(fit.return_level("cold", 10, given=wet))
    with pytest.raises(ValueError, match="between 0 and 1"):
        fit.quantile("rain", 50)


@pytest.mark.slow
def test_settings_repeat_a_fit_that_had_no_seed(tmp_path):
    options = {"gauges": "gaussian", "angular": "star"}
    options |= {
        "margins": [stats.expon(), gx.Semiparametric(0.1)],
        "priors": {"x2.xi": gx.Prior("Normal", mu=0, sigma=0.2)},
    }
    first = gx.fit(X, tau=0.9, chains=2, bounds={"x2": (0, None)}, progressbar=False, **options)
    first.save(tmp_path / "fit.nc")
    again, box = gx.fit(X, **gx.load(tmp_path / "fit.nc").settings), gx.Box((6, None), (6, None))
    np.testing.assert_array_equal(again.probability(box).draws, first.probability(box).draws)
    seed = first.settings["random_seed"]
    assert f'{gx.__version__}, estimator="recommended", random_seed={seed}' in repr(first)


def test_they_keep_how_the_record_was_read(tmp_path):
    reading = {"missing": (-99, "x"), "window": {"rain": timedelta(days=1)}, "storm_gap": "3D"}
    fit = gx.fit(SITE, ["rain"], months=(x for x in range(3, 12)), **reading, **QUIET)
    fit.settings["months"].clear()
    fit.save(tmp_path / "fit.nc")
    settings = gx.load(tmp_path / "fit.nc").settings
    assert settings == fit.settings
    assert (
        settings.items() >= (reading | {"months": list(range(3, 12)), "columns": ["rain"]}).items()
    )


def test_those_of_an_older_file_are_inferred():
    old = gx.load(Path(__file__).parents[1] / "saved" / "format-3.nc")
    with pytest.warns(gx.GeomextremesWarning, match="release 0.2.0.*inferred"):
        settings = old.settings
    known = {"random_seed": 1, "covariates": ["time"], "tails": ["upper", "lower", "upper"]}
    assert settings.items() >= known.items()
    assert "geomextremes 0.2.0" in repr(old)


@pytest.mark.slow
def test_the_sensitivity_of_a_level_samples_nothing(fit, monkeypatch):
    monkeypatch.setattr("geomextremes._fit.pipeline.with_plan", None)
    table = gx.diagnostics.sensitivity(fit, lambda f: f.return_level("rain", 50), progressbar=False)
    medians, rain = table["median"].droplevel("choice"), SITE["rain"]
    assert (
        table.loc[["none", "threshold", "weighting", "family"], "median"] == medians.iloc[0]
    ).all()
    parts = {
        "first half": rain[:1500],
        "second half": rain[1500:],
        "without its largest event": rain.drop([rain.idxmax(), SITE["cold"].idxmin()]),
    }
    for name, part in parts.items():
        alone = gx.fit(part, **QUIET).return_level("rain", 50, per_year=365.25)
        assert medians[name] == pytest.approx(alone, rel=0.02)
    widths = (table["upper"] - table["lower"]).droplevel("choice")
    assert widths["shorter tails"] > widths["longer tails"]
    ax = gx.plots.sensitivity(fit, None, table=table)
    assert ax.get_xlabel() == "50-year level of rain, by rows"
    assert len(ax.get_yticklabels()) == len(table)
    plt.close("all")


@pytest.mark.slow
def test_that_of_a_joint_probability_chooses_models_and_fits_again(fit):
    box = gx.Box((None, -4), (30, None))
    table = gx.diagnostics.sensitivity(fit, lambda f: f.probability(box), progressbar=False)
    medians = table["median"].droplevel("choice")
    chosen = {
        "τ = 0.8": {"tau": 0.8},
        "stacking": {"weights": "stacking"},
        "logistic": {"gauge": "logistic"},
    }
    for name, selectors in chosen.items():
        assert medians[name] == fit.probability(box, **selectors).median
    half = gx.fit(SITE[:1500], **fit.settings, progressbar=False)
    assert medians["first half"] == pytest.approx(half.probability(box).median, rel=1e-6)


def test_a_variant_without_an_answer_says_why():
    short = gx.fit(X[:160, 0], margins=gx.Semiparametric(0.1), **QUIET)
    with pytest.warns(gx.GeomextremesWarning, match="2 variants had no answer"):
        table = gx.diagnostics.sensitivity(short, lambda f: f.quantile(0, 0.99), progressbar=False)
    assert "at least 15 are needed" in table.loc[("record", "first half"), "note"]
    with pytest.raises(TypeError, match="one answer"):
        gx.diagnostics.sensitivity(short, lambda f: f.data)


@pytest.mark.slow
def test_a_prior_that_a_file_cannot_keep_is_named(tmp_path):
    gx.fit(SITE["cold"], priors={"xi": pm.Normal.dist(0, 0.3)}, **QUIET).save(tmp_path / "fit.nc")
    loaded = gx.load(tmp_path / "fit.nc")
    with pytest.warns(gx.GeomextremesWarning, match="'xi' was a PyMC distribution"):
        assert loaded.settings["random_seed"] == 1
    loaded.report(tmp_path / "site.html", progressbar=False)
    assert "was a PyMC distribution" in (tmp_path / "site.html").read_text(encoding="utf-8")
