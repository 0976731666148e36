"""A geometric part's scores come from a weighted sample of its draws."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

import geomextremes as gx
from geomextremes._dependence import ExponentialSample, as_gauge
from geomextremes._dependence.geometric.loo import part_loo
from geomextremes._dependence.geometric.parts import Draws, PartSpec

SAMPLE = ExponentialSample(gx.copulas.Gaussian(0.5).simulate(4000, 1))
SPEC = PartSpec("truncated", as_gauge("gaussian", 2), 0.8)


def by_scipy(shape, theta):
    """The truncated log-likelihood, (draws, exceedances)."""
    x1, x2 = SAMPLE.x[SAMPLE.exceeds(SPEC.tau)].T
    gauge = (x1 + x2 - 2 * theta * np.sqrt(x1 * x2)) / (1 - theta**2)
    law = stats.gamma(shape, scale=(x1 + x2) / gauge)
    return law.logpdf(x1 + x2) - law.logsf(SAMPLE.level(SPEC.tau) * (x1 + x2) / np.maximum(x1, x2))


@pytest.mark.parametrize("seed", range(3))
def test_the_totals_are_those_of_every_draw(seed):
    """To within the Monte Carlo error of all the draws, which are from a flat prior's posterior."""
    rng = np.random.default_rng(seed)
    grid = np.reshape(np.meshgrid(np.linspace(0.1, 4, 40), np.linspace(0.2, 0.8, 30)), (2, -1))
    chances = softmax(by_scipy(*grid[..., None]).sum(axis=1))
    jitter = rng.uniform(-0.5, 0.5, (1000, 2)) * [0.1, 0.02]
    shape, theta = (rng.choice(grid.T, 1000, p=chances) + jitter).T
    draws = Draws.of(SPEC, {"shape": shape[None], "theta": theta[None]})
    values = by_scipy(shape[:, None], theta[:, None])
    elpd, within = (sign * logsumexp(sign * values, axis=0, b=1e-3) for sign in (-1, 1))

    # That of a mean of 1,000 χ² draws with two degrees of freedom.
    found, error = part_loo(draws, SAMPLE, 1.0, False), np.sqrt(2 * 2 / 1000)
    assert found.elpd.sum() == pytest.approx(elpd.sum(), abs=error)
    assert found.penalty.sum() == pytest.approx((within - elpd).sum(), abs=error)


@pytest.mark.parametrize("count", [50, 500])
def test_draws_that_are_all_alike_have_no_penalty(count):
    draws = Draws.of(SPEC, {"shape": np.full((1, count), 2.0), "theta": np.full((1, count), 0.5)})
    found = part_loo(draws, SAMPLE, 1.0, False)
    np.testing.assert_allclose(found.elpd, by_scipy(2.0, 0.5), rtol=1e-9)
    np.testing.assert_allclose(found.penalty, 0, atol=1e-12)
