"""Inside a user's `with pm.Model():` the package gives the same results, and leaves it alone."""

import numpy as np
import pymc as pm
import pytest

import geomextremes as gx
from geomextremes._margins.distributions import egpd_models

X = gx.copulas.Logistic(0.6).simulate(1000, 1)


@pytest.fixture(params=["", "mine"])
def users_model(request):
    """A model whose names clash with the package's, and which must end as it began."""
    with pm.Model(request.param, coords={"observation": [0, 1]}) as model:
        for name in ("shape", "sigma", "table"):
            pm.Normal(name)
    names, coords = list(model.named_vars), dict(model.coords)
    yield model
    assert (list(model.named_vars), model.coords) == (names, coords)


class Unremembered(type(gx.zoo.GAUGES["logistic"])):
    """A user's gauge is checked against its priors, and its model is built, at every fit."""

    name = "unremembered"


def test_a_fit(users_model, quick_fit):
    options = {"margins": "exponential", "gauges": Unremembered(), "draws": 200}
    with users_model:
        inside = quick_fit(X, **options)
    assert inside.idata().posterior.equals(quick_fit(X, **options).idata().posterior)


def test_a_sampled_margin(users_model):
    with users_model:
        inside = egpd_models._table_model(False)
    assert [variable.name for variable in inside.free_RVs] == ["sigma", "kappa", "xi"]


@pytest.mark.parametrize(
    "factory",
    [
        lambda: gx.zoo.joint_model(X, gauge="logistic", angular="mixture"),
        lambda: gx.zoo.egpd_model(X[:, 0]),
        lambda: gx.zoo.egpd_mixture_model(X[:, 0]),
    ],
)
def test_a_factory(users_model, factory):
    with users_model:
        inside = factory()
    assert list(inside.named_vars) == list(factory().named_vars)
    assert np.size(inside.coords["observation"]) == len(X)
