"""The gauges of three to five columns, their volumes, and the choice of faces."""

from itertools import combinations, permutations, product
from math import factorial

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import integrate, spatial, special, stats

import geomextremes as gx
from geomextremes._dependence import ExponentialSample, as_gauge, with_faces
from geomextremes._dependence.gauges import multivariate
from geomextremes._dependence.gauges.multivariate import MultivariateAsymmetricLogistic
from geomextremes._numerics import NUMPY

NAMES = [member.name for member in multivariate.MEMBERS]
COLUMNS = [3, 4, 5]
GROUPED = (0, 1, 2), (2, 3), (4,)
FACES = [
    (3, ()),
    (3, ((0, 1), (1, 2))),
    (3, ((0, 1), (0, 2), (1, 2), (0, 1, 2))),
    (4, ((0, 1, 2), (2, 3))),
    (5, GROUPED),
    (5, ((0, 1, 2, 3, 4), (0, 1, 3), (0, 1, 4), (0, 3, 4), (1, 2), (2, 3, 4))),
]


def points(columns, count=50):
    return np.random.default_rng(1).exponential(size=(columns, count))


def typical(gauge, seed=2):
    rng = np.random.default_rng(seed)
    sizes = {name: np.shape(gauge.coords.get(name, 0)) for name in gauge.priors}
    return {name: np.asarray(rng.uniform(0.3, 0.85, size)) for name, size in sizes.items()}


def correlations(partial, columns):
    """By the recursion for partial correlations, which takes out one column at a time."""
    given, matrix = np.zeros((columns, columns)), np.eye(columns)
    given[np.triu_indices(columns, 1)] = 2 * partial - 1
    for i, j in combinations(range(columns), 2):
        rho = given[i, j]
        for k in reversed(range(i)):
            a, b = given[k, i], given[k, j]
            rho = rho * np.sqrt((1 - a**2) * (1 - b**2)) + a * b
        matrix[i, j] = matrix[j, i] = rho
    return matrix


def equicorrelated(rho, columns):
    firsts = np.triu_indices(columns, 1)[0]
    return (1 + rho / (1 + firsts * rho)) / 2


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        for k, block in enumerate(rest):
            yield [*rest[:k], items[:1] + block, *rest[k + 1 :]]


def least_over_partitions(x, faces, theta):
    sums = []
    for blocks in partitions(list(range(len(x)))):
        for held in product(*([c for c in faces if set(s) <= set(c)] for s in blocks)):
            sums.append(
                sum(
                    x[s].sum(axis=0) / theta + (1 - len(s) / theta) * x[list(c)].min(axis=0)
                    for s, c in zip(blocks, held, strict=True)
                )
            )
    return np.min(sums, axis=0)


def polytope_volume(faces, columns, theta):
    """In each order of the columns, what the asymmetric logistic set leaves out is convex."""
    ways = list(product(*([list(c) for c in faces if j in c] for j in range(columns))))
    walls = np.vstack([np.eye(columns, columns + 1) * -1, [*np.ones(columns), -2]])
    total = 0
    for order in permutations(range(columns)):
        x = np.tri(columns)[list(order)]  # Each column as a sum of the gaps between ranked ones
        planes = [
            sum(x[list(c)].min(axis=0) for c in set(map(tuple, way)))
            + sum(x[j] - x[c].min(axis=0) for j, c in enumerate(way)) / theta
            for way in ways
        ]
        spaces = np.vstack([np.column_stack([-np.array(planes), np.ones(len(ways))]), walls])
        inside = np.full(columns, 1.5 / columns)
        corners = spatial.HalfspaceIntersection(np.unique(spaces, axis=0), inside).intersections
        outside = spatial.ConvexHull(corners, qhull_options="Qt Q12").volume
        total += 2**columns / factorial(columns) - outside
    return total


