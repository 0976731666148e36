"""Bounds, and the floor at zero that stands in for them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geomextremes as gx

QUIET = {"random_seed": 1, "progressbar": False}
RARE = np.exp(-gx.copulas.Gaussian(0.5).simulate(1500, random_seed=3))
#: The least flow is just above 0, and its lower tail goes on.
FLOW = stats.norm.ppf(RARE[:, 0])
RIVER = pd.DataFrame(
    {"flow": FLOW - FLOW.min() + 0.05, "heat": stats.norm.isf(RARE[:, 1]) - 9},
    pd.date_range("2000", periods=1500),
)
LOW, BELOW = {"tails": {"flow": "lower"}}, gx.Box({"flow": (None, -0.1)})
FEW = {"gauges": "gaussian", "tau": 0.9, "chains": 2, "draws": 200, "cores": 1}


def test_levels_events_and_probabilities_keep_within_them(tmp_path):
    gx.fit(RIVER["flow"], bounds={"flow": (0, 9)}, **LOW, **QUIET).save(tmp_path / "fit.nc")
    fit, free = (
        gx.load(tmp_path / "fit.nc"),
        gx.fit(RIVER["flow"], bounds=(None, None), **LOW, **QUIET),
    )
    assert "within 0 and 9" in repr(fit)
    level, unbounded = (x.return_level("flow", 50) for x in (fit, free))
    np.testing.assert_allclose(level.draws, unbounded.draws.clip(0), atol=1e-9)
    assert unbounded.predictive < 0 == level.predictive
    assert fit.simulate(500, gx.Box((None, 0.3)))["flow"].min() == 0
    assert fit.probability(BELOW).mean == 0 < free.probability(BELOW).mean
    assert fit.quantile("flow", 1e-6).draws.min() == 0
    with pytest.warns(gx.ConvergenceWarning, match="true at next to no point"):
        assert fit.probability(lambda flow: flow < -0.1).mean == 0
    dry = gx.Box((None, 0))
    assert fit.probability(dry).mean == pytest.approx(free.probability(dry).mean)


@pytest.mark.parametrize(
    "question",
    [
        lambda fit: fit.return_level("flow", 50),
        lambda fit: fit.simulate(500, gx.Box((None, 0.3))),
        lambda fit: fit.probability(gx.Box((None, -0.01))),
        lambda fit: fit.quantile("flow", 1e-5),
    ],
)
def test_without_them_an_answer_below_zero_says_so(question):
    fit = gx.fit(RIVER["flow"], **LOW, **QUIET)
    with pytest.warns(gx.MarginWarning) as said:
        question(fit)
    assert any("below 0" in str(x.message) and "bounds=" in str(x.message) for x in said)
    assert fit.return_level("flow", 0.5).interval()[0] > 0


@pytest.mark.slow
def test_contours_and_responses(shared_fit):
    def answers(fit):
        contour = fit.contour(50, "both")
        level = fit.return_level(lambda flow: -flow, 50, progressbar=False)
        return contour.band().upper["flow"].min(), -level.interval()[1]

    with pytest.warns(gx.MarginWarning, match="held at 0") as said:
        assert answers(shared_fit(RIVER, **LOW, **FEW)) == pytest.approx((0, 0), abs=1e-6)
    assert len(said) == 2
    free = shared_fit(RIVER, bounds={"flow": (None, None)}, **LOW, **FEW)
    least = free.return_level("flow", 50).interval()[0]
    assert least < -0.5
    assert answers(free) == pytest.approx((least, least), abs=0.2)
    within = shared_fit(RIVER, bounds={"flow": (-0.2, None)}, **LOW, **FEW)
    assert answers(within) == pytest.approx((-0.2, -0.2), abs=1e-6)


@pytest.mark.slow
def test_they_hold_under_covariates():
    fit = gx.fit(RIVER["flow"], covariates="time", bounds=(0, None), **LOW, **QUIET)
    assert fit.return_level("flow", 500, at={"time": 2003}).draws.min() == 0
    assert fit.probability(BELOW, at={"time": 2003}).mean == 0


@pytest.mark.slow
def test_so_does_a_cap_that_rows_pile_up_on():
    humidity = (95 + 8 * RIVER["heat"] + 72).clip(0, 100).round()
    fit = gx.fit(humidity, covariates="time", bounds=(0, 100), **QUIET)
    assert fit.return_level("heat", 10, at={"time": 2003}) == 100


def test_a_cap_that_is_given_needs_no_warning():
    humidity = np.minimum(stats.norm(80, 12).rvs(1000, random_state=0), 100)
    with pytest.warns(gx.MarginWarning, match="piles up at 100.*bounds"):
        gx.fit(humidity, **QUIET)
    assert gx.fit(humidity, bounds=(0, 100), **QUIET).return_level(0, 99, per_year=365) == 100


def test_a_reading_outside_them_is_named_by_its_row():
    record = RIVER.copy()
    record.iloc[[3, 40], [1, 0]] = [[np.nan, 1.0], [-9.0, -2.5]]
    with pytest.raises(ValueError, match=r"flow is -2.5 in row 40 \(2000-02-10\)"):
        gx.fit(record, bounds={"flow": (0, None)}, **QUIET)


@pytest.mark.parametrize(
    "bounds", [(0, None), {"flow": 0}, {"flow": (3, 1)}, {"flow": (np.nan, 1)}, {"rain": (0, 1)}]
)
def test_bad_ones_are_refused(bounds):
    with pytest.raises(ValueError, match="bounds"):
        gx.fit(RIVER, bounds=bounds, **QUIET)


@pytest.mark.slow
def test_a_warning_about_a_corners_margin_names_its_tail(quick_fit):
    record = pd.DataFrame({"a": RIVER["heat"], "b": -RIVER["flow"]})
    record.loc[record["a"].rank().between(20, 90), "a"] = record["a"].nsmallest(55).iloc[-1]
    fit = quick_fit(record)
    with pytest.warns(gx.GeomextremesWarning) as said:
        fit.return_level(lambda a: -a, 10, per_year=365, progressbar=False)
    assert str(said[0].message).startswith("This is of the lower tail of a, fitted only")
