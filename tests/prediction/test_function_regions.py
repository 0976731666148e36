"""A region given as a function is right however thin, or else says that it may not be."""

import warnings

import numpy as np
import pytest
from marks import slow_but

import geomextremes as gx

pytestmark = pytest.mark.filterwarnings("error::geomextremes.GeomextremesWarning")

X = gx.copulas.Logistic(0.6).simulate(3000, 1)
SLIVER = gx.Box((6, None), (5, 5.05))
FAR = gx.Box((11, None), (11, None))
BOTH_WAYS = pytest.mark.parametrize("uncertain", slow_but([True, False], True))


@pytest.fixture(scope="module")
def fit(quick_fit):
    return quick_fit(X, gauges="logistic", draws=300)


def hidden(region):
    """The same region, known only by its test."""
    return lambda a, b: region.contains(a, b)


BOXES = {
    "horizontal": SLIVER,
    "vertical": gx.Box((7, 7.01), (3, None)),
    "finer than the scan": gx.Box((6, None), (5, 5.002)),
    "among the readings": gx.Box((5, None), (1, 1.02)),
    "along an axis": gx.Box((4, None), (None, 0.01)),
    "a blob": gx.Box((6, 6.02), (5, 5.02)),
    "thin beside fat": FAR | gx.Box((5, None), (4, 4.02)),
    "a thin gap": gx.Box((6, None), (5, 5.1)) | gx.Box((6, None), (5.11, 5.3)),
    "ordinary": gx.Box((7, None), (7, None)),
}


@BOTH_WAYS
@pytest.mark.parametrize(
    "region", slow_but(BOXES.values(), BOXES["a blob"], BOXES["vertical"]), ids=BOXES
)
def test_a_function_agrees_with_its_boxes(fit, region, uncertain):
    with warnings.catch_warnings():
        # The far box is past the end of a few draws of the margin, as only a box can be told.
        warnings.filterwarnings("ignore", "x1 = 11 lies past the fitted end point in [3-5]%")
        exact = fit.probability(region, margin_uncertainty=uncertain, samples=1024)
    p = fit.probability(hidden(region), margin_uncertainty=uncertain)
    assert p.mcse < 0.005 * exact.mean
    assert abs(p.mean - exact.mean) < 4 * np.hypot(p.mcse, exact.mcse) + 5e-4 * exact.mean
    assert p.median == pytest.approx(exact.median, rel=0.02)


# A sliver is where one of these is within `half` of 0.
CURVES = {
    "across the rays": (lambda a, b: 13 - a - b, 0.01),
    "oblique": (lambda a, b: np.where(a > 6, a - b - 2, np.inf), 0.02),
    "along a ray": (lambda a, b: np.where(a > 6, a / b - 1.2, np.inf), 0.005),
    "a ring": (lambda a, b: np.hypot(a - 7, b - 6) - 2, 0.01),
}


@pytest.mark.slow
@BOTH_WAYS
@pytest.mark.parametrize(("curve", "half"), CURVES.values(), ids=CURVES)
def test_a_sliver_is_the_difference_of_two_fat_regions(fit, curve, half, uncertain):
    options = {"margin_uncertainty": uncertain, "samples": 1024}
    outer, inner = (
        fit.probability(lambda a, b, edge=edge: curve(a, b) < edge, **options)
        for edge in (half, -half)
    )
    p = fit.probability(lambda a, b: abs(curve(a, b)) < half, **options)
    assert p.mean == pytest.approx(outer.mean - inner.mean, rel=0.02)


def test_a_wedge_between_the_scanned_rays(fit):
    thin, wide = (
        fit.probability(
            lambda a, b, half=half: (a > 6) & (abs(a / b - 1.2) < half), margin_uncertainty=False
        )
        for half in (5e-4, 5e-3)
    )
    assert thin.mean == pytest.approx(wide.mean / 10, rel=0.01)


@pytest.mark.slow
def test_a_sliver_as_event_and_as_condition(fit):
    other = gx.Box((7, None), (None, None))
    for exact, found in [
        (fit.probability(other, given=SLIVER), fit.probability(other, given=hidden(SLIVER))),
        (fit.probability(SLIVER, given=other), fit.probability(hidden(SLIVER), given=other)),
    ]:
        assert found.mean == pytest.approx(exact.mean, rel=0.005)


@BOTH_WAYS
def test_events_fall_in_a_sliver_as_often_as_they_should(fit, uncertain):
    sliver, fat = gx.Box((6, None), (5, 5.02)), gx.Box((9, None), (9, None))
    events = fit.simulate(4000, hidden(sliver | fat), margin_uncertainty=uncertain)
    thin, rest = (fit.probability(x, margin_uncertainty=uncertain).mean for x in (sliver, fat))
    share = sliver.contains(*events.to_numpy().T).mean()
    assert share == pytest.approx(thin / (thin + rest), abs=0.03)


def test_rounded_readings_meet_a_round_bound(quick_fit):
    fit, box = quick_fit(X.round(1), gauges="logistic", draws=300), gx.Box((7, None), (7, None))
    assert fit.probability(hidden(box)).mean == pytest.approx(fit.probability(box).mean, rel=2e-3)


@pytest.mark.slow
def test_what_cannot_be_traced_is_measured(fit):
    exact = fit.probability(gx.Box((6, None), (None, None))).mean / 10
    with pytest.warns(gx.GeomextremesWarning) as said:  # The record may well contradict it too.
        p = fit.probability(lambda a, b: (a > 6) & (a * 20 % 1 < 0.1))
    assert any("too thin or too intricate" in str(x.message) for x in said)
    assert abs(p.mean - exact) < 2 * p.mcse
    with pytest.warns(gx.ConvergenceWarning, match="too thin or too intricate"):
        fit.simulate(5, lambda a, b: (a > 6) & (a * 20 % 1 < 0.1))


@BOTH_WAYS
def test_a_hairline_draws_a_warning(fit, uncertain):
    region = hidden(gx.Box((14, None), (14, None)) | gx.Box((4, None), (4, 4.0002)))
    with pytest.warns(gx.ConvergenceWarning) as caught:
        fit.probability(region, margin_uncertainty=uncertain)
    assert any("too thin" in str(warning.message) for warning in caught)


@pytest.mark.slow
def test_a_speck_that_is_never_seen_is_not_passed_over(fit):
    speck = hidden(gx.Box((6, 6.00001), (5, 5.00001)))
    with pytest.raises(ValueError, match="too small to find"):
        fit.probability(speck)
    with pytest.warns(gx.ConvergenceWarning, match="too small to trace"):
        fit.probability(speck, given=gx.Box((6, None), (None, None)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "region",
    [
        lambda a, b: a * b > 60,
        lambda a, b: a - b > 2,
        lambda a, b: abs(a - b) < 1,
        lambda a, b: (a > 5) & (a > 2 * b),
        lambda a, b: (a < 1) & (b < 1),
    ],
)
def test_ordinary_regions_draw_no_warning(fit, region):
    p = fit.probability(region)
    assert p.mcse < 0.002 * p.mean
