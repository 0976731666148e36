"""The flexible gauges recover shapes that the six cannot."""

from functools import partial

import numpy as np
import pytest

import geomextremes as gx
from geomextremes._nuts.sampling import Run
from geomextremes._parts.fitting import fit_part
from geomextremes._parts.part import Spec
from geomextremes._parts.scheduling import compiled
from geomextremes._polar import Cloud
from geomextremes._settings import Settings

W = np.linspace(0.02, 0.98, 49)


def polygon(x1, x2):
    """Meets x2 = 1 near the corner (0.7, 1), but x1 = 1 near the axis, at (1, 0.25)."""
    return np.maximum.reduce([2.05 * x2 - 1.5 * x1, (5 * x1 + 2 * x2) / 5.5, 1.1 * x1 - 0.4 * x2])


OUTER = {"a": 0.45, "b_share": 0.7, "c": 0.8, "h": 0.97, "i_share": 0.3, "j": 0.9}
PINCHED = {"a": 0.3, "c": 0.7, "h": 0.7, "i_share": 0.6, "j": 0.4}
LOPSIDED = {
    "piecewise_linear": polygon,
    "bezier": partial(gx.zoo.GAUGES["bezier"], **OUTER, d=0.75, e_share=0.3, f=0.3),
    "bezier_dependent": partial(gx.zoo.GAUGES["bezier_dependent"], **OUTER | PINCHED, edge=-1.0),
}


def fitted_error(name, truth):
    """Of the posterior mean of g, at its worst angle, on radii that follow `truth` exactly."""
    rng = np.random.default_rng(1)
    w = rng.uniform(size=20_000)
    r = rng.gamma(2, 1 / truth(w, 1 - w))
    cloud, spec = (
        Cloud(np.column_stack([r * w, r * (1 - w)])),
        Spec("censored", gx.zoo.GAUGES[name], 0.6),
    )
    part = fit_part(
        spec, compiled(spec, {}), cloud, Run(2, 150, 150, 1), 1.0, Settings(2, 150, 150, 0)
    )
    return np.abs(part.draws().rate(W).mean(axis=0) / truth(W, 1 - W) - 1).max()


@pytest.mark.parametrize("name", LOPSIDED)
def test_a_lopsided_shape_is_recovered_that_none_of_the_six_fits(name):
    assert fitted_error(name, LOPSIDED[name]) < 0.06
    assert min(fitted_error(rival, LOPSIDED[name]) for rival in gx.PAPER_GAUGES) > 0.12


@pytest.mark.parametrize("family", ["gaussian", "inverted_logistic", "rectangular"])
def test_an_additive_shape_is_recovered(family):
    def truth(x1, x2):
        return gx.zoo.GAUGES[f"additive_{family}"](x1, x2, p=0.8, theta=0.6, gamma=0.3)

    assert fitted_error(f"additive_{family}", truth) < 0.03
