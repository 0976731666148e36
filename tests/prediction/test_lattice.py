"""From p(m | t, j) alone, the lattice must recover the whole joint law."""

import numpy as np
import pytest

import geomextremes as gx
from geomextremes._dependence.conditional.batches import ConditionalBatch
from geomextremes._dependence.conditional.lattice import Lattice

LABELS = [
    *("gaussian:-0.3", "gaussian:0.5", "gaussian:0.9", "logistic:0.9", "logistic:0.1"),
    *("husler_reiss:1", "asymmetric_logistic:0.4,0.9,0.4", "student_t:0.6,4"),
]
W = (np.arange(20_000)[None] + 0.5) / 20_000


def batch_of(copula):
    lattice = Lattice(2.0)
    # Any function of t may be added, so one is.
    log_density = copula.log_density(*lattice.points.x) + np.sin(lattice.points.larger)
    table = lattice.log_beyond(log_density[None])
    return ConditionalBatch(lattice, table, np.zeros(1, int), np.zeros(1, int), 1.0)


def mass(batch, first, second):
    (a, b), (c, d) = ((low, high or np.inf) for low, high in (first, second))
    start, end = np.maximum(a / W, c / (1 - W)), np.minimum(b / W, d / (1 - W))
    return batch.ray_mass(W, start[..., None], end[..., None]).mean()


@pytest.mark.parametrize("label", LABELS)
def test_boxes_have_the_copulas_probability(label):
    copula = gx.copulas.parse(label)
    batch = batch_of(copula)
    for box in [((10, 12), (10, 12)), ((10, 12), (6, 8)), ((2, 4), (10, 12)), ((3, None),) * 2]:
        if (truth := copula.probability(*box)) > 1e-12:
            assert mass(batch, *box) == pytest.approx(truth, rel=0.06), box


@pytest.mark.parametrize("label", LABELS)
def test_both_margins_are_exponential(label):
    batch = batch_of(gx.copulas.parse(label))
    for level in (2.5, 10, 40):
        for box in (((level, None), (0, None)), ((0, None), (level, None))):
            assert mass(batch, *box) * np.exp(level) == pytest.approx(1, abs=0.03), box


def test_no_mass_is_negative_where_a_ray_has_it_all_further_out():
    """There the table is level but for rounding."""
    lattice = Lattice(2.0)
    t, m, *_ = lattice.points
    table = lattice.log_beyond(-30 * np.abs(m / t - 1 / np.sqrt(t))[None] * t**2)
    batch = ConditionalBatch(lattice, table.astype("float32"), *np.zeros((2, 1), int), 1.0)
    start = np.random.default_rng(1).uniform(4, 12, (*W.shape, 1))
    assert batch.ray_mass(W, start, start + 1).min() == 0


def test_steepening_changes_the_far_tails_alone():
    lattice = Lattice(2.0)
    t, m, *_ = lattice.points
    log_density = -(((m / t - 0.5) / 0.05) ** 2)[None].repeat(2, axis=0) / 2
    same, steeper = lattice.steepened(log_density, np.array([1, 2.0])) - log_density
    z = np.abs(m / t - 0.5) / 0.05
    assert not same.any() and not steeper[z < 1.6].any()
    far = (z > 5) & (z < 8)
    np.testing.assert_allclose(steeper[far], 3 - z[far] ** 2 / 2, atol=2.5)
