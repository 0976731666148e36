"""Copulas of more than two columns, against mpmath, SciPy, simulation and the bivariate ones."""

import decimal
import pickle
from itertools import pairwise, product

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes import copulas
from geomextremes.study._design import boxes_for

OPEN = (None, None)
FIVE = gx.study.FIVE_COPULAS
LABELS = [*FIVE, "gaussian:0@3", "student_t:0.9,1.5@4", "logistic:1@3", "grouped_logistic:0.05@4"]
RARE = [(20, 22), (9, 14), (12, 13), (0.5, 4), (1e-3, 0.01)]


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("label", "pair", "places"),
    [
        ("gaussian:0.5@5", "gaussian:0.5", (1, 4)),
        ("gaussian:0.9999@3", "gaussian:0.9999", (0, 2)),
        ("student_t:0.6,4@5", "student_t:0.6,4", (0, 3)),
        ("student_t:0,0.7@3", "student_t:0,0.7", (0, 1)),
        ("student_t:0.9,300@4", "student_t:0.9,300", (2, 3)),
        ("logistic:0.1@4", "logistic:0.1", (1, 2)),
        ("inverted_logistic:0.5@5", "inverted_logistic:0.5", (0, 4)),
        ("grouped_logistic:0.4@5", "logistic:0.4", (0, 1)),
        ("grouped_logistic:0.4@3", "asymmetric_logistic:0.4,1,0.5", (1, 2)),
        ("grouped_logistic:0.4@4", "asymmetric_logistic:0.4,0.5,1", (2, 3)),
        ("grouped_logistic:0.4@5", "logistic:1", (0, 3)),
        ("grouped_logistic:0.4@5", "logistic:1", (2, 4)),
    ],
)
def test_open_columns_leave_the_bivariate_copula(label, pair, places):
    copula = copulas.parse(label)
    for box in [((10, 12), (6, 10.5)), ((30, None), (28, None)), ((None, 1e-6), (0, 3))]:
        sides = [dict(zip(places, box, strict=True)).get(j, OPEN) for j in range(copula.columns)]
        assert copula.probability(*sides) == close(copulas.parse(pair).probability(*box), 1e-7)


@pytest.mark.parametrize("label", ["logistic:0.5@5", "inverted_logistic:0.5@5"])
def test_logistic_against_its_mixture_over_a_levy_variable(label):
    """At a dependence of 1/2 the stable variable has a density, and nothing cancels."""
    x = np.array(RARE)
    y = np.sort(x if "inverted" in label else -np.log1p(-np.exp(-x)))
    s = np.exp(np.arange(-12, 60, 0.01))[:, None]
    given = (np.exp(-s * y[:, 0] ** 2) * -np.expm1(-s * np.diff(y**2)[:, 0])).prod(axis=1)
    expected = 0.01 * given @ (s * stats.levy.pdf(s, scale=0.5))[:, 0]
    assert 0 < expected < 1e-17
    assert copulas.parse(label).probability(*RARE) == close(expected, 1e-9)


def test_grouped_logistic_against_mpmath():
    def cdf(*x):
        a, b, c, d, e = (-mp.log(1 - mp.exp(-mp.mpf(value))) for value in x)
        return mp.exp(-mp.norm([a, b, c / 2], 4) - mp.norm([c / 2, d], 4) - e)

    for box in [RARE, [(40, 41)] * 5, [(3, 3 + 1e-12)] * 5]:
        with mp.workdps(200):
            signs = map(np.prod, product((-1, 1), repeat=5))
            exact = sum(int(k) * cdf(*x) for k, x in zip(signs, product(*box), strict=True))
        with decimal.localcontext(prec=3, traps=[decimal.Inexact]):
            found = copulas.parse("grouped_logistic:0.25@5").probability(*box)
        assert found == close(float(exact), 1e-14)


@pytest.mark.parametrize("label", ["gaussian:0.5@5", "student_t:0.6,4@5", "student_t:0.2,30@3"])
def test_elliptical_against_the_integral_of_scipy_density(label):
    copula = copulas.parse(label)
    matrix = copula.rho + (1 - copula.rho) * np.eye(copula.columns)
    margin, joint = stats.norm(), stats.multivariate_normal(cov=matrix)
    if copula.name == "student_t":
        margin, joint = stats.t(copula.df), stats.multivariate_t(shape=matrix, df=copula.df)
    box = np.array([(20, 21), (15, 16), (12, 13), (3, 4), (0.5, 1)])[: copula.columns]
    scores, (nodes, weights) = margin.isf(np.exp(-box)), np.polynomial.legendre.leggauss(10)
    half = np.diff(scores) / 2
    density = joint.pdf(np.stack(np.meshgrid(*(scores[:, :1] + half * (1 + nodes))), axis=-1))
    for _ in box:
        density = density @ weights
    assert density * half.prod() < 1e-11
    assert copula.probability(*box) == close(density * half.prod(), 1e-8)