@pytest.mark.parametrize("d", COLUMNS)
def test_the_gauges_are_the_published_ones(d):
    x, gauges = points(d), gx.zoo.GAUGES
    partial = np.random.default_rng(3).uniform(0.05, 0.95, d * (d - 1) // 2)
    whitened = np.linalg.solve(correlations(partial, d), np.sqrt(x))
    expected = (np.sqrt(x) * whitened).sum(axis=0)
    np.testing.assert_allclose(gauges["gaussian"](*x, partial=partial), expected, rtol=1e-10)
    for theta in (0.02, 0.4, 1):
        published = {
            "logistic": x.sum(axis=0) / theta + (1 - d / theta) * x.min(axis=0),
            "inverted_logistic": np.linalg.norm(x, 1 / theta, axis=0),
        }
        for name, expected in published.items():
            np.testing.assert_allclose(gauges[name](*x, theta=theta), expected, rtol=1e-12)
        equal = {f"theta{j + 1}": theta for j in range(d)}
        inverted_clayton = (1 + d * theta) * x.max(axis=0) - theta * x.sum(axis=0)
        np.testing.assert_allclose(gauges["dirichlet"](*x, **equal), inverted_clayton, rtol=1e-12)
    thetas = np.arange(1.0, d + 1)
    lopsided = gauges["dirichlet"](*x, **{f"theta{j + 1}": t for j, t in enumerate(thetas)})
    np.testing.assert_allclose(lopsided, (1 + thetas.sum()) * x.max(axis=0) - thetas @ x)


@pytest.mark.parametrize(("d", "faces"), FACES)
@pytest.mark.parametrize("theta", [0.05, 0.5, 0.99])
def test_the_asymmetric_logistic_gauge_is_the_least_over_partitions(d, faces, theta):
    gauge, x = MultivariateAsymmetricLogistic(d, faces), points(d, 400)
    expected = least_over_partitions(x, gauge.faces, theta)
    np.testing.assert_allclose(gauge(*x, theta=theta), expected, rtol=1e-10)


@pytest.mark.parametrize("member", multivariate.MEMBERS, ids=NAMES)
@pytest.mark.parametrize("theta", [0.1, 0.5, 0.9])
def test_with_two_columns_each_is_the_papers(member, theta):
    gauge, paper, x = member(2), gx.zoo.GAUGES[member.name], points(2)
    values = {name: np.array(theta * (k + 1)) for k, name in enumerate(paper.priors)}
    own = {"partial": np.array([(1 + theta) / 2])} if member.name == "gaussian" else values
    np.testing.assert_allclose(gauge(*x, **own), paper(*x, **values), rtol=1e-12)
    # The asymmetric logistic set has corners between the nodes of its rule.
    tolerance = 1e-4 if member is MultivariateAsymmetricLogistic else 1e-9
    assert gauge.volume(NUMPY, 2, **own) == pytest.approx(paper.area(NUMPY, **values), tolerance)
    assert as_gauge(member.name, 2) is paper


@pytest.mark.parametrize("d", COLUMNS)
@pytest.mark.parametrize("name", NAMES)
def test_the_set_keeps_within_the_unit_box_even_on_its_faces(name, d):
    gauge, x = as_gauge(name, d), np.array(list(product([0, 0.3, 1], repeat=d))[1:]).T
    rate = gauge(*x, **typical(gauge))
    assert (rate >= x.max(axis=0) * (1 - 1e-12)).all()
    np.testing.assert_allclose(gauge(*(7 * x), **typical(gauge)), 7 * rate, rtol=1e-12)


@pytest.mark.parametrize("d", COLUMNS)
@pytest.mark.parametrize("name", NAMES)
def test_the_volume_is_the_share_of_the_unit_box_inside_the_set(name, d):
    gauge, box = as_gauge(name, d), stats.qmc.Sobol(d, rng=1).random_base2(17).T
    share = (gauge(*box, **typical(gauge)) <= 1).mean()
    error = np.sqrt(share * (1 - share) / box.shape[1])
    assert gauge.volume(NUMPY, d, **typical(gauge)) == pytest.approx(share, abs=3 * error)


@pytest.mark.parametrize("name", NAMES)
def test_a_batch_of_draws_gives_what_each_gives_alone(name):
    gauge, x = as_gauge(name, 4), points(4)
    draws = [typical(gauge, seed) for seed in range(3)]
    batch = {key: np.stack([draw[key] for draw in draws])[:, None] for key in gauge.priors}
    np.testing.assert_allclose(gauge(*x, **batch), [gauge(*x, **draw) for draw in draws])
    volumes = [[gauge.volume(NUMPY, 4, **draw)] for draw in draws]
    np.testing.assert_allclose(gauge.volume(NUMPY, 4, **batch), volumes, strict=True)


@pytest.mark.parametrize(("d", "tolerance"), [(3, 1e-8), (4, 1e-5), (5, 1e-4)])
@pytest.mark.parametrize("rho", [0, 0.3, 0.8, 0.99])
def test_the_gaussian_volume_matches_an_integral_over_one_common_factor(d, tolerance, rho):
    sd = np.sqrt(1 - rho)

    def given(factor):
        mean = np.sqrt(rho) * factor
        positive = mean * special.ndtr(mean / sd) + sd * stats.norm.pdf(mean / sd)
        return positive**d * stats.norm.pdf(factor)

    determinant = (1 - rho) ** (d - 1) * (1 + (d - 1) * rho)
    mean = integrate.quad(given, -10, 12, points=[0], epsabs=1e-13, epsrel=1e-11)[0]
    expected = np.sqrt((2 * np.pi) ** d * determinant) * mean / factorial(d)
    volume = as_gauge("gaussian", d).volume(NUMPY, d, partial=equicorrelated(rho, d))
    assert volume == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(("d", "tolerance"), [(3, 6e-4), (4, 2e-3), (5, 3e-3)])
@pytest.mark.parametrize("name", ["logistic", "inverted_logistic"])
def test_the_default_rule_is_as_close_as_the_star_card_says(name, d, tolerance):
    gauge, theta = as_gauge(name, d), np.linspace(0.1, 1, 19)[:, None]
    quadrature = gx.Gauge.volume(gauge, NUMPY, d, theta=theta)
    np.testing.assert_allclose(quadrature, gauge.volume(NUMPY, d, theta=theta), rtol=tolerance)


@pytest.mark.parametrize(
    ("d", "faces", "tolerance"),
    [(3, (), 1e-3), (3, ((0, 1), (1, 2)), 1e-3), (4, GROUPED[:2], 4e-3), (5, GROUPED, 0.013)],
)
@pytest.mark.parametrize("theta", [0.2, 0.7])
def test_the_asymmetric_logistic_volume_is_that_of_its_polytopes(d, faces, tolerance, theta):
    gauge = MultivariateAsymmetricLogistic(d, faces)
    expected = polytope_volume(gauge.faces, d, theta)
    assert gauge.volume(NUMPY, d, theta=np.array(theta)) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    "gauge",
    [
        *(as_gauge(name, 3) for name in NAMES),
        *(MultivariateAsymmetricLogistic(*x) for x in FACES[1:]),
    ],
    ids=lambda gauge: f"{gauge.name}-{gauge.columns}",
)
def test_pytensor_has_numpys_values_and_their_gradient(gauge):
    x, values = points(gauge.columns), typical(gauge)
    name, step = next(iter(values)), pt.dscalar()

    def height(xp, step):
        moved = {key: xp.as_tensor(x) if xp is pt else x for key, x in values.items()}
        moved[name] = moved[name] * xp.exp(step * np.cos(values[name] * 9))
        rate = gauge.formula(xp, *(map(pt.as_tensor, x) if xp is pt else x), **moved)
        return xp.log(rate).mean() - 2 * xp.log(gauge.volume(xp, gauge.columns, **moved))

    graph = height(pt, step)
    value, slope = pt.stack([graph, pt.grad(graph, step)]).eval({step: 0.0}, mode="FAST_COMPILE")
    assert value == pytest.approx(height(NUMPY, 0.0), rel=1e-12)
    assert slope == pytest.approx((height(NUMPY, 1e-7) - height(NUMPY, -1e-7)) / 2e-7, rel=1e-5)


