import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import integrate, optimize

import geomextremes as gx
from geomextremes._numerics.namespace import NUMPY
from geomextremes._support.priors import unnamed

GAUGES = dict(gx.zoo.GAUGES, uneven=gx.PiecewiseLinear((0, 0.2, 0.45, 0.7, 1), name="uneven"))
each_gauge = pytest.mark.parametrize("gauge", GAUGES.values(), ids=GAUGES)


def prior_draws(gauge, size=6):
    """Seeded parameter values, as a dict for each draw."""
    priors = [unnamed(name, prior) for name, prior in gauge.priors.items()]
    drawn = pm.draw(priors, size, random_seed=3, mode="FAST_COMPILE")
    return [dict(zip(gauge.priors, values, strict=True)) for values in zip(*drawn, strict=True)]


@each_gauge
def test_homogeneous(gauge):
    x1, x2, scale = np.random.default_rng(0).lognormal(0, 2, (3, 50))
    for p in prior_draws(gauge):
        np.testing.assert_allclose(gauge(scale * x1, scale * x2, **p), scale * gauge(x1, x2, **p))


@pytest.mark.slow
@each_gauge
def test_inside_the_unit_box_and_touching_both_sides(gauge):
    q = np.linspace(0, 1, 200_001)
    for p in prior_draws(gauge, 20):
        for edge in (gauge(1, q, **p), gauge(q, 1, **p)):
            assert 1 - 1e-9 < edge.min() < 1 + 1e-3


@each_gauge
def test_area_matches_quadrature(gauge):
    w = np.linspace(0, 1, 400_001)
    for family in (gauge, gauge.for_angles()):
        for p in prior_draws(family):
            exact = integrate.trapezoid(family(w, 1 - w, **p) ** -2, w) / 2
            assert family.area(NUMPY, **p) == pytest.approx(exact, rel=1e-5)


@each_gauge
def test_a_batch_of_draws_is_each_draw(gauge):
    draws, w = prior_draws(gauge), np.linspace(0.01, 0.99, 9)
    batch = {name: np.array([p[name] for p in draws])[:, None] for name in gauge.priors}
    np.testing.assert_allclose(gauge(w, 1 - w, **batch), [gauge(w, 1 - w, **p) for p in draws])
    np.testing.assert_allclose(
        gauge.area(NUMPY, **batch), [[gauge.area(NUMPY, **p)] for p in draws]
    )


@each_gauge
def test_pytensor_value_and_gradient_match_numpy(gauge):
    w, rng = np.linspace(0.013, 0.983, 23), np.random.default_rng(1)

    def objective(xp, w, p):
        return xp.log(gauge.formula(xp, w, 1 - w, **p)).sum() + gauge.area(xp, **p)

    symbols = {
        name: pt.dvector() if name in gauge.coords else pt.dscalar() for name in gauge.priors
    }
    inputs, value = list(symbols.values()), objective(pt, pt.as_tensor(w), symbols)
    function = pytensor.function(
        inputs, [value, *pytensor.grad(value, inputs)], mode="FAST_COMPILE"
    )
    for p in prior_draws(gauge, 4):
        found, *gradients = function(*p.values())
        assert found == pytest.approx(objective(NUMPY, w, p))
        for name, gradient in zip(p, gradients, strict=True):
            step = 1e-7 * rng.choice([-1, 1], np.shape(gradient))
            up, down = (objective(NUMPY, w, p | {name: p[name] + s}) for s in (step, -step))
            assert (gradient * step).sum() == pytest.approx((up - down) / 2, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "parameters", "expected"),
    [
        ("gaussian", {"theta": 0.5}, (5 - 2) / 0.75),
        ("inverted_logistic", {"theta": 0.5}, 17**0.5),
        ("inverted_logistic", {"theta": 1e-4}, 4),
        ("rectangular", {"theta": 0.5}, 6),
        ("rectangular", {"theta": 0.9}, 5 / 1.1),
        ("logistic", {"theta": 0.5}, 7),
        ("asymmetric_logistic", {"theta": 0.5}, 5),
        ("dirichlet", {"theta1": 1, "theta2": 2}, 16 - 1 - 8),
    ],
)
def test_values_at_one_and_four(name, parameters, expected):
    assert GAUGES[name](1, 4, **parameters) == pytest.approx(expected)


def test_bezier_boundary_is_its_three_arcs():
    p = {"d_share": 0.4 / 0.85, "e": 0.85, "f_share": 0.7 / 0.85, "b_share": 0.5, "i_share": 0.25}
    heights = {"a": (0.6, 0.4), "c": (0.9, 0.2), "h": (0.8, 0.525), "j": (0.3, 0.7)}
    p |= {f"{name}_fall": -np.log(height) / run for name, (height, run) in heights.items()}
    points = [(0, 0.6), (0.18, 0.9), (0.4, 1), (0.85, 0.85), (1, 0.7), (0.8, 0.14), (0.3, 0)]
    t = np.linspace(0, 1, 21)[:, None]
    for start, control, end in np.array([points[0:3], points[2:5], points[4:7]]):
        arc = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
        np.testing.assert_allclose(GAUGES["bezier"](*arc.T, **p), 1)


def test_piecewise_linear_is_linear_between_its_angles():
    gauge, w = GAUGES["piecewise_linear"], np.linspace(0, 1, 101)
    for p in prior_draws(gauge):
        g = gauge(w, 1 - w, **p)
        np.testing.assert_allclose(g, np.interp(w, w[::10], g[::10]))


@pytest.mark.parametrize(
    ("name", "dependent"),
    [("bezier", {False}), ("bezier_dependent", {True}), ("additive_gaussian", {False, True})],
)
def test_dependence_class(name, dependent):
    corner = [GAUGES[name](1, 1, **p) for p in prior_draws(GAUGES[name], 40)]
    assert set(np.isclose(corner, 1, rtol=1e-9).tolist()) == dependent


@pytest.mark.parametrize("family", ["gaussian", "inverted_logistic", "rectangular"])
def test_additive_gauge_is_the_rescaled_sum(family):
    for p in prior_draws(GAUGES[f"additive_{family}"]):

        def total(q, p=p):
            independent = GAUGES[family](1, q, theta=p["theta"])
            return p["p"] * independent + (1 - p["p"]) * GAUGES["logistic"](1, q, theta=p["gamma"])

        least = optimize.minimize_scalar(total, bounds=(0, 1), options={"xatol": 1e-10}).fun
        assert GAUGES[f"additive_{family}"](1, 0.3, **p) == pytest.approx(total(0.3) / least)


def test_the_paper_has_six():
    assert (
        *("gaussian", "inverted_logistic", "rectangular"),
        *("logistic", "asymmetric_logistic", "dirichlet"),
    ) == gx.PAPER_GAUGES


def test_bad_reference_angles():
    with pytest.raises(ValueError, match="ascending from 0 to 1"):
        gx.PiecewiseLinear((0, 0.6, 0.4, 1))
