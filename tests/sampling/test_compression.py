"""Speed must not change answers."""

import numpy as np
import pytest
from marks import slow_but
from parts import fit_part

import geomextremes as gx
from geomextremes._dependence import ExponentialSample
from geomextremes._dependence.data import FitData
from geomextremes._dependence.geometric.compressed_likelihood import Likelihood, terms
from geomextremes._dependence.geometric.compression import Binning
from geomextremes._dependence.geometric.parts import Draws, PartSpec, draws_of
from geomextremes._dependence.geometric.sampling import geometric_candidate
from geomextremes._margins.estimation import as_exponential
from geomextremes._numerics import NUMPY, grid_posterior
from geomextremes._nuts import Run, sample_with_retries
from geomextremes._support.settings import Settings

SAMPLES = {
    "weak": ExponentialSample(gx.copulas.Gaussian(0.1).simulate(5000, 1)),
    "strong": ExponentialSample(gx.copulas.Logistic(0.1).simulate(5000, 2)),
    "tied": ExponentialSample(np.ceil(gx.copulas.Logistic(0.6).simulate(5000, 3) * 4) / 4 - 0.125),
}
KINDS = ("censored", "truncated", "star")


def spec_of(kind, name):
    gauge = None if kind == "mixture" else gx.zoo.GAUGES[name]
    return PartSpec(kind, gauge, 0.95 if kind in ("censored", "truncated") else None)


def errors(spec, sample, retries=2):
    """What the sampler saw less the exact log posterior, at 100 of its draws."""
    candidate = geometric_candidate(spec, FitData(sample, Settings(2, 300, 200, 2)))
    model = candidate.compiled()
    run = candidate.prepare(model, Run(2, 300, 200, seed=1), 1.0)
    trace, draws = sample_with_retries(model, candidate, run, retries).trace, candidate.draws[::6]
    if candidate.grid:
        seen = (trace.statistics["lp"] - candidate.prior(trace.positions)[0]).ravel()[::6]
    else:
        seen = terms(NUMPY, spec, draws.values, candidate.table).sum(axis=1)
    return seen - draws.log_likelihood(sample, spec.rows(sample)).sum(axis=1)


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", slow_but(gx.PAPER_GAUGES, "gaussian"))
def test_error_varies_by_less_than_a_twentieth(name, kind, sample):
    assert np.ptp(errors(spec_of(kind, name), SAMPLES[sample])) < 0.05


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_mixture_compresses_as_well(sample):
    """Ties are spread first, as in every fit: atoms would give a mixture an infinite likelihood."""
    spread = as_exponential(SAMPLES[sample].x, ("x1", "x2"))
    assert np.ptp(errors(PartSpec("mixture"), ExponentialSample(spread))) < 0.05


TRIPLES = {
    name: ExponentialSample(gx.copulas.parse(f"{name}@3").simulate(3000, 4))
    for name in ("gaussian:0.5", "logistic:0.4")
}


def spec_of_three(kind, name):
    return PartSpec(kind, gx.zoo.GAUGES[name].for_columns(3), 0.8, 3)


@pytest.mark.slow
@pytest.mark.parametrize("sample", TRIPLES)
@pytest.mark.parametrize("kind", ["censored", "truncated"])
@pytest.mark.parametrize("name", ["gaussian", "dirichlet"])
def test_a_coreset_of_three_columns_is_as_accurate_with_no_retry(name, kind, sample):
    spec = spec_of_three(kind, name)
    candidate = geometric_candidate(spec, FitData(TRIPLES[sample], Settings(2, 300, 200, 0)))
    candidate.compiled()
    assert candidate.coreset.shape[1] <= 128
    assert np.ptp(errors(spec, TRIPLES[sample], retries=0)) < 0.05


@pytest.mark.slow
def test_a_poor_coreset_is_reported_and_gives_way_to_every_row(monkeypatch):
    monkeypatch.setattr("geomextremes._dependence.geometric.coreset._POINTS", 1)
    spec, sample = spec_of_three("censored", "gaussian"), TRIPLES["gaussian:0.5"]
    assert fit_part(spec, sample, Settings(2, 300, 200, 0)).health.compression_error > 0.1
    assert np.ptp(errors(spec, sample)) < 1e-6


