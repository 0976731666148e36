"""The factories on three to five columns, against SciPy and against the sampler's own sums."""

import ctypes
from functools import cache, reduce
from itertools import cycle, permutations
from math import factorial

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from marks import slow_but
from scipy import special, stats

import geomextremes as gx
from geomextremes._dependence import (
    SPARSE,
    STRUCTURES,
    ExponentialSample,
    RegressionMixture,
    as_gauge,
    with_faces,
)
from geomextremes._dependence.geometric import densities
from geomextremes._dependence.geometric.compressed_likelihood import (
    table_model,
    table_of_rows,
    terms,
)
from geomextremes._dependence.geometric.parts import PartSpec
from geomextremes._dependence.regression.exceedances import Exceedances
from geomextremes._dependence.regression.priors import regression_prior
from geomextremes._numerics import (
    NUMPY,
    DirichletMixtureSum,
    regression_posterior,
    regression_sum,
    regression_table,
)

NAMES = ["gaussian", "inverted_logistic", "logistic", "asymmetric_logistic", "dirichlet"]
ROWS, TAU = 200, 0.8
TERMS = np.random.default_rng(5).standard_normal((ROWS, 2))
SUBSETS = [[0, 1, 2], [1, 2]]


class Blend(gx.Gauge):
    name = "blend"
    priors = {"share": gx.Prior("Beta", alpha=2, beta=2)}  # noqa: RUF012

    def formula(self, xp, *x, share):
        return share * sum(x) + (1 - share) * reduce(xp.maximum, x)


class Ball(gx.Gauge):
    name = "ball"

    def formula(self, xp, x1, x2, x3):
        return xp.sqrt(x1**2 + x2**2 + x3**2)


class Flat(gx.Gauge):
    name = "flat"
    priors = Blend.priors

    def formula(self, xp, x1, x2, share):
        return xp.maximum(x1, x2) + share * xp.minimum(x1, x2)


@pytest.fixture(autouse=True)
def interpreted():
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


@cache
def record(columns, rows=ROWS):
    return gx.copulas.parse(f"grouped_logistic:0.5@{columns}").simulate(rows, 1)


def somewhere(model):
    """A point near the start; and the value there of each parameter, on its own scale."""
    rng, start = np.random.default_rng(2), model.initial_point()
    point = {name: x + 0.4 * rng.standard_normal(x.shape) for name, x in start.items()}
    named = model.free_RVs + model.deterministics
    values = evaluate(model, model.replace_rvs_by_values(named), point)
    return point, {variable.name: value for variable, value in zip(named, values, strict=True)}


def evaluate(model, graphs, point):
    return model.compile_fn(graphs, inputs=model.value_vars, on_unused_input="ignore")(point)


def scipy_radii(x, gauge, radial, values):
    r, w = x.sum(axis=1), x.T / x.sum(axis=1)
    threshold = np.sort(x.max(axis=1))[159:161].mean() / w.max(axis=0)
    rate = gauge(*w, **{name: values[name] for name in gauge.priors})
    law, above = stats.gamma(values["shape"], scale=1 / rate), r > threshold
    if radial == "truncated":
        return (law.logpdf(r) - law.logsf(threshold))[above]
    return np.where(above, law.logpdf(r), law.logcdf(threshold))


def scipy_mixture(w, log_weight, mean, precision):
    each = [stats.dirichlet(alpha).logpdf(w) for alpha in (mean.reshape(len(w), -1) * precision).T]
    return special.logsumexp(np.transpose(each) + log_weight, axis=1)


def scipy_angles(x, gauge, angular, values):
    w, d = x.T / x.sum(axis=1), x.shape[1]
    if angular == "mixture":
        return scipy_mixture(
            w, *(values[f"mixture_{x}"] for x in ("log_weight", "mean", "precision"))
        )
    own = {name: values[f"angular_{name}"] for name in gauge.priors}
    return np.log(gauge(*w, **own) ** -d / d / gauge.volume(NUMPY, d, **own))


