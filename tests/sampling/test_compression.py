"""Speed must not change answers."""

import numpy as np
import pytest
from marks import slow_but
from parts import fit_part

import geomextremes as gx
from geomextremes._dependence import ExponentialSample
from geomextremes._dependence.geometric.compressed_likelihood import Likelihood, terms
from geomextremes._dependence.geometric.parts import PartSpec, draws_of
from geomextremes._margins.estimation import as_exponential
from geomextremes._numerics.namespace import NUMPY
from geomextremes._nuts import retries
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


def errors(spec, sample, monkeypatch):
    """What the sampler saw less the exact log-likelihood, at 100 posterior draws."""
    tables, nuts = [], retries.sample
    monkeypatch.setattr(retries, "sample", lambda *x: tables.append(x[1]) or nuts(*x))
    part = fit_part(spec, sample, Settings(2, 300, 200, 2))
    draws, rows = draws_of(part, slice(None, None, 6)), spec.rows(sample)
    exact = draws.log_likelihood(sample, rows)
    return terms(NUMPY, spec, draws.values, tables[-1]).sum(axis=1) - exact.sum(axis=1)


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", slow_but(gx.PAPER_GAUGES, "gaussian"))
def test_error_varies_by_less_than_a_twentieth(name, kind, sample, monkeypatch):
    assert np.ptp(errors(spec_of(kind, name), SAMPLES[sample], monkeypatch)) < 0.05


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_mixture_compresses_as_well(sample, monkeypatch):
    """Ties are spread first, as in every fit: atoms would give a mixture an infinite likelihood."""
    spread = as_exponential(SAMPLES[sample].x, ("x1", "x2"))
    assert np.ptp(errors(PartSpec("mixture"), ExponentialSample(spread), monkeypatch)) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(gx.zoo.GAUGES) - set(gx.PAPER_GAUGES)))
def test_flexible_gauges_compress_as_well(name, monkeypatch):
    sample = ExponentialSample(gx.copulas.Logistic(0.6).simulate(1000, 3))
    assert np.ptp(errors(spec_of("censored", name), sample, monkeypatch)) < 0.05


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
