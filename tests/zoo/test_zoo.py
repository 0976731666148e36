import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from marks import slow_but
from scipy import integrate, optimize, special, stats

import geomextremes as gx
from geomextremes._dependence import ExponentialSample

X = gx.copulas.Logistic(0.6).simulate(320, 1)
R, W = X.sum(axis=1), X[:, 0] / X.sum(axis=1)
THRESHOLD = np.sort(X.max(axis=1))[303:305].mean() * (1 + 1e-12) / np.maximum(W, 1 - W)
MODEL_NAMES = [*gx.zoo.MODELS, "piecewise_linear-censored-star", "additive_gaussian-truncated-star"]


@pytest.fixture
def interpreted():
    """Skip compilation, which for all these models would take many minutes."""
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


def sample(model, **options):
    step = pm.NUTS(model=model, max_treedepth=2, early_max_treedepth=2)
    short = {"chains": 1, "tune": 5, "draws": 30, "compute_convergence_checks": False}
    return pm.sample(model=model, step=step, random_seed=1, progressbar=False, **short | options)


def scipy_log_likelihood(gauge, radial, angular, draw):
    def rate(w, family, prefix=""):
        return family(w, 1 - w, **{name: draw[prefix + name] for name in family.priors})

    law, above = stats.gamma(draw["shape"], scale=1 / rate(W, gauge)), R > THRESHOLD
    radius = np.where(above, law.logpdf(R), law.logcdf(THRESHOLD))
    if radial == "truncated":
        radius = (radius - law.logsf(THRESHOLD))[above]
    if angular == "star":
        w = np.linspace(0, 1, 200_001)
        total = integrate.trapezoid(rate(w, gauge.for_angles(), "angular_") ** -2, w)
        return radius, -np.log(rate(W, gauge.for_angles(), "angular_") ** 2 * total)
    mean, precision = draw["mixture_mean"], draw["mixture_precision"]
    each = stats.beta.logpdf(W[:, None], mean * precision, (1 - mean) * precision)
    assert np.exp(draw["mixture_log_weight"]).sum() == pytest.approx(1)
    return radius, special.logsumexp(each + draw["mixture_log_weight"], axis=1)


def test_there_are_24_models():
    assert len(gx.zoo.MODELS) == 24


@pytest.mark.both_generations
# Thirty draws show that each step runs; they are too few for leave-one-out to be reliable.
@pytest.mark.filterwarnings("ignore:Estimated shape parameter of Pareto")
@pytest.mark.parametrize("name", slow_but(MODEL_NAMES, "logistic-truncated-star"))
def test_the_pymc_workflow_runs_on_the_exact_likelihood(name, interpreted):
    gauge, radial, angular = name.split("-")
    factory = gx.zoo.MODELS.get(name, lambda x: gx.zoo.joint_model(x, gauge, radial, angular))
    model = factory(X)
    assert type(model) is pm.Model
    assert all(labels is not None for labels in model.coords.values())
    assert [rv.name for rv in model.observed_RVs] == ["radius", "angle"]
    idata = sample(model)
    pm.compute_log_likelihood(idata, model=model, progressbar=False)

    draw = {name: x.values[0, -1] for name, x in idata.posterior.data_vars.items()}
    expected = scipy_log_likelihood(gx.zoo.GAUGES[gauge], radial, angular, draw)
    for variable, values in zip(("radius", "angle"), expected, strict=True):
        np.testing.assert_allclose(idata.log_likelihood[variable][0, -1], values, atol=1e-6)
    dim = "exceedance" if radial == "truncated" else "observation"
    assert idata.log_likelihood["radius"].dims == ("chain", "draw", dim)

    new = pm.sample_posterior_predictive(idata, model, random_seed=1, progressbar=False)
    floor = THRESHOLD[R > THRESHOLD] if radial == "truncated" else THRESHOLD
    assert (new.posterior_predictive["radius"].values >= floor * (1 - 1e-12)).all()
    assert (abs(new.posterior_predictive["angle"].values - 0.5) <= 0.5).all()


