"""Fits of the geometric models in three columns, and the threshold that is a radial quantile."""

import numpy as np
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._dependence import RadialQuantile, angles_of
from geomextremes._prediction.adaptive import AdaptiveImportanceSampler

COPULA = gx.copulas.parse("logistic:0.5@3")
OPEN = (None, None)
LENGTHS = {"margins": "exponential", "chains": 2, "draws": 400}
BOX = gx.Box((7, 9), (7, 9), (7, 9))


def exact_sample(size, columns, theta=0.6):
    """From the density exp(-g), under which the logistic model with shape d is exactly right."""
    rng = np.random.default_rng(1)
    excess = theta * rng.exponential(size=(size, columns))
    excess[np.arange(size), rng.integers(columns, size=size)] = 0
    return rng.exponential(size=(size, 1)) + excess


@pytest.fixture(scope="module")
def fit(shared_fit):
    kinds = {"radial": ["censored", "truncated"], "angular": ["star", "mixture"], "tau": 0.9}
    return shared_fit(COPULA.simulate(800, 1), gauges="logistic", **kinds, **LENGTHS)


@pytest.mark.slow
@pytest.mark.parametrize("angular", ["star", "mixture"])
def test_an_anchored_average_has_exponential_margins_and_finds_the_truth(fit, angular):
    for level in (5, 12):
        p = fit.probability(gx.Box(OPEN, (level, None), OPEN), angular=angular)
        assert p.mean == pytest.approx(np.exp(-level), rel=0.04)
    low, high = fit.probability(BOX, angular=angular).interval()
    assert low < COPULA.probability(*BOX.sides) < high < 5 * low


@pytest.mark.slow
def test_the_sampler_agrees_with_plain_simulation_from_each_draw(fit):
    """Under the star density, a point is a Gamma radius at the angle of one from exp(-g)."""
    draws, rng = fit.idata(radial="censored", angular="star").posterior, np.random.default_rng(0)
    shape, theta, star = (
        draws[name].to_numpy().reshape(-1, 1) for name in ("shape", "theta", "angular_theta")
    )
    excess = star * rng.exponential(size=(3, star.size, 2000))
    x = rng.exponential(size=excess.shape[1:]) + excess * (
        np.arange(3)[:, None, None] != rng.integers(3, size=excess.shape[1:])
    )
    x *= rng.gamma(shape, size=x.shape[1:]) / gx.zoo.GAUGES["logistic"](*x, theta=theta)
    box = gx.Box((4, None), (2, 5), (1, None))
    p = fit.probability(box, angular="star", anchor=False)
    assert p.mean == pytest.approx(box.contains(*x).mean(), rel=0.03)


@pytest.mark.slow
def test_both_proposals_agree_and_a_saved_fit_repeats_them(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again, options = gx.load(tmp_path / "fit.nc"), {"radial": "truncated", "anchor": False}
    ray, normal = (again.probability(BOX, proposal=x, **options) for x in ("ray", "normal"))
    assert ray.mean == pytest.approx(normal.mean, rel=0.03)
    np.testing.assert_array_equal(ray.draws, fit.probability(BOX, **options).draws)
    assert again.weights("stacking", angular=["star", "mixture"]).sum() == pytest.approx(1)


@pytest.mark.slow
def test_in_two_columns_the_points_give_what_the_rays_give(paper_fit):
    state, box = paper_fit("sample_gaussian_0.5")._state, gx.Box((9, 12), (5, None))
    batches = state.draw_batches(state.plan.select(), anchor=True, step=8)
    predictor, rng = state.predictor(batches), np.random.default_rng(0)
    for batch in batches:
        rays, points = (
            integrator.sample(batch, batch.level, 512, rng).estimate()[0]
            for integrator in (
                predictor.layout_for(box).integrator(box),
                AdaptiveImportanceSampler(box, predictor.scale),
            )
        )
        np.testing.assert_allclose(points, rays, rtol=0.08)


@pytest.mark.parametrize("columns", [2, 3])
def test_the_radial_quantile_is_that_of_the_gamma_law(columns):
    x = exact_sample(20_000, columns)
    found = RadialQuantile.of(x, 0.95).radius(angles_of(x.T))
    rate = gx.zoo.GAUGES["logistic"](*x.T / x.sum(axis=1), theta=0.6)
    errors = np.log(found * rate / stats.gamma.ppf(0.95, columns))
    assert errors.std() < 0.1 and np.mean(x.sum(axis=1) > found) == pytest.approx(0.05, abs=0.002)


@pytest.mark.parametrize("columns", [2, 3])
def test_wadsworth_and_campbells_estimator_finds_the_truth(columns, tmp_path):
    copula, sides = gx.copulas.parse(f"logistic:0.5@{columns}"), [(8, 10)] * columns
    options = {"gauges": "logistic", "random_seed": 1, "progressbar": False, **LENGTHS}
    fit = gx.fit(copula.simulate(5000, 1), estimator="wadsworth-campbell", **options)
    p = fit.probability(gx.Box(*sides))
    assert p.interval()[0] < copula.probability(*sides) < p.interval()[1] < 4 * p.interval()[0]
    # Its two parts see the same rows, and those are not the ones with the largest coordinate.
    rows = fit.idata().observed_data["observation"].to_numpy()
    assert 235 < rows.size < 265 and fit.exponential.max(axis=1)[rows].min() < 2.8
    fit.save(tmp_path / "fit.nc")
    np.testing.assert_array_equal(
        gx.load(tmp_path / "fit.nc").probability(gx.Box(*sides)).draws, p.draws
    )
    with pytest.raises(ValueError, match="truncated likelihood alone"):
        gx.fit(fit.data, estimator="wadsworth-campbell", radial="censored")


@pytest.mark.parametrize("gauges", [gx.PAPER_GAUGES, list(gx.PAPER_GAUGES[::-1])])
def test_to_name_the_papers_gauges_is_to_fit_those_that_have_a_form(gauges, monkeypatch):
    def stop(state, plan, *_):
        raise LookupError(plan)

    monkeypatch.setattr("geomextremes._fit.pipeline.with_plan", stop)
    with pytest.raises(LookupError) as stopped:
        gx.fit(COPULA.simulate(800, 1), margins="exponential", gauges=gauges, tau=0.9)
    (family,) = stopped.value.args[0].families
    assert {gauge.name for gauge in family.gauges} == set(gx.PAPER_GAUGES) - {"rectangular"}