def some_mixture(columns):
    rng = np.random.default_rng(3)
    mean = rng.dirichlet(np.full(columns, 20), 10).T.ravel()
    return np.log(rng.dirichlet(np.ones(10))), mean, rng.uniform(3, 6, 10) * columns


@cache
def product_rule(d):
    """Gauss-Legendre in the ratios of each ranked column to the last, for each order of them."""
    nodes, weights = special.roots_sh_legendre(6)
    index = np.indices([6] * (d - 1)).reshape(d - 1, -1)
    x = np.vstack([np.ones(index.shape[1]), nodes[index].cumprod(axis=0)])
    mass = weights[index].prod(axis=0) * x[:-1].prod(axis=0) / x.sum(axis=0) ** d
    w = np.hstack([x[list(order)] / x.sum(axis=0) for order in permutations(range(d))])
    return w, np.tile(mass, factorial(d))


@pytest.mark.parametrize("d", [3, 4, 5])
@pytest.mark.parametrize("name", [*NAMES, Blend(), "mixture"], ids=[*NAMES, "blend", "mixture"])
def test_angular_densities_integrate_to_one(name, d):
    w, mass = product_rule(d)
    if name == "mixture":
        height = densities.mixture(NUMPY, w, *some_mixture(d))
    else:
        gauge = as_gauge(name, d)
        values = {x: np.full(np.shape(gauge.coords.get(x, 0)), 0.6) for x in gauge.priors}
        height = densities.star(NUMPY, w, gauge, values)
    assert np.exp(height) @ mass == pytest.approx(1, abs=3e-3)


