"""The maps that move a margin, and the regressions that find them."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import geomextremes as gx
from geomextremes._margins import BODY, TAIL, TIE, Landmarks, NonstationaryLaw, first_landmarks
from geomextremes._margins.nonstationary.maps import tail_map, whole_map
from geomextremes._margins.nonstationary.regression_posterior import RegressionPosterior
from geomextremes._margins.nonstationary.regression_sampling import _table, _table_model

PARTS = "shift", "log_scale", "log_reach", "log_tail", "log_odds"
MOVES = dict(zip(PARTS, np.random.default_rng(0).normal(0, 0.4, (5, 50, 1)), strict=True))


class Clipped:
    """A normal law with all that lies past its bound moved on to it."""

    def __init__(self, marks):
        self.marks = marks

    def hazard(self, v, parameters):
        return -stats.norm.logsf(v)

    def quantile(self, x, parameters):
        return self.marks.within(stats.norm.isf(np.exp(-x)))


KINDS = {
    "free": Landmarks(0, 1, 1.3),
    "floor": Landmarks(0, 1, 1.3, -1.5, 1, False),
    "tied floor": Landmarks(0, 1, 1.3, -1.5, 1, True),
    "ceiling": Landmarks(0, 1, 1.3, 2.0, -1, False),
    "tied ceiling": Landmarks(0, 1, np.inf, 2.0, -1, True),
}


@pytest.mark.parametrize("marks", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("move", [whole_map, tail_map])
def test_a_map_rises_has_an_inverse_and_keeps_its_bound(move, marks):
    v = np.unique(marks.within(np.linspace(-4, 6, 101) + 0.01))
    u = np.broadcast_to(move(v, marks, MOVES), (50, v.size))
    assert (np.diff(u) > 0).all()
    assert_allclose(move(u, marks, MOVES, inverse=True), np.broadcast_to(v, u.shape), atol=1e-6)
    assert_allclose(move(v, marks, dict.fromkeys(PARTS, 0.0)), v, atol=1e-12)
    if marks.bound is not None:
        assert (u[:, 0 if marks.side > 0 else -1] == marks.bound).all()


def test_a_value_just_short_of_a_ceiling_stays_short_of_it():
    assert (whole_map(np.nextafter(2, 0), KINDS["tied ceiling"], MOVES) < 2).all()


@pytest.mark.parametrize("kind", ["tied floor", "tied ceiling"])
def test_what_rounds_on_to_a_tie_belongs_to_it(kind):
    marks = KINDS[kind]._replace(gap=0.25)
    law, v = (
        NonstationaryLaw(Clipped(marks), marks),
        marks.bound + marks.side * np.array([0.01, 0.25, 1]),
    )
    x = law.hazard(v, MOVES)
    assert (x[:, 0] == x[:, 1]).all()
    assert_allclose(law.quantile(x[:, 2:], MOVES), v[2])


def test_without_a_bound_the_whole_column_is_shifted_and_scaled():
    v, marks = np.linspace(-4, 6, 11), Landmarks(2, 3)
    expected = 2 + (v - 2 - 3 * MOVES["shift"]) / np.exp(MOVES["log_scale"])
    assert_allclose(whole_map(v, marks, MOVES), expected)


@pytest.mark.parametrize("kind", ["free", "tied floor", "tied ceiling"])
def test_a_moving_laws_quantile_undoes_its_hazard(kind):
    law, v = NonstationaryLaw(Clipped(KINDS[kind]), KINDS[kind]), np.linspace(-1, 1.5, 26)
    x = law.hazard(v, MOVES)
    assert (np.diff(x) > 0).all()
    assert_allclose(law.quantile(x, MOVES), np.broadcast_to(v, x.shape), atol=1e-6)


def test_a_tie_at_either_end_has_its_moving_odds():
    floor, ceiling = (NonstationaryLaw(Clipped(KINDS[x]), KINDS[x]) for x in KINDS if "tied" in x)
    found = -np.expm1(-floor.hazard(np.array(-1.5), MOVES))
    assert_allclose(special.logit(found), special.logit(stats.norm.cdf(-1.5)) + MOVES["log_odds"])
    found = np.exp(-ceiling.hazard(np.nextafter(2, 0), MOVES))
    # The map's bend magnifies that last bit below the ceiling.
    expected = special.logit(stats.norm.sf(2)) + MOVES["log_odds"]
    assert_allclose(special.logit(found), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("factory", "regression"),
    [
        (gx.zoo.location_scale_model, BODY),
        (gx.zoo.moving_tail_model, TAIL),
        (gx.zoo.moving_tie_model, TIE),
    ],
)
def test_a_factory_has_the_samplers_density_and_draws_from_its_prior(factory, regression):
    rng = np.random.default_rng(1)
    terms, y = rng.normal(size=(900, 2)), np.maximum(rng.normal(size=900) + 1, 0)
    assert first_landmarks(y).bound == 0
    model = factory(y, terms)
    (observed,) = model.observed_RVs
    values = model.rvs_to_values[observed].data.astype(float)
    design = terms if regression is TIE else terms[y > 0]
    posterior = RegressionPosterior.of(regression, values, design).subsample(rng)
    sampled = _table_model(regression, 24)
    (table,) = sampled.data_vars
    table.set_value(_table(posterior, None, 24))
    ours, theirs = (x.compile_logp(mode="FAST_COMPILE") for x in (sampled, model))
    heights = []
    for _ in range(5):
        point = {k: rng.normal(0, 0.2, np.shape(x)) for k, x in model.initial_point().items()}
        flat = np.hstack(list(point.values()))
        heights.append(theirs(point) - ours({"position": np.pad(flat, (0, 24 - flat.size))}))
    assert np.ptp(heights) < 1e-6
    drawn = pm.draw(observed, 5, random_seed=1, mode="FAST_COMPILE")
    assert drawn.shape == (5, values.size) and np.isfinite(drawn).all() and drawn.std() > 0
