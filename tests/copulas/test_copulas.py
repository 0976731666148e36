"""The copulas against the reference file, SciPy, mpmath and their own simulations."""

import csv
import pickle
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from geomextremes import copulas

with (Path(__file__).parents[1] / "reference" / "true_probabilities.csv").open() as file:
    TRUTHS = list(csv.DictReader(file))
BOXES = {"B1": ((10, 12), (10, 12)), "B2": ((10, 12), (6, 8)), "B3": ((10, 12), (2, 4))}
EXTREME_VALUE = [
    "logistic:0.1",
    "logistic:0.9",
    "logistic:1",
    "husler_reiss:0.1",
    "husler_reiss:1",
    "husler_reiss:3",
    "inverted_logistic:0.4",
    "asymmetric_logistic:0.3,0.4,0.9",
    "asymmetric_logistic:0.3,1,0.5",
    "inverted_asymmetric_logistic:0.3,0.4,0.9",
]
ELLIPTICAL = ["gaussian:0.9", "gaussian:-0.5", "student_t:0.6,4", "student_t:-0.2,1.5"]
LABELS = ELLIPTICAL + EXTREME_VALUE


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


def corner(copula, x1, x2):
    """The textbook distribution function, or the survival function of an inverted copula."""
    inverted = copula.name.startswith("inverted")
    y1, y2 = (mp.mpf(x) if inverted else -mp.log(1 - mp.exp(-mp.mpf(x))) for x in (x1, x2))
    d = mp.mpf(copula.dependence)
    if copula.name == "husler_reiss":
        tilt = d / 2 * mp.log(y1 / y2)
        return mp.exp(-y1 * mp.ncdf(1 / d + tilt) - y2 * mp.ncdf(1 / d - tilt))
    a, b = y1 * getattr(copula, "weight1", 1), y2 * getattr(copula, "weight2", 1)
    return mp.exp(a - y1 + b - y2 - (a ** (1 / d) + b ** (1 / d)) ** d)


def exact_probability(copula, side1, side2):
    (a, b), (c, d) = side1, side2
    with mp.workdps(300):
        terms = [(a, c, 1), (b, d, 1), (a, d, -1), (b, c, -1)]
        return sum(sign * corner(copula, x1, x2) for x1, x2, sign in terms)


@pytest.mark.parametrize("row", TRUTHS, ids=lambda row: "-".join(list(row.values())[:3]))
def test_probabilities_of_the_study(row):
    copula = copulas.parse(f"{row['copula']}:{row['parameter']}")
    assert copula.probability(*BOXES[row["box"]]) == close(float(row["probability"]), 1e-8)


@pytest.mark.parametrize("label", [*EXTREME_VALUE, "asymmetric_logistic:0.02,0.5,0.9"])
def test_probability_against_mpmath(label):
    copula = copulas.parse(label)
    far, thin = ((45, 46), (30, 31)), ((3, 4), (3.5, 3.5 + 1e-10))
    for box in [*BOXES.values(), ((2, 4), (10, 12)), ((0.01, 30), (0.5, 1)), far, thin]:
        assert copula.probability(*box) == close(float(exact_probability(copula, *box)), 1e-7)


@pytest.mark.parametrize("label", [*LABELS, "logistic:0.005", "gaussian:0.9999"])
def test_open_boxes_give_the_margins(label):
    copula = copulas.parse(label)
    assert copula.probability((None, None), (-3, np.inf)) == close(1, 1e-9)
    assert copula.probability((25, None), (None, None)) == close(np.exp(-25), 1e-7)
    assert copula.probability((None, None), (25, None)) == close(np.exp(-25), 1e-7)
    assert copula.probability((None, None), (None, 0.1)) == close(-np.expm1(-0.1), 1e-7)
    assert copula.probability((1, 1), (0, 5)) == copula.probability((0, 5), (None, -1)) == 0


@pytest.mark.parametrize("label", EXTREME_VALUE)
def test_density_against_mpmath(label):
    copula = copulas.parse(label)
    points = np.array([(1e-6, 0.3), (1, 2), (12, 3), (3, 12), (60, 55)])
    with mp.workdps(300):
        step = mp.mpf(10) ** -30
        cells = [[(mp.mpf(x), x + step) for x in point] for point in points.tolist()]
        expected = [float(mp.log(exact_probability(copula, *cell) / step**2)) for cell in cells]
    np.testing.assert_allclose(copula.log_density(*points.T), expected, rtol=1e-10)


@pytest.mark.parametrize("label", ELLIPTICAL)
def test_density_against_scipy(label):
    copula = copulas.parse(label)
    matrix = [[1, copula.rho], [copula.rho, 1]]
    margin, joint = stats.norm(), stats.multivariate_normal(cov=matrix)
    if copula.name == "student_t":
        margin, joint = stats.t(copula.df), stats.multivariate_t(shape=matrix, df=copula.df)
    scores = np.array([(-4, 0.3), (0, 1), (5, -1), (9, 8), (20, 30)])
    x = -margin.logsf(scores)
    expected = joint.logpdf(scores) - (margin.logpdf(scores) + x).sum(axis=1)
    np.testing.assert_allclose(copula.log_density(*x.T), expected, rtol=1e-9)