@pytest.mark.parametrize(
    ("name", "radial", "angular", "d"),
    [
        ("gaussian", "censored", "star", 4),
        pytest.param("inverted_logistic", "truncated", "star", 3, marks=pytest.mark.slow),
        pytest.param("logistic", "censored", "mixture", 3, marks=pytest.mark.slow),
        ("logistic", "truncated", "star", 5),
        ("asymmetric_logistic", "censored", "star", 5),
        pytest.param(
            "dirichlet",
            "truncated",
            "mixture",
            5,
            marks=[pytest.mark.slow, pytest.mark.both_generations],
        ),
        ("dirichlet", "censored", "star", 4),
        (Blend(), "censored", "star", 4),
        (Ball(), "truncated", "star", 3),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_the_likelihood_is_scipys_in_the_factories_and_in_the_sampler(name, radial, angular, d):
    x = record(d)
    sample, model = ExponentialSample(x), gx.zoo.joint_model(x, name, radial, angular, tau=TAU)
    gauge, (point, values) = with_faces(as_gauge(name, d), sample), somewhere(model)
    expected = scipy_radii(x, gauge, radial, values), scipy_angles(x, gauge, angular, values)
    pointwise = evaluate(model, model.logp(model.observed_RVs, sum=False), point)
    batch = {name: value[None, None] for name, value in values.items()}
    specs = PartSpec(radial, gauge, TAU, d), PartSpec(angular, gauge, None, d)
    for spec, found, wanted in zip(specs, pointwise, expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-8, atol=1e-9)
        spec = spec._replace(gauge=None) if spec.kind == "mixture" else spec
        table = table_of_rows(spec, sample, 0.7)
        summed = terms(NUMPY, spec, batch, table).ravel()
        np.testing.assert_allclose(summed, 0.7 * wanted, rtol=1e-8, atol=1e-9)
        part = table_model(spec, {})
        part["table"].set_value(table)
        # A factory shears the coordinate of the mixture's scale.
        point["mixture_scale_log__"] = np.log(values.get("mixture_scale", 1))
        own = {x.name: point.get(x.name, 0.0) for x in part.value_vars}
        assert evaluate(part, part.potentiallogp, own) == pytest.approx(0.7 * wanted.sum(), 1e-9)


@pytest.mark.slow
@pytest.mark.both_generations
@pytest.mark.parametrize("name", NAMES)
def test_each_factorys_gradient_matches_differences(name):
    model = gx.zoo.joint_model(
        record(3 if name == "gaussian" else 4), name, angular="star", tau=TAU
    )
    (point, _), rng, height = somewhere(model), np.random.default_rng(1), model.logp()
    both = model.compile_fn([height, *pt.grad(height, model.value_vars)], inputs=model.value_vars)
    way = {x.name: rng.standard_normal(point[x.name].shape) for x in model.value_vars}
    up, down = (both({x: point[x] + h * way[x] for x in way})[0] for h in (1e-7, -1e-7))
    slope = sum((a * b).sum() for a, b in zip(both(point)[1:], way.values(), strict=True))
    assert slope == pytest.approx((up - down) / 2e-7, rel=1e-5)


def test_the_halves_hold_the_joint_models_variables():
    x = record(3, 400)
    halves = gx.zoo.radial_model(x, "dirichlet"), gx.zoo.angular_model(x)
    joint = gx.zoo.joint_model(x, "dirichlet")
    assert {*halves[0].named_vars, *halves[1].named_vars} == {*joint.named_vars}
    assert joint.named_vars_to_dims["angle"] == ("observation", "column")
    assert pm.logp(joint["shape"], 2.0).eval() == pytest.approx(stats.gamma.logpdf(2, 6, 0, 0.5))


def differences(function, at, step=1e-6):
    steps = step * np.eye(at.size).reshape(-1, *at.shape)
    slopes = [(function(at + h) - function(at - h)) / (2 * step) for h in steps]
    return np.reshape(slopes, at.shape)


def test_the_dirichlet_sum_has_the_gradient_of_scipys():
    log_weight, mean, precision = some_mixture(4)
    w, counts = stats.dirichlet([1] * 4).rvs(30, 1).T, np.linspace(0.5, 2, 30)
    alpha, inputs = (mean.reshape(4, -1) * precision).T.copy(), [pt.dvector(), pt.dmatrix()]
    total = DirichletMixtureSum()(*inputs, pt.as_tensor(np.vstack([np.log(w), counts])))[0].sum()
    found = pytensor.function(inputs, [total, *pt.grad(total, inputs)])(log_weight, alpha)

    def expected(log_weight, alpha):
        return counts @ scipy_mixture(w, log_weight, alpha.T, 1)

    assert found[0] == pytest.approx(expected(log_weight, alpha), rel=1e-10)
    by_weight = differences(lambda x: expected(x, alpha), log_weight)
    np.testing.assert_allclose(found[1], by_weight, atol=1e-6)
    by_alpha = differences(lambda x: expected(log_weight, x), alpha)
    np.testing.assert_allclose(found[2], by_alpha, atol=1e-6)


def test_the_mixtures_means_are_uniform_on_the_simplex():
    means = pm.draw(gx.zoo.angular_model(record(4))["mixture_mean"], 200, random_seed=1)
    means = means.reshape(200, 4, 10)
    np.testing.assert_allclose(means.sum(axis=1), 1)
    assert stats.kstest(means[:, 2].ravel(), stats.beta(1, 3).cdf).pvalue > 0.01


def drawn_at(model, name, values, draws):
    given = {x: values[x.name] for x in model.free_RVs}
    return pm.draw(pm.do(model, given)[name], draws, random_seed=1)


@pytest.mark.parametrize(("d", "theta"), [(3, 0.5), (5, 0.1), (5, 0.8)])
def test_simulated_star_angles_are_those_of_uniform_points_in_the_set(d, theta):
    model = gx.zoo.angular_model(record(d), "logistic", "star")
    w = drawn_at(model, "angle", {"angular_theta": theta}, 20).reshape(-1, d)
    # Under exp(-g), the least column is Exp(1), and the others exceed it by θ Exp(1).
    rng = np.random.default_rng(1)
    gaps = theta * rng.exponential(size=(40_000, d)) * (np.arange(d) > 0)
    x = rng.permuted(rng.exponential(size=(40_000, 1)) + gaps, axis=1)
    exact = x / x.sum(axis=1, keepdims=True)
    assert len(np.unique(w, axis=0)) > 0.99 * len(w)
    for statistic in (lambda w: w[:, 0], lambda w: w.min(axis=1), lambda w: w.max(axis=1)):
        assert stats.ks_2samp(statistic(w), statistic(exact)).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.both_generations
def test_simulated_mixture_angles_have_its_beta_margins():
    model = gx.zoo.angular_model(record(4))
    values = somewhere(model)[1]
    w = drawn_at(model, "angle", values, 20).reshape(-1, 4)
    weight, precision = np.exp(values["mixture_log_weight"]), values["mixture_precision"]
    for share, mean in zip(w.T, values["mixture_mean"].reshape(4, -1), strict=True):
        levels = stats.beta.cdf(share[:, None], mean * precision, (1 - mean) * precision) @ weight
        assert stats.kstest(levels, "uniform").pvalue > 0.001


def regressions(family, d, moving):
    """The factory's model, its kernel, and the design."""
    design, names = (TERMS, ["a", "b"]) if moving else (None, [])
    subsets = SUBSETS if family == SPARSE else None
    model = gx.zoo.conditional_model(record(d), family, terms=design, subsets=subsets)
    if subsets:
        return model, RegressionMixture.sparse(subsets, d, names), design
    return model, RegressionMixture.of(family, ExponentialSample(record(d)), names), design


def normal_laws(kernel, coefficients, row, covariates):
    """One row's scores, and each component's weight and law, as the card has them."""
    side, t, m = row.argmax(), row.max(), row.size - 1
    others = np.delete(np.arange(row.size), side)
    scores = stats.norm.ppf(stats.expon.cdf(row[others]) / stats.expon.cdf(t))
    z = stats.norm.isf(np.exp(-t))
    h = stats.expon.cdf(t) * stats.expon.sf(t) / stats.norm.pdf(z)
    left = iter(coefficients.reshape(row.size, -1)[side])
    components = [
        (np.isin(others, together), np.fromiter(left, float, 2 + 4 * m + m * (m - 1) // 2))
        for together in kernel.together[side]
    ]
    shift, odds, laws = np.fromiter(left, float).reshape(m, -1) @ covariates, [], []
    for dependent, own in components:
        (a, b, s, g), root = own[2 : 2 + 4 * m].reshape(m, 4).T, np.eye(m)
        root[np.tril_indices(m, -1)] = own[2 + 4 * m :]
        mean = np.where(dependent, z + (a + 2 * shift) * h + b * (z - 2), (a + shift) * z + b)
        sd = np.exp(s) * (h / 0.41) ** np.where(dependent, 1 - g, -g)
        root *= (sd / np.linalg.norm(root, axis=1))[:, None]
        odds.append(own[0] + own[1] * (z - 2) + 3 * shift[dependent].sum())
        laws.append(stats.multivariate_normal(mean, root @ root.T))
    return scores, special.softmax(odds), laws


def from_the_prior(kernel):
    mean, root = regression_prior(kernel, 0.5)
    return mean + root @ np.random.default_rng(4).standard_normal(mean.size)


@pytest.mark.parametrize("moving", slow_but([False, True], True), ids=["still", "moving"])
@pytest.mark.parametrize(("family", "d"), list(zip(STRUCTURES, cycle([4, 3, 5]))))
def test_the_regressions_likelihood_is_a_mixture_of_scipys_normals(family, d, moving):
    (model, kernel, design), x = regressions(family, d, moving), record(d)
    coefficients, rows = from_the_prior(kernel), np.sort(np.argsort(x.max(axis=1))[160:])
    assert list(model.coords["exceedance"]) == list(rows)
    assert len(set(model.coords["coefficient_index"])) == coefficients.size
    expected = []
    for k in rows:
        y, weights, laws = normal_laws(kernel, coefficients, x[k], TERMS[k, : 2 * moving])
        expected.append(special.logsumexp([law.logpdf(y) for law in laws], b=weights))
    graphs = model.logp(model.observed_RVs, sum=False)
    graphs.append(pt.grad(graphs[0].sum(), model.value_vars[0]))
    pointwise, gradient = evaluate(model, graphs, {"coefficient": coefficients})
    np.testing.assert_allclose(pointwise, expected, rtol=1e-8)

    table, values = Exceedances.of(ExponentialSample(x), TAU).table(design), np.empty(rows.size)

    def total(coefficients):
        regression_sum(coefficients, kernel.dependent, table, values)
        return values.sum()

    slope = regression_sum(coefficients.reshape(d, -1), kernel.dependent, table, values)
    np.testing.assert_allclose(values - (d - 1) * np.log(2 * np.pi) / 2, expected, rtol=1e-8)
    np.testing.assert_allclose(slope.ravel(), gradient, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(slope, differences(total, coefficients.reshape(d, -1)), 1e-6, 1e-6)


@pytest.mark.slow
def test_the_samplers_posterior_is_the_factorys_on_a_white_scale():
    model, kernel, design = regressions("subsets", 3, True)
    (mean, root), rows = (
        regression_prior(kernel, 0.5),
        Exceedances.of(ExponentialSample(record(3)), TAU),
    )
    scale = mean, root, np.zeros(mean.size), np.ones(mean.size)
    table = regression_table(kernel.dependent, rows.table(design), 1.0, *scale)
    data, gradient, value = np.append([1, table.size, 0], table), np.empty(mean.size), np.empty(1)
    both = model.compile_fn([model.logp(), model.dlogp()], inputs=model.value_vars)
    offsets = []
    for position in np.random.default_rng(1).standard_normal((2, mean.size)):
        arrays = position, gradient, value, data
        pointers = (x.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for x in arrays)
        assert regression_posterior.ctypes(mean.size, *pointers) == 0
        height, slope = both({"coefficient": mean + root @ position})
        np.testing.assert_allclose(gradient, slope @ root, rtol=1e-6, atol=1e-6)
        offsets.append(height - value[0])
    assert offsets[0] == pytest.approx(offsets[1], abs=1e-6)


def test_simulated_scores_follow_the_mixture():
    model, kernel, _ = regressions("subsets", 4, True)
    coefficients, levels = from_the_prior(kernel), []
    drawn = drawn_at(model, "score", {"coefficient": coefficients}, 100)
    ways = np.vstack([np.eye(3), [1, 1, 1], [1, -1, 0], [0, 1, -1]])
    for k, scores in zip(model.coords["exceedance"], drawn.swapaxes(0, 1), strict=True):
        _, weights, laws = normal_laws(kernel, coefficients, record(4)[k], TERMS[k])
        along = [(ways @ law.mean, np.sqrt(np.diag(ways @ law.cov @ ways.T))) for law in laws]
        levels.append(
            np.tensordot(weights, [stats.norm.cdf(scores @ ways.T, *x) for x in along], 1)
        )
    assert stats.kstest(np.vstack(levels), "uniform").pvalue.min() > 0.001


@pytest.mark.slow
@pytest.mark.both_generations
@pytest.mark.parametrize(
    "build",
    [
        lambda x: gx.zoo.joint_model(x, "gaussian", "truncated", "star", tau=TAU),
        lambda x: gx.zoo.joint_model(x, "asymmetric_logistic", "censored", "mixture", tau=TAU),
        lambda x: gx.zoo.joint_model(x, "dirichlet", angular="star", tau=TAU, priors={"theta2": 1}),
        lambda x: gx.zoo.joint_model(x, Ball(), angular="star", tau=TAU),
        lambda x: gx.zoo.conditional_model(x),
        lambda x: gx.zoo.conditional_model(x, "subsets", terms=TERMS),
    ],
    ids=["gaussian", "mixture", "dirichlet", "own", "regression", "moving_subsets"],
)
def test_the_pymc_workflow_runs(build):
    quiet = {"random_seed": 1, "progressbar": False}
    with build(record(3)) as model:
        prior = pm.sample_prior_predictive(3, random_seed=1)
        step = pm.NUTS(max_treedepth=2, early_max_treedepth=2)
        idata = pm.sample(5, tune=5, chains=1, step=step, compute_convergence_checks=False, **quiet)
        pm.compute_log_likelihood(idata, progressbar=False)
        new = pm.sample_posterior_predictive(idata, **quiet)
    for name in (variable.name for variable in model.observed_RVs):
        observed = idata.observed_data[name]
        assert idata.log_likelihood[name].dims == ("chain", "draw", observed.dims[0])
        assert np.isfinite(idata.log_likelihood[name]).all()
        for drawn in (prior.prior_predictive[name], new.posterior_predictive[name]):
            assert drawn.shape[2:] == observed.shape
            assert np.isfinite(drawn).all()
            if name == "angle":
                np.testing.assert_allclose(drawn.sum("column"), 1)


def test_a_gauge_for_any_number_of_columns_also_serves_two():
    x, heights = record(3)[:, :2], []
    for gauge in (Blend(), Flat()):
        model = gx.zoo.joint_model(x, gauge, angular="star", tau=TAU)
        heights.append(evaluate(model, model.logp(), somewhere(model)[0]))
    assert heights[0] == pytest.approx(heights[1], rel=1e-12)


def test_a_built_in_gauge_may_be_fixed_at_a_thin_set():
    fixed = {f"theta{j}": theta for j, theta in enumerate([30, 0.1, 0.1, 30, 30], 1)}
    assert gx.zoo.radial_model(record(5), "dirichlet", tau=TAU, priors=fixed)


class Forgetful(Flat):
    def formula(self, xp, x1, x2, *more, share):
        return super().formula(xp, x1, x2, share)


class Boastful(Blend):
    def volume(self, xp, columns, share):
        return 1 + 0 * share


@pytest.mark.parametrize(
    ("gauge", "message"),
    [
        *((x, f"'{x}' has no form for 4 columns") for x in gx.zoo.GAUGES if x not in NAMES),
        (Flat(), f"'flat' has no form for 4 columns. Choose from: {', '.join(NAMES)}; or write"),
        (Ball(), "'ball' has no form for 4 columns"),
        (Forgetful(), "is less than the largest column"),
        (Boastful(), "has a volume that is not that of its limit set"),
    ],
)
def test_a_gauge_that_does_not_suit_is_refused_before_any_model_is_built(
    gauge, message, monkeypatch
):
    monkeypatch.delattr(pm, "Model")
    for factory in (gx.zoo.joint_model, gx.zoo.radial_model):
        with pytest.raises(ValueError, match=message):
            factory(record(4), gauge, tau=TAU)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": "logistic"}, "kernel for 3 columns.*two_regressions"),
        ({"kernel": Blend()}, "kernel for 3 columns.*two_regressions"),
        ({"kernel": SPARSE}, "needs subsets"),
        ({"subsets": SUBSETS}, "no other takes them"),
        ({"kernel": SPARSE, "subsets": [[0, 3]]}, "lists of columns from 0 to 2"),
        ({"kernel": SPARSE, "subsets": [0, 1]}, "lists of columns from 0 to 2"),
        ({"kernel": SPARSE, "subsets": [["x1", "x2"]]}, "lists of columns from 0 to 2"),
        ({"priors": {"coefficient": 0}}, "size alone"),
    ],
)
def test_a_conditional_model_says_what_it_cannot_take(options, message):
    with pytest.raises(ValueError, match=message):
        gx.zoo.conditional_model(record(3), **options)
