"""The factories under JAX, which is optional."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import geomextremes as gx
from geomextremes._numerics import gamma, kernels

pytestmark = pytest.mark.slow
PAIR = gx.copulas.Logistic(0.5).simulate(1000, random_seed=1)
TRIPLE = gx.copulas.parse("logistic:0.5@3").simulate(1000, random_seed=1)


@pytest.fixture(scope="module")
def jax():
    return pytest.importorskip("jax")


def test_the_gamma_tails_and_their_slopes_hold_where_they_underflow(jax):
    from pymc.sampling.jax import get_jaxified_graph

    inputs = [pt.scalar(), pt.vector(), pt.vector()]
    function = get_jaxified_graph(inputs, [gamma.log_tail(pt, *inputs)])
    slopes = jax.jit(jax.jacrev(lambda *values: function(*values)[0], (0, 1)))
    x, side = np.tile([1e-200, 1e-3, 1, 8, 60, 700, 5e3], 3), np.repeat([1.0, -1, 0], 7)
    for shape in (0.4, 2.0, 40.0):
        by_shape, by_x = slopes(shape, x, side)
        found = function(shape, x, side)[0], by_shape, x * np.diag(by_x)
        value, by_shape, by_x = kernels.log_gamma_tail(shape, x, side)
        np.testing.assert_allclose(found, (value, by_shape, x * by_x), rtol=1e-7, atol=1e-10)


MODELS = {
    **{
        f"{gauge}-{radial}-{angular}": (gx.zoo.joint_model, PAIR, gauge, radial, angular)
        for k, gauge in enumerate(gx.zoo.GAUGES)
        for radial, angular in [[("censored", "star"), ("truncated", "mixture")][k % 2]]
    },
    **{kernel: (gx.zoo.conditional_model, PAIR, kernel) for kernel in gx.zoo.KERNELS},
    "three columns, geometric": (gx.zoo.joint_model, TRIPLE, "logistic", "censored", "mixture"),
    "three columns, conditional": (gx.zoo.conditional_model, TRIPLE),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_the_same_density_and_a_finite_gradient(name, jax):
    from pymc.sampling.jax import get_jaxified_logp

    factory, *arguments = MODELS[name]
    model = factory(*arguments)
    rng = np.random.default_rng(1)
    point = {k: x + rng.normal(0, 0.1, x.shape) for k, x in model.initial_point(1).items()}
    position = [point[x.name] for x in model.value_vars]
    value, slopes = jax.jit(jax.value_and_grad(get_jaxified_logp(model)))(position)
    assert value == pytest.approx(model.compile_logp(mode="FAST_COMPILE")(point), rel=1e-9)
    assert all(np.isfinite(slope).all() for slope in slopes)


def test_numpyro_finds_the_posterior_of_a_fit(shared_fit):
    pytest.importorskip("numpyro")
    model = gx.zoo.joint_model(PAIR, "logistic", "censored", "star", tau=0.9)
    options = {"nuts_sampler": "numpyro", "random_seed": 1, "progressbar": False}
    theirs = pm.sample(500, tune=300, chains=2, model=model, **options).posterior["theta"]
    fit = shared_fit(PAIR, margins="exponential", gauges="logistic", angular="star", tau=0.9)
    ours = fit.idata(model="logistic-censored-star").posterior["theta"]
    assert abs(theirs.mean() - ours.mean()) < 0.25 * ours.std()