@pytest.mark.parametrize("label", LABELS)
def test_density_integrates_to_one_and_to_a_box(label):
    copula = copulas.parse(label)
    x = np.exp(np.arange(-18, 3.2, 0.03))
    mass = np.exp(copula.log_density(x[:, None], x)) * np.outer(x, x) * 0.03**2
    assert mass.sum() == close(1, 1e-4)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    box = weights @ np.exp(copula.log_density(11 + nodes[:, None], 7 + nodes)) @ weights
    assert copula.probability(*BOXES["B2"]) == close(box, 1e-8)
    assert np.all(copula.log_density([-1, 0, 1], [1, 1, np.inf]) == -np.inf)


@pytest.mark.parametrize("label", LABELS)
def test_simulation_agrees_with_probability(label):
    copula, n = copulas.parse(label), 200_000
    x = copula.simulate(n, random_seed=1)
    assert x.shape == (n, 2)
    assert np.all((x > 0) & np.isfinite(x))
    assert stats.kstest(x, "expon").pvalue.min() > 1e-4
    for side1, side2 in [((0, 0.2), (0, 0.3)), ((2, 9), (0, 1)), ((0, 1), (2, 9)), [(4, 40)] * 2]:
        count = int(np.histogram2d(*x.T, bins=[side1, side2])[0].item())
        assert stats.binomtest(count, n, copula.probability(side1, side2)).pvalue > 1e-4


@pytest.mark.parametrize("label", LABELS)
def test_seeds_and_labels_round_trip(label):
    copula = copulas.parse(label)
    assert copula.label == label
    assert pickle.loads(pickle.dumps(copula)) == copula
    assert np.array_equal(copula.simulate(9, 1), copula.simulate(9, np.random.default_rng(1)))
    assert not np.array_equal(copula.simulate(9, 1), copula.simulate(9, 2))
    assert copula.simulate(0).shape == (0, 2)


def test_a_label_keeps_every_digit():
    copula = copulas.StudentT(np.float64(1 / 3), 4)
    assert copulas.parse(copula.label) == copula


@pytest.mark.parametrize("label", [label for label in LABELS if "husler" not in label])
def test_gauge_is_the_slope_of_the_log_density(label):
    copula = copulas.parse(label)
    w = np.array([0.1, 0.35, 0.5, 0.65, 0.9])
    near, far = (copula.log_density(r * w, r * (1 - w)) for r in (400, 500))
    np.testing.assert_allclose(copula.gauge(w, 1 - w), (near - far) / 100, rtol=0.01)
    assert copula.gauge(0, 0) == 0


def test_series_is_stationary_with_the_right_memory():
    copula = copulas.Gaussian(0.6)
    z = stats.norm.isf(np.exp(-copula.simulate_series(200_000, 0.8, random_seed=1)))
    now = np.array([[1, 0.6], [0.6, 1]])
    expected = np.kron([[1, 0.8], [0.8, 1]], now)
    np.testing.assert_allclose(np.cov(np.hstack([z[1:], z[:-1]]).T), expected, atol=0.03)
    starts = [copula.simulate_series(2, 0.99, seed)[0, 1] for seed in range(500)]
    assert stats.kstest(starts, "expon").pvalue > 1e-3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: copulas.parse("gausian:0.5"), "Did you mean 'gaussian'"),
        (lambda: copulas.parse("gaussian"), "Write 'gaussian:rho'"),
        (lambda: copulas.parse("student_t:0.5"), "Write 'student_t:rho,df'"),
        (lambda: copulas.parse("logistic:strong"), "a number for each"),
        (lambda: copulas.parse(0.5), "is a string"),
        (lambda: copulas.Gaussian(1), "rho must be between -1 and 1"),
        (lambda: copulas.Gaussian("0.5"), "rho must be a number"),
        (lambda: copulas.Logistic(np.nan), "dependence must be above 0"),
        (lambda: copulas.StudentT(0.5, 0), "df must be positive"),
        (lambda: copulas.AsymmetricLogistic(0.5, 1, 2), "weight2 must be above 0 and at most 1"),
        (lambda: copulas.Gaussian(0).simulate(2.5), "n must be a whole number"),
        (lambda: copulas.Gaussian(0).simulate_series(5, 1), "autocorrelation must be between"),
        (lambda: copulas.Gaussian(0).probability((2, 1), (0, 1)), "x1_bounds must have low <="),
        (lambda: copulas.Gaussian(0).probability((0, 1), 3), "x2_bounds must be a pair"),
        (lambda: copulas.Gaussian(0).gauge(-1, 1), "no negative"),
        (lambda: copulas.HuslerReiss(1).gauge(1, 1), "diagonal"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
