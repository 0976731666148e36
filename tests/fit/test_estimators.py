"""The default average, the geometric models within it, and the paper's estimator."""

import numpy as np
import pytest
from marks import slow_but
from scipy import special

import geomextremes as gx
from geomextremes._averaging import METHODS

SHORT = {"chains": 2, "draws": 500, "random_seed": 1, "progressbar": False}
BOX = gx.study.BOXES["B2"]


def covers(p, truth):
    return p.interval()[0] < truth < p.interval()[1]


@pytest.mark.slow
def test_a_lopsided_cloud_is_followed_on_both_sides(lopsided_fit, lopsided):
    for box in [((5, None), (0, 1)), ((0, 1), (5, None)), ((7, None), (4, 6)), ((4, 6), (7, None))]:
        p, truth = lopsided_fit.probability(gx.Box(*box)), lopsided.probability(*box)
        assert covers(p, truth), box
        assert p.median == pytest.approx(truth, rel=0.5), box


@pytest.mark.slow
def test_negative_dependence_is_fitted():
    copula = gx.copulas.Gaussian(-0.4)
    fit = gx.fit(copula.simulate(3000, 1), margins="exponential", gauges="gaussian", **SHORT)
    p, truth = (
        fit.probability(gx.Box((4, None), (3, None))),
        copula.probability((4, None), (3, None)),
    )
    assert covers(p, truth)
    independent = np.exp(-7)
    assert p.median < 0.2 * independent and p.interval()[1] < independent


@pytest.mark.slow
def test_very_strong_dependence_is_resolved():
    copula = gx.copulas.Logistic(0.1)
    fit = gx.fit(copula.simulate(3000, 1), margins="exponential", gauges="logistic", **SHORT)
    assert fit.probability(gx.study.BOXES["B1"]).median == pytest.approx(
        copula.probability((10, 12), (10, 12)), rel=0.03
    )
    assert covers(fit.probability(BOX), copula.probability(BOX.x1, BOX.x2))


def test_a_short_record_uses_the_thresholds_that_it_reaches():
    copula = gx.copulas.Logistic(0.6)
    with pytest.warns(gx.DataWarning, match="record is short") as caught:
        fit = gx.fit(copula.simulate(266, 1), gauges="logistic", **SHORT)
    assert "only the lower thresholds, tau=0.9, 0.8, 0.6" in str(caught[0].message)
    assert covers(
        fit.probability(gx.Box((4, None), (4, None))), copula.probability(*[(4, None)] * 2)
    )
    with pytest.raises(ValueError, match="Too few exceedances"):
        gx.fit(fit.data, tau=0.95)


@pytest.mark.slow
def test_a_selector_gives_what_the_geometric_models_give_alone(default_fit):
    options = {"margins": "exponential", "random_seed": 1, "progressbar": False}
    alone = gx.fit(default_fit.data, radial="censored", **options)
    assert alone.weights().name == "tempered"
    for selector in [
        {"gauge": "logistic"},
        {"radial": "censored"},
        {"angular": "mixture", "tau": 0.9},
        {"anchor": False},
    ]:
        found, expected = (fit.probability(BOX, **selector).draws for fit in (default_fit, alone))
        np.testing.assert_array_equal(found, expected)
    assert set(alone.weights().index) < set(default_fit.weights().index)


def weights_by_hand(fit, method, labels, tau):
    """Each method from its definition, given the models' own pointwise scores."""
    elpd, fitted = [], []
    for label in labels:
        loo = fit.loo(model=label, tau=tau)
        elpd.append(loo.elpd_i if hasattr(loo, "elpd_i") else loo.loo_i)
        idata = fit.idata(model=label, tau=tau, log_likelihood=True)
        fitted.append(np.log(np.exp(idata["log_likelihood"]["cell"]).mean(["chain", "draw"])))
    elpd, fitted = np.transpose(elpd), np.transpose(fitted)
    if method == "pseudo-bma":
        return special.softmax(elpd.sum(axis=0))
    if method == "stacking":
        density, weights = np.exp(elpd), np.full(len(labels), 1 / len(labels))
        for _ in range(50_000):
            weights *= 1 / (density @ weights) @ density / len(density)
        return weights
    scores = {"pseudo-bma+": elpd, "tempered": elpd / 8, "penalised": elpd - (fitted - elpd)}
    shares = np.random.default_rng(1).dirichlet(np.ones(len(elpd)), 4000)
    return special.softmax(len(elpd) * shares @ scores[method], axis=1).mean(axis=0)


@pytest.mark.parametrize("method", slow_but(METHODS, "penalised"))
def test_every_weighting_works_on_the_whole_average(default_fit, method):
    weights = default_fit.weights(method)
    assert weights.sum() == pytest.approx(1)
    assert weights.filter(like="logistic").sum() > 0.4
    truth = gx.copulas.Logistic(0.5).probability(BOX.x1, BOX.x2)
    p = default_fit.probability(BOX, weights=method)
    assert p.median == pytest.approx(truth, rel=0.5)

    # The lowest threshold has conditional models alone, whose scores are those of `loo`.
    by_tau = {tau: default_fit.weights(method, tau=tau) for tau in (0.95, 0.9, 0.8, 0.6)}
    expected = weights_by_hand(default_fit, method, by_tau[0.6].index, 0.6)
    # ArviZ's bootstrap has 1,000 replicates, and so a standard error of up to 0.016.
    np.testing.assert_allclose(by_tau[0.6], expected, atol=0.035)
    pooled = [np.mean([x.get(label, 0) for x in by_tau.values()]) for label in weights.index]
    np.testing.assert_allclose(weights, pooled)
    other = "stacking" if method == "tempered" else "tempered"
    assert abs(weights - default_fit.weights(other)).sum() > 0.2
    assert p.median != default_fit.probability(BOX, weights=other).median


def test_every_label_names_a_model_for_arviz(default_fit):
    for label in default_fit.weights().index:
        assert default_fit.idata(model=label).posterior.data_vars
    with pytest.raises(ValueError, match="Unknown model"):
        default_fit.idata(model="clayton")


@pytest.mark.slow
def test_a_seed_gives_the_same_answer_on_any_cores():
    x = gx.copulas.Gaussian(0.5).simulate(2000, 1)
    one, many = (gx.fit(x, gauges="gaussian", tau=0.8, cores=n, **SHORT) for n in (1, 4))
    np.testing.assert_array_equal(one.probability(BOX).draws, many.probability(BOX).draws)


@pytest.mark.slow
def test_the_papers_estimator_is_its_settings_spelled_out():
    x = gx.copulas.Logistic(0.6).simulate(1500, 1)
    few = {"gauges": ["gaussian", "logistic"], **SHORT}
    paper = gx.fit(x, estimator="paper", **few)
    kinds = {"radial": ["censored", "truncated"], "angular": ["star", "mixture"]}
    spelled = gx.fit(x, margins="egpd", tau=0.95, clustering=False, **kinds, **few)
    options = {"weights": "pseudo-bma+", "anchor": False, "combine": "sum"}
    options |= {"margin_uncertainty": False}
    for box, proposal in [
        (gx.Box((6, 7), (5, 6)), "normal"),
        (gx.Box((6, None), (5, None)), "ray"),
    ]:
        expected = spelled.probability(box, proposal=proposal, **options)
        np.testing.assert_array_equal(paper.probability(box).draws, expected.draws)
    assert paper.weights().equals(spelled.weights("pseudo-bma+"))
    assert len(paper.summary()) == 8
    with pytest.raises(ValueError, match="recommended, paper"):
        gx.fit(x, estimator="Paper's")
