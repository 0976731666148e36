"""Kernels against the densities that they stand for, and the cells that they are scored on."""

import mpmath
import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._dependence import ExponentialSample, as_kernel
from geomextremes._dependence.cells import CELLS, Cells, Points
from geomextremes._numerics import NUMPY

COPULAS = [
    ("gaussian_copula", gx.copulas.Gaussian(0.6), [0.6]),
    ("gaussian_copula", gx.copulas.Gaussian(-0.4), [-0.4]),
    ("student_copula", gx.copulas.StudentT(0.6, 4), [0.6]),
    ("logistic_copula", gx.copulas.Logistic(0.1), [0.1]),
    ("logistic_copula", gx.copulas.Logistic(0.9), [0.9]),
    ("inverted_logistic_copula", gx.copulas.InvertedLogistic(0.5), [0.5]),
    ("asymmetric_logistic_copula", gx.copulas.AsymmetricLogistic(0.4, 0.9, 0.4), [0.4, 0.9, 0.4]),
    ("husler_reiss_copula", gx.copulas.HuslerReiss(1), [1.0]),
]
EVERYWHERE = pytest.mark.parametrize(("t", "side"), [(1.5, 0), (6.0, 1), (25.0, 0)])


def line(t, side):
    return Points(np.full(9, t), t * np.linspace(0.02, 1, 9), np.full(9, side))


def kernel_on(points, name, values, xp=NUMPY):
    kernel = as_kernel(name)
    named = {key: np.asarray(x, float) for key, x in zip(kernel.priors, values, strict=True)}
    if xp is NUMPY:
        return kernel.formula(xp, kernel.features(points), **named)
    tensors = {key: pt.as_tensor(x) for key, x in named.items()}
    return kernel.formula(xp, pt.as_tensor(kernel.features(points)), **tensors).eval(
        mode="FAST_COMPILE"
    )


def assert_proportional(found, expected):
    np.testing.assert_allclose(found - found[-1], expected - expected[-1], rtol=1e-6, atol=1e-6)


@EVERYWHERE
@pytest.mark.parametrize(("name", "copula", "values"), COPULAS, ids=str)
def test_a_copulas_kernel_is_its_log_density(name, copula, values, t, side):
    points = line(t, side)
    assert_proportional(kernel_on(points, name, values), copula.log_density(*points.x))


@EVERYWHERE
@pytest.mark.parametrize("strength", [-6, 0.001, 30])
def test_franks_kernel_is_the_derivative_of_its_cdf(strength, t, side):
    def cdf(*x):
        u, v = (mpmath.expm1(strength * mpmath.expm1(-each)) for each in x)
        return -mpmath.log1p(u * v / mpmath.expm1(-strength)) / strength

    points = line(t, side)
    with mpmath.workdps(80):
        expected = [float(mpmath.log(mpmath.diff(cdf, tuple(x), (1, 1)))) for x in points.x.T]
    assert_proportional(kernel_on(points, "frank_copula", [strength]), np.array(expected))


@EVERYWHERE
def test_the_regression_is_the_derivative_of_its_cdf(t, side):
    shared, contrast = np.array([[0.7, 0.4, -0.2, -0.1, 0.3], [0.1, -0.2, 0.1, 0.05, -0.4]])
    level, slope, spread, growth, skew = shared - contrast if side else shared + contrast

    def score(m):
        c, b = stats.norm.isf(np.exp(-t)) - 1.5, stats.norm.isf(np.exp(-m))
        return np.sinh(np.arcsinh((b - level - slope * c) / np.exp(spread + growth * c)) - skew)

    points = line(t, side)
    m = points.smaller
    expected = stats.norm.logpdf(score(m)) + np.log(score(m + 1e-5) - score(m - 1e-5))
    assert_proportional(kernel_on(points, "regression", [shared, contrast]), expected)


@pytest.mark.parametrize("name", gx.zoo.KERNELS)
def test_numpy_and_pytensor_agree(name):
    kernel, points = as_kernel(name), line(7.0, 1)
    values = [np.full(np.shape(kernel.coords.get(key, 0)), 0.4) for key in kernel.priors]
    np.testing.assert_allclose(kernel_on(points, name, values, pt), kernel_on(points, name, values))


@pytest.mark.parametrize(("name", "copula", "values"), COPULAS, ids=str)
def test_the_true_kernel_gives_the_counts_in_the_cells(name, copula, values):
    cells = Cells.of(ExponentialSample(copula.simulate(20_000, 1)), 0.8)
    counts = cells.counts.reshape(-1, CELLS)
    shares = np.exp(cells.log_shares(kernel_on(cells.centres, name, values))).reshape(-1, CELLS)
    seen, expected = counts.sum(axis=0), counts.sum(axis=1) @ shares
    assert seen.sum() == 4000
    assert np.abs(np.cumsum(seen - expected)).max() < 0.03 * 4000