@pytest.mark.slow
@pytest.mark.both_generations
@pytest.mark.parametrize(
    ("gauge", "radial", "angular"),
    [("logistic", "censored", "star"), ("gaussian", "truncated", "mixture")],
)
# With 64 exceedances one row's Pareto k is near 0.7; of az.loo, only the count is used here.
@pytest.mark.filterwarnings("default:Estimated shape parameter of Pareto")
@pytest.mark.filterwarnings("default:.*gaussian-truncated[^;]* but single rows sway")
def test_plain_pm_sample_agrees_with_fit(gauge, radial, angular, quick_fit):
    with gx.zoo.joint_model(X, gauge, radial, angular, tau=0.8):
        idata = pm.sample(1000, tune=300, chains=2, cores=1, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(idata, progressbar=False)
    fit = quick_fit(
        X, margins="exponential", gauges=gauge, radial=radial, angular=angular, tau=0.8, draws=1500
    )
    for name in ("shape", "theta"):
        plain, ours = idata.posterior[name].values, fit.idata().posterior[name].values
        assert abs(plain.mean() - ours.mean()) < 0.3 * ours.std()
    pointwise = az.loo(idata, var_name="radius", pointwise=True)
    assert pointwise["n_data_points"] == (320 if radial == "censored" else 64)


def test_truncated_likelihood_matches_the_reference(reference, interpreted):
    for row in reference("truncated_mle").itertuples():
        x = reference(row.sample)
        assert ExponentialSample(x.to_numpy()).level(0.95) == pytest.approx(row.u, abs=1e-9)
        model = gx.zoo.radial_model(x, row.gauge, "truncated")
        point = {"shape_log__": np.log(row.shape), "theta_interval__": special.logit(row.theta)}
        function = model.compile_logp(model.observed_RVs)
        assert -function(point) == pytest.approx(row.negative_log_likelihood, abs=1e-5)
        nearby = optimize.minimize(
            lambda v, f=function, names=point: -f(dict(zip(names, v, strict=True))),
            list(point.values()),
            method="Nelder-Mead",
        )
        assert nearby.fun > row.negative_log_likelihood - 5e-3


def test_truncated_density_is_right_far_in_the_tail(interpreted):
    """With θ = 0.01 the rate times the threshold is in the hundreds, where `pm.Truncated` fails."""
    model = gx.zoo.radial_model(X, "logistic", "truncated", priors={"shape": 2, "theta": 0.01})
    rate, above = gx.zoo.GAUGES["logistic"](W, 1 - W, theta=0.01), R > THRESHOLD
    exact = np.log(rate**2 * R / (1 + rate * THRESHOLD)) - rate * (R - THRESHOLD)
    assert (rate * THRESHOLD)[above].max() > 100
    np.testing.assert_allclose(model.logp(sum=False)[0].eval(), exact[above], rtol=1e-10)


@pytest.mark.parametrize("radial", ["censored", "truncated"])
def test_radial_law_sums_to_one_and_is_what_is_drawn(radial, interpreted):
    radius = gx.zoo.radial_model(X, "gaussian", radial, priors={"shape": 1.7, "theta": 0.6})[
        "radius"
    ]
    floor = THRESHOLD[R > THRESHOLD] if radial == "truncated" else THRESHOLD
    value = radius.type()
    logp = pytensor.function([value], pm.logp(radius, value))
    excess, weights = special.roots_laguerre(60)
    above = np.exp([logp(floor + e) + e for e in excess]).T * weights
    drawn = pm.draw(radius, 400, random_seed=1)
    atom = np.exp(logp(drawn.min(axis=0))) if radial == "censored" else 0
    np.testing.assert_allclose(above.sum(axis=1) + atom, 1, rtol=1e-6)
    assert (drawn - floor).mean() == pytest.approx((above @ excess).mean(), rel=0.06)


@pytest.mark.parametrize("angular", ["star", "mixture"])
def test_angular_law_integrates_to_one_and_is_what_is_drawn(angular, interpreted):
    model = gx.zoo.angular_model(X, "dirichlet", angular)
    values = (
        {"angular_theta1": 3.0, "angular_theta2": 0.5}
        if angular == "star"
        else {
            "mixture_concentration": 2.0,
            "mixture_scale": 40.0,
            "mixture_mean": np.linspace(0.2, 0.8, 10),
            "mixture_stick": np.ones(9),
            "mixture_spread": np.linspace(1, 3, 10),
        }
    )
    angle = pm.do(model, values)["angle"]
    w = (np.arange(320) + 0.5) / 320
    cdf = np.cumsum(np.exp(pm.logp(angle, w).eval())) / 320
    assert cdf[-1] == pytest.approx(1, abs=1e-3)
    drawn = pm.draw(angle, 30, random_seed=1).ravel()
    assert stats.kstest(drawn, lambda x: np.interp(x, w + 1 / 640, cdf)).pvalue > 0.01


def test_mixture_prior_is_the_papers(interpreted):
    """v ~ Beta(1, α) and τ ~ InverseGamma(2, β), though neither is sampled as such."""
    model = gx.zoo.angular_model(X, priors={"mixture_concentration": 1.5, "mixture_scale": 8})
    names = ("stick", "spread", "log_weight", "precision")
    stick, spread, log_weight, precision = pm.draw(
        [model[f"mixture_{x}"] for x in names], random_seed=1
    )
    weight = np.exp(log_weight)
    v = (weight / np.cumsum(weight[::-1])[::-1])[:-1]
    # Each is a monotone function of what is sampled, so equal cdfs mean equal laws.
    np.testing.assert_allclose(
        stats.beta(1, 1.5).cdf(v), np.exp(pm.logcdf(model["mixture_stick"], stick).eval())
    )
    sampled = np.exp(pm.logcdf(model["mixture_spread"], spread).eval())
    np.testing.assert_allclose(stats.invgamma(2, scale=8).sf(precision), sampled)


@pytest.mark.parametrize("prior", [gx.Prior("Beta", alpha=30.1, beta=9.9), pm.Beta.dist(30.1, 9.9)])
def test_priors_can_be_overridden(prior, interpreted):
    model = gx.zoo.joint_model(
        X, "logistic", "censored", "star", priors={"theta": prior, "shape": 2}
    )
    assert [rv.name for rv in model.free_RVs] == ["theta", "angular_theta"]
    assert pm.logp(model["theta"], 0.7).eval() == pytest.approx(stats.beta(30.1, 9.9).logpdf(0.7))
    assert pm.logp(model["angular_theta"], 0.7).eval() == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"gauge": "gausian"}, "Did you mean 'gaussian'"),
        ({"radial": "star"}, "censored, truncated"),
        ({"angular": "beta"}, "star, mixture"),
        ({"tau": 0.99}, "Too few exceedances"),
        ({"priors": {"rho": 0.5}}, "Unknown parameter 'rho'"),
        ({"x": X - 1}, "not on the exponential scale"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        gx.zoo.joint_model(**{"x": X} | arguments)


@pytest.mark.parametrize("mixed", slow_but([False, True], False))
def test_margin_factories(mixed, interpreted):
    y = np.append(stats.genpareto(-0.4, scale=20).rvs(200, random_state=1), np.zeros(9))
    model = gx.zoo.egpd_mixture_model(y, truncation=15) if mixed else gx.zoo.egpd_model(y)
    idata = sample(model)
    pm.compute_log_likelihood(idata, model=model, progressbar=False)
    p = {name: x.values[0, -1] for name, x in idata.posterior.data_vars.items()}
    base = stats.genpareto(p["xi"], scale=p["sigma"])
    density = p["kappa"] * base.cdf(y[:200]) ** (p["kappa"] - 1) * base.pdf(y[:200])
    if mixed:
        body = stats.truncexpon(15 * p["rate"], scale=1 / p["rate"]).pdf(y[:200])
        density = p["weight"] * body + (1 - p["weight"]) * density
    expected = np.append((1 - p["zero"]) * density, np.full(9, p["zero"]))
    np.testing.assert_allclose(idata.log_likelihood["value"][0, -1], np.log(expected))
    new = pm.sample_posterior_predictive(idata, model, random_seed=1, progressbar=False)
    assert new.posterior_predictive["value"].min() == 0
    assert np.isfinite(new.posterior_predictive["value"]).all()
