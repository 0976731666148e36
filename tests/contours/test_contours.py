"""Contours and levels of responses, against a Gaussian pair whose answers are known."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._fit import corners

RHO, ROWS, YEARS = 0.6, 5000, 100
COVARIANCE = np.array([[1, RHO], [RHO, 1]])
PAIR = stats.multivariate_normal(cov=COVARIANCE, abseps=1e-12, releps=1e-4)
ASKED = {"per_year": 500, "progressbar": False}
NOMINAL = 1 / (YEARS * 500)
RADIUS = stats.norm.isf(NOMINAL)
NORMALS = np.array([(np.cos(x), np.sin(x)) for x in np.linspace(0, 2 * np.pi, 41)[:-1]])


def pair(rows, seed, rho=RHO):
    z = stats.norm.isf(np.exp(-gx.copulas.Gaussian(rho).simulate(rows, seed)))
    return pd.DataFrame(z, columns=["a", "b"])


@pytest.fixture(scope="module")
def fit(quick_fit):
    return quick_fit(pair(ROWS, 1), margins=stats.norm(), gauges="gaussian", angular=None, tau=None)


@pytest.fixture(scope="module")
def contours(fit):
    kinds = "halfplane", "both", "either", "iform"
    return {kind: fit.contour(YEARS, kind=kind, **ASKED) for kind in kinds}


def true_probabilities(kind, curve):
    points = curve.to_numpy()
    if kind == "halfplane":
        spread = np.sqrt(np.einsum("ki,ij,kj->k", NORMALS, COVARIANCE, NORMALS))
        return stats.norm.sf((points @ NORMALS.T).max(axis=0) / spread)
    points = points[::10]
    if kind == "iform":
        return stats.norm.sf(np.sqrt((points @ np.linalg.inv(COVARIANCE) * points).sum(axis=1)))
    both = PAIR.cdf(-points)
    return both if kind == "both" else stats.norm.sf(points).sum(axis=1) - both


AT_THE_LIMIT = pytest.mark.xfail(reason="Its worst point has 0.47 to 0.52, by the sampler's seed.")


@pytest.mark.parametrize(
    "kind", ["halfplane", "both", "either", pytest.param("iform", marks=AT_THE_LIMIT)]
)
def test_the_true_probability_is_within_a_factor_of_two(contours, kind):
    ratios = true_probabilities(kind, contours[kind].curve) / NOMINAL
    assert ((ratios > 0.5) & (ratios < 2)).all(), ratios.round(2)


@pytest.mark.parametrize("kind", ["halfplane", "both", "either", "iform"])
def test_the_true_contour_is_in_the_band(contours, kind):
    contour = contours[kind]
    assert list(contour.curve.columns) == ["a", "b"]
    mild, severe = (true_probabilities(kind, x) / NOMINAL for x in contour.band(0.95))
    assert np.mean((severe <= 1) & (mild >= 1)) >= 0.85
    assert not contour.unfitted.any()


def test_a_half_plane_contour_is_closed_and_convex_and_grows_with_its_period(fit, contours):
    short, long = fit.contour([1, YEARS], **ASKED)
    points = long.curve.to_numpy()
    np.testing.assert_allclose(points, contours["halfplane"].curve)
    np.testing.assert_array_equal(points[0], points[-1])
    steps = np.diff(points, axis=0)
    assert (steps[:-1, 0] * steps[1:, 1] - steps[:-1, 1] * steps[1:, 0] > -1e-12).all()
    assert long.outside(short.curve) == 0
    assert short.outside(long.curve) == len(points)
    assert short.curve["a"].max() == pytest.approx(stats.norm.isf(1 / 500), abs=0.02)


@pytest.mark.parametrize("kind", ["both", "either"])
def test_a_point_of_an_isoline_has_that_probability_under_the_fit(fit, contours, kind):
    a, b = contours[kind].curve.iloc[75]
    region = gx.Box((a, None), (b, None)) if kind == "both" else gx.Either(a, b)
    assert fit.probability(region).median == pytest.approx(NOMINAL, rel=0.1)


@pytest.mark.parametrize("kind", ["both", "either"])
def test_the_design_event_is_where_the_true_density_is_highest(contours, kind):
    contour = contours[kind]
    density = PAIR.pdf(contour.curve)
    assert PAIR.pdf(contour.design_event) > 0.85 * density.max() > 5 * density.min()


def test_the_ensemble_lies_on_the_curve_as_the_true_density_does(contours):
    contour = contours["both"]
    events, points = contour.ensemble(4000, random_seed=1), contour.curve.to_numpy()
    assert np.abs(PAIR.cdf(-events[:50].to_numpy()) / NOMINAL - 1).max() < 0.6
    weights = PAIR.pdf(points[1:]) * np.hypot(*np.diff(points, axis=0).T)
    spread = np.sqrt(np.cov(np.diff(points[1:], axis=1)[:, 0], aweights=weights))
    assert (events["b"] - events["a"]).std() == pytest.approx(spread, rel=0.2)
    pd.testing.assert_frame_equal(events, contour.ensemble(4000, random_seed=1))


@pytest.mark.slow
@pytest.mark.parametrize("weights", [(1, 2), (1, -1), (-1, -0.5)])
def test_the_worst_point_and_the_level_of_a_linear_response(fit, contours, weights):
    def response(a, b):
        return weights[0] * a + weights[1] * b

    truth = RADIUS * np.sqrt(weights @ COVARIANCE @ weights)
    worst = contours["halfplane"].worst(response)
    assert response(*worst) == worst.attrs["response"] == pytest.approx(truth, rel=0.04)
    level = fit.return_level(response, YEARS, **ASKED)
    assert level == pytest.approx(truth, rel=0.04)
    assert level.interval()[0] < truth < level.interval()[1]


@pytest.mark.slow
def test_a_response_that_is_large_all_round(fit, contours):
    def distance(a, b):
        return (a**2 - 2 * RHO * a * b + b**2) / (1 - RHO**2)

    level = fit.return_level(distance, [10, YEARS], **ASKED)
    np.testing.assert_allclose(level, stats.chi2(2).isf([10 * NOMINAL, NOMINAL]), rtol=0.05)
    # A contour only approximates it.
    assert contours["iform"].worst(distance).attrs["response"] < 0.95 * level[1]


def test_a_response_that_is_a_column_has_that_columns_level(fit):
    given = gx.Box((None, None), (None, 2))
    for options in ({}, {"given": given}):
        column, same = (
            fit.return_level(x, YEARS, **ASKED, **options) for x in ("a", lambda a, b: a)
        )
        assert same == pytest.approx(column, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["halfplane", "both", "either"])
def test_rows_outside_are_about_as_many_as_expected(fit, kind):
    contour, later = fit.contour(1, kind, **ASKED), pair(400_000, 2)
    later.iloc[:5] = np.nan
    found = contour.outside(later[["b", "a"]])
    assert found == contour.outside(later.to_numpy()) == len(found.rows) > 50
    assert found == pytest.approx(found.expected, rel=0.25)
    assert "of 399,995 rows outside" in repr(found)
    assert contour.outside() == contour.outside(fit.data)


@pytest.mark.slow
def test_a_saved_fit_keeps_its_corners(fit, contours, tmp_path, monkeypatch):
    fit.save(tmp_path / "fit.nc")
    monkeypatch.setattr(corners, "with_plan", None)
    again = gx.load(tmp_path / "fit.nc").contour(YEARS, **ASKED)
    np.testing.assert_allclose(again.curve, contours["halfplane"].curve)


# That fit has short chains, and says so.
@pytest.mark.filterwarnings("default:.*only 41 effective draws")
def test_a_fit_of_the_first_format_gives_contours():
    old = gx.load(Path(__file__).parents[1] / "saved" / "format-1.nc")
    first, second = old.contour(2, "both", per_year=365).design_event
    signs = [margin.sign for margin in old._state.margins]
    sides = [
        (x, None) if sign > 0 else (None, x) for x, sign in zip((first, second), signs, strict=True)
    ]
    assert old.probability(gx.Box(*sides)).median == pytest.approx(1 / 730, rel=0.4)


def test_the_other_tail_of_a_known_margin_takes_a_reading_of_zero(quick_fit):
    x = gx.copulas.Gaussian(0.5).simulate(2000, 1).round(2)
    assert (x == 0).any(axis=0).all()
    opposite = corners._opposite(quick_fit(x, margins="exponential")._state, 1, False)
    assert max(stats.kstest(y, "expon").statistic for y in opposite.sample.x.T) < 0.03
    assert stats.spearmanr(opposite.sample.x[:, 0], x[:, 0]).statistic < -0.99


def test_lower_tails_turn_an_isoline_over(quick_fit, contours):
    turned = quick_fit(pair(ROWS, 1) * [1, -1], margins=stats.norm(), tails=["upper", "lower"])
    curve = turned.contour(YEARS, "both", **ASKED).curve * [1, -1]
    assert np.abs(np.log(true_probabilities("both", curve) / NOMINAL)).max() < np.log(2)


@pytest.mark.slow
def test_storms_of_four_rows_come_a_quarter_as_often(quick_fit):
    rows = pair(3000, 3).loc[np.arange(3000).repeat(4)].to_numpy()
    fit = quick_fit(
        rows + np.random.default_rng(1).normal(0, 0.01, rows.shape), margins=stats.norm()
    )
    storms = fit.contour(40, "either", events=True, **ASKED)
    ratios = true_probabilities("either", storms.curve) * 40 * 500
    assert ((ratios > 3) & (ratios < 5.3)).all()
    assert "by events" in repr(storms)
    level = fit.return_level(lambda a, b: a, 40, events=True, **ASKED)
    assert level == pytest.approx(stats.norm.isf(4 / (40 * 500)), abs=0.08)


@pytest.fixture(scope="module")
def rainy(quick_fit):
    """Rain with 60% zeros, and a sea that rises by 3 standard deviations."""
    z, warming = pair(4000, 4, 0.4), np.linspace(0, 1, 4000)
    rain = np.maximum(-stats.norm.logsf(z["a"]) + np.log(0.4), 0)
    frame = pd.DataFrame({"rain": rain, "sea": z["b"] + 3 * warming, "warming": warming})
    return quick_fit(frame, covariates=["warming"])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["halfplane", "both", "iform"])
def test_a_contour_moves_with_the_covariates(rainy, kind):
    early, late, mixed = (
        rainy.contour(2, kind, at=at, **ASKED) for at in ({"warming": 0}, {"warming": 1}, None)
    )
    tops = [x.curve["sea"].max() for x in (early, late, mixed)]
    np.testing.assert_allclose(tops[:2], stats.norm.isf(1e-3) + np.array([0, 3]), atol=0.45)
    assert tops[2] == pytest.approx(rainy.return_level("sea", 2, per_year=500), abs=0.12)
    assert "at warming = 1" in late.description


@pytest.mark.slow
def test_the_result_and_the_plot_say_what_was_not_fitted(rainy):
    contour = rainy.contour(20, at={"warming": 0.5}, **ASKED)
    said, dry = contour.unfitted, contour.curve["rain"] < 1e-6
    assert dry.any() and (contour.curve["rain"] >= 0).all()
    assert said[dry].str.contains("no lower tail could be fitted").all()
    assert (said[contour.curve["rain"] > 3] == "").all()
    assert "no lower tail" in repr(contour) and "no lower tail" in contour._repr_html_()
    assert contour.outside(np.array([[0, 1.5]])) == 0
    ax = gx.plots.contour(contour)
    assert any("no lower tail" in text.get_text() for text in ax.get_legend().texts)
    np.testing.assert_allclose(ax.lines[-1].get_xydata()[0], contour.design_event)
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 0.01, "per_year": 500}, "too short"),
        ({"years": [50, 0.01], "per_year": 500}, "0.01 years is too short"),
        ({"years": -1, "per_year": 500}, "years must be a positive number"),
        ({"years": 50, "kind": "halfplain", "per_year": 500}, "Did you mean 'halfplane'"),
        ({"years": 50}, "give per_year"),
        ({"years": 50, "per_year": 500, "at": {"time": 2000}}, "no covariates"),
        ({"years": 50, "per_year": 500, "cores": 0}, "cores"),
    ],
)
def test_a_bad_question_is_refused_before_anything_is_sampled(fit, arguments, message, monkeypatch):
    monkeypatch.setattr("geomextremes._fit.design.corner_of", None)
    with pytest.raises(ValueError, match=message):
        fit.contour(**arguments)


@pytest.mark.parametrize("response", [lambda y: y, lambda a, b: a > b, lambda a, b: 1.0, "a + b"])
def test_a_bad_response_is_refused(fit, contours, response):
    with pytest.raises(TypeError, match="A response takes two arrays"):
        contours["both"].worst(response)


def test_a_response_must_be_a_number_on_the_record(fit):
    with pytest.raises(ValueError, match="The response is nan"):
        fit.return_level(lambda a, b: np.sqrt(a), 10, **ASKED)