@pytest.mark.slow
def test_an_exact_fit_has_no_coreset():
    data = FitData(TRIPLES["gaussian:0.5"], Settings(2, 300, 200, 0, exact=True))
    candidate = geometric_candidate(spec_of_three("censored", "gaussian"), data)
    candidate.prepare(candidate.compiled(), Run(2, 300, 200, seed=1), 1.0)
    assert candidate.table.shape[1] == 3000


@pytest.mark.slow
def test_a_posterior_too_rough_for_a_grid_is_compiled(monkeypatch):
    spec, data = spec_of("censored", "gaussian"), FitData(SAMPLES["weak"], Settings(2, 300, 200, 2))
    assert geometric_candidate(spec, data).compiled().log_density is grid_posterior
    monkeypatch.setattr("geomextremes._nuts.tabulation._ROUNDS", 0)
    assert geometric_candidate(spec, data).compiled().log_density is not grid_posterior
    assert np.ptp(errors(spec, SAMPLES["weak"])) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(gx.zoo.GAUGES) - set(gx.PAPER_GAUGES)))
def test_flexible_gauges_compress_as_well(name):
    sample = ExponentialSample(gx.copulas.Logistic(0.6).simulate(1000, 3))
    assert np.ptp(errors(spec_of("censored", name), sample)) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*KINDS, "mixture"])
def test_the_exact_table_is_the_exact_likelihood(kind, paper_fit):
    state, spec = paper_fit("sample_gaussian_0.5")._state, spec_of(kind, "rectangular")
    sample, draws = state.sample, draws_of(state.parts[spec.name], slice(5))
    rows = spec.rows(sample)
    exact = draws.log_likelihood(sample, rows)
    table = Likelihood(spec, sample, power=0.5).exact_table()
    np.testing.assert_allclose(terms(NUMPY, spec, draws.values, table).sum(1), exact.sum(1) / 2)


@pytest.mark.slow
def test_the_exact_switch_gives_the_same_posterior(quick_fit):
    x = gx.copulas.Gaussian(0.5).simulate(1500, 5)
    fast, exact = (quick_fit(x, margins="exponential", exact=flag) for flag in (False, True))
    assert (
        fast.summary()["compression_error"].min() > 0 == exact.summary()["compression_error"].max()
    )
    for name, draws in exact.idata("gaussian").posterior.data_vars.items():
        assert abs(draws.mean() - fast.idata("gaussian").posterior[name].mean()) < 0.3 * draws.std()
    np.testing.assert_allclose(fast.weights(), exact.weights(), atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("label", gx.study.PAPER_COPULAS)
def test_the_mixture_converges_in_the_papers_scenarios(label):
    x = gx.copulas.parse(label).simulate(5000, 7)
    options = {"gauges": "gaussian", "tau": 0.95, "random_seed": 1, "progressbar": False}
    part = gx.fit(x, margins="exponential", **options)._state.parts["mixture"]
    assert part.health.r_hat <= 1.05
    assert part.health.divergences < 0.01 * part.size


def test_bins_that_were_not_split_keep_their_errors():
    spec, rng = spec_of("censored", "rectangular"), np.random.default_rng(1)
    draws = Draws.of(spec, {"shape": rng.normal(2, 0.1, (1, 20)), "theta": rng.random((1, 20))})
    before = Binning.initial(Likelihood(spec, SAMPLES["weak"]), 8)
    after, _ = before.refined(draws, 1.0)
    each = after.likelihood.measures, after.starts, before.starts, before._errors(draws)
    for kept, afresh in zip(zip(*each, strict=True), after._errors(draws), strict=True):
        np.testing.assert_allclose(after._errors_after_split(draws, *kept), afresh, atol=1e-9)
    assert sum(map(len, after.starts)) > sum(map(len, before.starts))