@pytest.mark.parametrize("label", LABELS)
def test_boxes_add_up(label):
    copula = copulas.parse(label)
    rest = [OPEN] * (copula.columns - 1)
    assert copula.probability(OPEN, *rest) == close(1, 1e-12)
    assert copula.probability(*rest, (25, None)) == close(np.exp(-25), 1e-10)
    assert copula.probability((1, 1), *rest) == copula.probability(*rest, (None, -1)) == 0
    assert copula.probability((1e4, None), *rest) == 0
    rare = RARE[: copula.columns - 1]
    pieces = [copula.probability(*rare, side) for side in pairwise([None, 1, 15, None])]
    assert sum(pieces) == close(copula.probability(*rare, OPEN), 1e-10)


@pytest.mark.parametrize("label", LABELS)
def test_simulation_agrees_with_probability(label):
    copula, n = copulas.parse(label), 100_000
    x = copula.simulate(n, random_seed=1)
    assert np.all((x > 0) & np.isfinite(x))
    assert stats.kstest(x, "expon").pvalue.min() > 1e-4
    low, high = (0, 1.5), (1.5, 40)
    for box in [[(0, 0.4)] * 5, [high] * 5, [high] * 3 + [low] * 2, [low, low, high, high, low]]:
        sides = np.array(box[: copula.columns])
        count = int(np.all((sides[:, 0] < x) & (x < sides[:, 1]), axis=1).sum())
        assert stats.binomtest(count, n, copula.probability(*sides)).pvalue > 1e-4


@pytest.mark.parametrize("label", LABELS)
def test_seeds_and_labels_round_trip(label):
    copula = copulas.parse(label)
    assert isinstance(copula, copulas.Copula)
    assert (copula.label, copula.columns) == (label, int(label[-1]))
    assert pickle.loads(pickle.dumps(copula)) == copula
    assert np.array_equal(copula.simulate(9, 1), copula.simulate(9, np.random.default_rng(1)))
    assert copula.simulate(0).shape == (0, copula.columns)


def test_two_columns_are_the_bivariate_classes():
    copula = copulas.parse("gaussian:0@2")
    assert (copula, copula.label, copula.columns) == (copulas.Gaussian(0), "gaussian:0", 2)
    assert copula.probability(x2_bounds=(2, None), x1_bounds=(1, None)) == close(np.exp(-3), 1e-8)


@pytest.mark.parametrize(("label", "columns"), list(product(FIVE, (3, 4, 5))))
def test_the_boxes_of_the_study_are_rare_but_not_negligible(label, columns):
    copula = copulas.parse(f"{label[:-1]}{columns}")
    for box in boxes_for(columns).values():
        assert 1e-9 < copula.probability(*box.sides) < 2e-3


def test_five_columns_are_scored_with_nothing_published():
    truth = copulas.parse(FIVE[0]).probability(*boxes_for(5)["all"].sides)
    cell = {"method": "default", "copula": FIVE[0], "box": "all", "dataset": 0, "warned": False}
    estimates = pd.DataFrame([cell | {"estimate": 3 * truth, "lower": truth / 2, "upper": 1.0}])
    summary = gx.study.Results(estimates, pd.DataFrame(), 5000).summary()
    assert summary["relative_rmse"].item() == close(2, 1e-12)
    assert "over_published" not in summary


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: copulas.parse("logistic:0.5@6"), "from 2 to 5"),
        (lambda: copulas.parse("logistic:0.5@"), "from 2 to 5"),
        (lambda: copulas.parse("husler_reiss:1@3"), "no form with 3 columns"),
        (lambda: copulas.parse("grouped_logistic:0.5"), "no form with 2 columns"),
        (lambda: copulas.parse("student_t:0.5@4"), "Write 'student_t:rho,df@4'"),
        (lambda: copulas.parse("gaussian:-0.1@3"), "rho must be from 0 to 0.9999"),
        (lambda: copulas.parse(FIVE[0]).probability(OPEN, OPEN), "needs 5 sides, not 2"),
        (lambda: copulas.Gaussian(0).probability(OPEN, OPEN, OPEN), "needs 2 sides, not 3"),
        (lambda: copulas.parse("logistic:1@3").probability(OPEN, OPEN, 3), "x3_bounds must be"),
        (lambda: copulas.parse(FIVE[0]).log_density(1, 1), "two columns"),
        (lambda: copulas.parse(FIVE[0]).gauge(1, 1), "two columns"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
