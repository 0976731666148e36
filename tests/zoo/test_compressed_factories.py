"""`exact=False`: the compressed likelihood under PyMC's own samplers."""

import numpy as np
import pymc as pm
import pytest

import geomextremes as gx
from geomextremes._dependence.geometric import compression

SAMPLE = "sample_logistic_0.5"
PLAIN = {"mode": "FAST_COMPILE"}


def both(name, x):
    return (gx.zoo.MODELS[name](x, exact=exact) for exact in (True, False))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gaussian-censored-mixture", "logistic-truncated-star"])
def test_the_sum_is_compressed_and_the_terms_are_not(name, reference):
    models = [pm.do(model, {"shape": 1.7}) for model in both(name, reference(SAMPLE))]
    point = models[0].initial_point(1)
    exact, compressed = (model.compile_logp(**PLAIN)(point) for model in models)
    assert 0 < abs(compressed - exact) < 0.01
    terms = (model.compile_logp(model.observed_RVs, sum=False, **PLAIN)(point) for model in models)
    np.testing.assert_array_equal(*map(np.concatenate, terms))
    assert [x.shape for x in pm.draw(models[1].observed_RVs, **PLAIN)] == [
        x.shape for x in pm.draw(models[0].observed_RVs, **PLAIN)
    ]


def test_other_values_than_the_record_get_their_own_likelihood(reference):
    exact, compressed = (
        pm.logp(pm.do(model, {"angular_theta": 0.5})["angle"], np.full(5000, 0.3)).sum()
        for model in both("logistic-censored-star", reference(SAMPLE))
    )
    assert compressed.eval(**PLAIN) == exact.eval(**PLAIN)


def test_chains_start_at_the_higher_of_two_modes(reference):
    """The reference posterior is at 0.997. Towards 0 lies a mode that is exp(230) times lower."""
    model = gx.zoo.joint_model(
        reference("sample_gaussian_0.5"), "asymmetric_logistic", angular="star"
    )
    model = pm.do(model, {"shape": 2.0})
    assert model.initial_point()["angular_theta_interval__"] > 3
    assert pm.logp(model["angular_theta"], [0.1, 0.9]).eval(**PLAIN).tolist() == [0, 0]
    assert pm.draw(model["angular_theta"], 200, 1, **PLAIN).mean() == pytest.approx(0.5, abs=0.06)


def test_more_than_two_columns_are_refused():
    with pytest.raises(ValueError, match="two columns, and x has 3"):
        gx.zoo.joint_model(gx.copulas.parse("logistic:0.5@3").simulate(900, 1), exact=False)


@pytest.mark.slow
@pytest.mark.both_generations
def test_pm_sample_finds_the_reference_posterior_and_boxes(reference, monkeypatch):
    x, rows = reference(SAMPLE), reference("posterior").query("sample == @SAMPLE")
    model = gx.zoo.joint_model(x, "logistic", "censored", "star", exact=False)
    trace = pm.sample(
        600, tune=400, chains=2, cores=1, model=model, random_seed=1, progressbar=False
    )
    fit = gx.average(x, {"mine": (model, trace)})
    rows = rows.query("gauge == 'logistic' and model != 'truncated'")
    assert len(rows) == 6
    for row in rows.itertuples():
        if row.model == "censored+star":
            draws = fit.probability(gx.study.BOXES[row.quantity], anchor=False).draws
        else:
            draws = trace.posterior["angular_" * (row.model == "star") + row.quantity]
        assert abs(draws.mean() - row.mean) < 0.25 * row.sd, row
    assert 0 < fit.summary()["compression_error"].item() < 0.01

    monkeypatch.setattr(compression, "_UNGUIDED_BINS", 1)
    with pytest.warns(gx.ConvergenceWarning, match="pass exact=True"):
        gx.average(x, {"mine": (model, trace)})
