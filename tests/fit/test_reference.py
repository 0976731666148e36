"""Against answers that were computed without this package."""

import arviz as az
import numpy as np
import pandas as pd
import pytest

import geomextremes as gx
from geomextremes._averaging import weights as weighing
from geomextremes._nuts.mixing import rhat_and_ess
from geomextremes._support import compat

SAMPLES = ["sample_gaussian_0.5", "sample_logistic_0.5"]
METHODS = ["stacking", "pseudo-bma", "pseudo-bma+"]


def weights_of(elpd, method):
    return weighing.model_weights(elpd, method, np.arange(len(elpd)), 1.0)


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
def test_posterior_means_and_box_probabilities(sample, shared_fit, reference):
    # The far boxes' draws have heavy tails, so their standard deviations need this many.
    kinds = {"radial": ["censored", "truncated"], "angular": "star", "tau": 0.95, "draws": 1500}
    fit = shared_fit(reference(sample), margins="exponential", **kinds)
    rows = reference("posterior").query("sample == @sample")
    assert len(rows) == 51
    for row in rows.itertuples():
        if row.model == "censored+star":
            box = gx.study.BOXES[row.quantity]
            draws = fit.probability(box, gauge=row.gauge, angular="star", anchor=False).draws
        elif row.model == "star":
            draws = fit.idata(row.gauge, "censored", "star").posterior[f"angular_{row.quantity}"]
        else:
            draws = fit.idata(row.gauge, row.model, "star").posterior[row.quantity]
        draws = np.asarray(draws).reshape(4, -1)
        # The reference's boxes have an error of their own, from 4,000 draws.
        error = row.sd * np.sqrt(1 / rhat_and_ess(draws)[1] + 1 / 4000)
        assert abs(draws.mean() - row.mean) < 4 * error, row
        assert draws.std() == pytest.approx(row.sd, rel=0.2), row


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
def test_every_radial_and_star_parameter_has_400_effective_draws(sample, paper_fit):
    summary = paper_fit(sample).summary()
    assert len(summary) == 24
    assert (summary.filter(like="star", axis=0)["ess_bulk"] >= 400).all()
    assert (summary["r_hat"] < 1.05).all()


# ArviZ's bootstrap has 1,000 replicates, and so a standard error of up to 0.016.
@pytest.mark.parametrize(
    ("method", "tolerance"), list(zip(METHODS, [1e-5, 1e-8, 0.035], strict=True))
)
@pytest.mark.parametrize("shift", [0, -5000])
def test_weights_match_the_loo_package(method, tolerance, shift, reference):
    expected = reference("loo_weights").set_index("method").loc[method]
    found = weights_of(reference("loo_input") + shift, method)
    np.testing.assert_allclose(found, expected, atol=tolerance)


def test_tempered_weights_are_pseudo_bma_plus_on_an_eighth(reference):
    elpd = reference("loo_input")
    np.testing.assert_allclose(weights_of(elpd, "tempered"), weights_of(elpd / 8, "pseudo-bma+"))


@pytest.mark.parametrize("method", [*METHODS, "tempered"])
def test_identical_models_get_equal_weights(method, reference):
    elpd = reference("loo_input")["m1"]
    found = weights_of(pd.DataFrame({"a": elpd, "b": elpd, "c": elpd}), method)
    np.testing.assert_allclose(found, 1 / 3, atol=1e-6)


def test_stacking_recovers_from_a_failed_optimiser(reference):
    expected = reference("loo_weights").set_index("method").loc["stacking"]
    for start in ([1.0, 0, 0, 0], [np.nan] * 4):
        found = weighing._at_optimum(np.exp(reference("loo_input").to_numpy()), np.array(start))
        np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.both_generations
@pytest.mark.parametrize(
    ("radial", "angular"),
    [pytest.param("censored", "mixture", marks=pytest.mark.slow), ("truncated", "star")],
)
def test_weights_agree_with_az_loo_on_the_full_array(radial, angular, quick_fit):
    x = gx.copulas.Gaussian(0.6).simulate(1200, 4)
    gauges = ["gaussian", "rectangular", "logistic"]
    fit = quick_fit(x, margins="exponential", gauges=gauges, radial=radial, angular=angular)
    plain = {
        f"{gauge}-{radial}-{angular}": az.loo(fit.idata(gauge, log_likelihood=True), pointwise=True)
        for gauge in gauges
    }
    for method in METHODS:
        expected = compat.compare(plain, weighing.METHODS[method])["weight"]
        np.testing.assert_allclose(fit.weights(method), expected[list(plain)], atol=0.04)
    table, expected = fit.compare(), compat.compare(plain, "pseudo-BMA")
    for column in {"elpd", "elpd_loo", "p", "p_loo", "se"} & set(table):
        np.testing.assert_allclose(table[column], expected[column][table.index], atol=0.3)