@pytest.mark.parametrize("d", COLUMNS)
def test_the_gaussian_prior_is_flat_over_correlation_matrices(d):
    """The prior's density is a constant times the Jacobian of the map to the correlations."""
    prior, upper = as_gauge("gaussian", d).priors["partial"], np.triu_indices(d, 1)
    assert prior.distribution == "Beta"
    law, heights = stats.beta(prior.arguments["alpha"], prior.arguments["beta"]), []
    for partial in np.random.default_rng(1).uniform(0.05, 0.95, (10, upper[0].size)):
        steps = 1e-6 * np.eye(partial.size)
        slopes = [correlations(partial + h, d) - correlations(partial - h, d) for h in steps]
        jacobian = np.array([slope[upper] / 2e-6 for slope in slopes])
        heights.append(law.logpdf(partial).sum() - np.linalg.slogdet(jacobian)[1])
    volume_of_all = {3: np.pi**2 / 2, 4: 32 * np.pi**2 / 27, 5: 3 * np.pi**6 / 128}[d]
    np.testing.assert_allclose(heights, -np.log(volume_of_all), atol=1e-6)


def chain_of_two_pairs(rows, seed):
    """The middle column is extreme with either of the others, but never with both."""
    pairs = (gx.copulas.Logistic(0.4).simulate(rows, seed + k) for k in (0, 1))
    a, b = (-1 / np.log(-np.expm1(-x)) for x in pairs)
    frechet = np.column_stack([a[:, 0], np.maximum(a[:, 1], b[:, 0]) / 2, b[:, 1]])
    return -np.log(-np.expm1(-1 / frechet))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulate", "faces"),
    [
        (gx.copulas.parse("grouped_logistic:0.4@5").simulate, GROUPED),
        (gx.copulas.parse("logistic:0.4@4").simulate, ((0, 1, 2, 3),)),
        (chain_of_two_pairs, ((0, 1), (1, 2))),
    ],
    ids=["grouped", "logistic", "chain"],
)
def test_the_faces_of_most_samples_are_recovered(simulate, faces):
    clouds = [ExponentialSample(simulate(5000, seed)) for seed in (200, 300, 400)]
    gauge = as_gauge("asymmetric_logistic", clouds[0].columns)
    assert sum(with_faces(gauge, sample).faces == faces for sample in clouds) >= 2


def test_independent_columns_have_faces_of_their_own_and_other_gauges_have_none():
    sample = ExponentialSample(points(3, 5000).T)
    assert with_faces(as_gauge("asymmetric_logistic", 3), sample).faces == ((0,), (1,), (2,))
    for gauge in (as_gauge("logistic", 3), as_gauge("asymmetric_logistic")):
        assert with_faces(gauge, sample) is gauge
