"""The mixture's transforms and its one kernel change what a sampler sees, and no density."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import special, stats

import geomextremes as gx

X = gx.copulas.Logistic(0.5).simulate(300, random_seed=1)
PLAIN = {"mode": "FAST_COMPILE"}


def papers_log_density(concentration, stick, spread, scale, mean):
    v = np.append(-np.expm1(-stick / concentration), 1)
    weight, precision = v * np.cumprod(np.append(1, 1 - v[:-1])), scale / spread
    each = stats.beta.logpdf(
        X[:, :1] / X.sum(axis=1)[:, None], mean * precision, (1 - mean) * precision
    )
    priors = stats.gamma(2, scale=0.5), stats.expon(), stats.gamma(2), stats.expon(scale=8)
    values = concentration, stick, spread, scale
    prior = sum(law.logpdf(x).sum() for law, x in zip(priors, values, strict=True))
    return prior + special.logsumexp(each, axis=1, b=weight).sum()


def test_the_sampled_density_is_the_papers_times_the_jacobian():
    model = gx.zoo.angular_model(X)
    names = ["concentration", "stick", "spread", "scale", "mean"]
    values = model.replace_rvs_by_values([model[f"mixture_{name}"] for name in names])
    constrain = model.compile_fn(values, inputs=model.value_vars, **PLAIN)
    log_density, start = model.compile_logp(**PLAIN), model.initial_point(1)
    ends = np.cumsum([x.size for x in start.values()])

    def point(position):
        pieces = zip(start.items(), np.split(position, ends[:-1]), strict=True)
        return {name: x.reshape(like.shape) for (name, like), x in pieces}

    centre = [1, *[1] * 9, *[2] * 10, 8, *[0.5] * 10]
    np.testing.assert_allclose(np.hstack(constrain(start)), centre)
    for position in np.random.default_rng(1).normal(size=(3, ends[-1])):
        steps = 1e-6 * np.eye(position.size)
        up, down = ([np.hstack(constrain(point(position + h))) for h in x] for x in (steps, -steps))
        jacobian = np.linalg.slogdet(np.subtract(up, down) / 2e-6)[1]
        expected = papers_log_density(*constrain(point(position))) + jacobian
        assert log_density(point(position)) == pytest.approx(expected, abs=1e-5)


def test_the_priors_are_what_is_drawn():
    model = gx.zoo.angular_model(X)
    laws = {"spread": stats.gamma(2), "scale": stats.expon(scale=8), "mean": stats.uniform()}
    drawn = pm.draw([model[f"mixture_{name}"] for name in laws], 300, random_seed=1, **PLAIN)
    for law, x in zip(laws.values(), drawn, strict=True):
        assert stats.kstest(x.ravel(), law.cdf).pvalue > 0.01


@pytest.mark.slow
def test_it_has_second_derivatives():
    model = gx.zoo.angular_model(X)
    point, value = model.initial_point(1), model.rvs_to_values[model["mixture_concentration"]]
    slope = pytensor.grad(pm.pytensorf.rewrite_pregrad(model.logp()), value)
    both = model.compile_fn([slope, pytensor.grad(slope, value)], inputs=model.value_vars, **PLAIN)
    up, down = (both(point | {value.name: point[value.name] + h})[0] for h in (1e-5, -1e-5))
    assert both(point)[1] == pytest.approx((up - down) / 2e-5, rel=1e-5)
