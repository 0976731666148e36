"""Predictive levels and contours."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import geomextremes as gx

QUIET = {"random_seed": 1, "progressbar": False}
PAIR = pd.DataFrame(gx.copulas.Gaussian(0.6).simulate(2000, 2) ** [0.8, 1.1], columns=["a", "b"])


@pytest.fixture(scope="module")
def fit(shared_fit):
    return shared_fit(
        PAIR, gauges="gaussian", angular="star", tau=0.9, chains=2, bounds=[(0, None)] * 2
    )


def test_under_an_exponential_tail_it_is_the_lomax_quantile():
    y = stats.expon.rvs(size=2000, random_state=3)
    fit = gx.fit(y, margins=gx.Semiparametric(0.01), priors={"xi": 0}, draws=5000, **QUIET)
    top = np.sort(y)[-21:]
    level = fit.return_level(0, 1e4, per_year=2000)
    exact = top[0] + stats.lomax(20, scale=np.sum(top - top[0])).isf(1e-4 / 20)
    assert level.predictive == pytest.approx(exact, rel=0.025)
    assert level < 0.9 * exact
    assert f"predictive {level.predictive:.3g}" in repr(level)


@pytest.mark.parametrize("events", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_its_mean_rate_is_the_nominal_one(sign, events):
    z = signal.lfilter([0.7], [1, -0.7], np.random.default_rng(0).normal(size=4000))
    record = pd.Series(sign * z, pd.date_range("2000", periods=4000))
    fit = gx.fit(record, tails="upper" if sign > 0 else "lower", **QUIET)
    level = fit.return_level(0, 20, events=events)
    p = fit.probability(lambda y: sign * y >= sign * level.predictive)
    assert p.expected(20, events=events).draws.mean() == pytest.approx(1, rel=0.05)
    assert sign * level.predictive > sign * level


@pytest.mark.slow
def test_so_is_that_of_a_joint_level_and_of_a_response(fit):
    given = gx.Box({"b": (5, None)})
    joint = fit.return_level("a", 50, per_year=365, given=given).predictive
    load = fit.return_level(lambda a, b: 2 * a + b, 50, per_year=365).predictive
    for region in (gx.Box({"a": (joint, None)}) & given, lambda a, b: 2 * a + b >= load):
        assert fit.probability(region).mean * 50 * 365 == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("kind", ["both", "either"])
@pytest.mark.slow
def test_and_that_beyond_each_point_of_an_isoline(fit, kind):
    contour = fit.contour(50, kind, predictive=True, per_year=365)
    assert contour.predictive and "predictive" in contour.description
    for a, b in contour.curve.to_numpy()[[50, 90, 130]]:
        region = gx.Box((a, None), (b, None)) if kind == "both" else gx.Either(a, b)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* lies past the fitted end point")
            assert fit.probability(region).mean * 50 * 365 == pytest.approx(1, rel=0.2)


@pytest.mark.slow
def test_an_isoline_and_its_band_end_at_the_columns_own_levels(fit):
    levels = fit.levels(50, per_year=365).droplevel("years")
    both, either = (fit.contour(50, x, per_year=365) for x in ("both", "either"))
    for name, edge in both.band()._asdict().items():
        assert edge.max().tolist() == pytest.approx(levels[name].tolist(), rel=0.025)
    ends = np.maximum(either.curve.max(), 1.3 * levels["upper"])
    assert (either.band().upper.max() <= ends + 1e-9).all()
    assert either.band().upper.min().tolist() == pytest.approx(levels["upper"].tolist(), rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["halfplane", "iform"])
def test_a_closed_one_reaches_the_predictive_level(fit, kind):
    contour = fit.contour(50, kind, predictive=True, per_year=365, progressbar=False)
    level = fit.return_level("a", 50, per_year=365)
    assert contour.curve["a"].max() == pytest.approx(level.predictive, rel=0.015)
    assert contour.band().upper["a"].max() == pytest.approx(level.interval()[1], rel=0.04)
