"""Dependence that moves is a member of the average, which the weights accept or reject."""

import numpy as np
import pytest
from covariate_worlds import RECORD, World, assert_finds, assert_true, year
from numpy.testing import assert_array_equal
from scipy import stats

import geomextremes as gx

TIGHTENING = World(lambda x: (stats.expon(), stats.expon(), 0.5 + (x["time"] - 2006) / 60))
STILL = World(lambda x: (stats.expon(), stats.expon(), 0.5))
OPTIONS = {"covariates": "time", "margins": "exponential", "chains": 2, "cores": 1}
OPTIONS |= {"gauges": "gaussian", "tau": 0.8}
BOX = STILL.box(4, 4)


@pytest.fixture(scope="module")
def fit(shared_fit):
    return shared_fit(TIGHTENING.record(), **OPTIONS)


def test_dependence_that_moves_gets_the_weight_and_the_true_answers(fit):
    assert fit.weights().filter(like="moving").sum() > 0.95
    for at, rows in (None, RECORD), ({"time": 1993}, year(1993)), ({"time": 2018}, year(2018)):
        assert_true(fit, TIGHTENING, at, rows, 4, 4)
    late, early = (TIGHTENING.probability(year(x), 4, 4) for x in (2018, 1993))
    assert_finds(fit.ratio(BOX, at={"time": 2018}, against={"time": 1993}), late / early)


@pytest.mark.slow
def test_dependence_that_is_still_does_not(shared_fit):
    fit = shared_fit(STILL.record(), **OPTIONS)
    assert fit.weights().filter(like="moving").sum() < 0.5
    assert_finds(fit.ratio(BOX, at={"time": 2020}, against={"time": 1991}), 1, 1.1)


def test_the_sampler_saw_the_factorys_density(fit):
    label = fit.weights().index[0]
    part = next(x for x in fit._state.parts.values() if x.spec.name.startswith(f"{label}-"))
    terms, kernel = fit._state.record.covariates.design(1), part.spec.kernel.kernel.name
    model = gx.zoo.conditional_model(fit.exponential, kernel, part.spec.size, terms=terms, tau=0.8)
    logp, heights = model.compile_logp(mode="FAST_COMPILE"), []
    for k in range(0, 100, 10):
        point = {}
        for variable in model.free_RVs:
            value, transform = part.draws(k)[variable.name], model.rvs_to_transforms[variable]
            if transform is not None:
                value = transform.forward(value, *variable.owner.inputs).eval(mode="FAST_COMPILE")
            point[model.rvs_to_values[variable].name] = value
        heights.append(logp(point) - part.statistics["lp"].ravel()[k])
    assert np.ptp(heights) < 0.05


def test_a_moving_member_is_open_to_arviz(fit):
    label, table = fit.weights().index[0], fit.compare()
    idata = fit.idata(model=label, log_likelihood=True)
    assert abs(np.sign(idata["posterior"]["dependence_slope"]).mean()) == 1
    column = "elpd" if "elpd" in table else "elpd_loo"
    assert getattr(fit.loo(model=label), column) == pytest.approx(table[column][label], abs=0.2)
    (pointwise,) = idata["log_likelihood"].data_vars.values()
    fitted = float(pointwise.mean(["chain", "draw"]).sum())
    assert 0 < fitted - table[column][label] < 15
    assert "moving" in table.index[0] and label in fit.summary().to_string()


@pytest.mark.slow
def test_it_moves_at_another_threshold_too(fit):
    table = gx.diagnostics.threshold_stability(fit, BOX, tau=0.9, cores=1, progressbar=False)
    assert table["lower"][0.9] < TIGHTENING.probability(RECORD, 4, 4) < table["upper"][0.9]


def test_a_saved_fit_keeps_its_moving_members(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded, at = gx.load(tmp_path / "fit.nc"), {"time": [2019, 2020]}
    assert_array_equal(loaded.probability(BOX, at=at).draws, fit.probability(BOX, at=at).draws)
