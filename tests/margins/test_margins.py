import re
import warnings

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import geomextremes as gx
from geomextremes._margins.choices import Choice
from geomextremes._margins.estimation import fit_margin
from geomextremes._margins.readings import Readings
from geomextremes._records import read_record
from geomextremes._support.settings import Settings

COPULA = gx.copulas.Logistic(0.6)
U = np.exp(-COPULA.simulate(4000, 1))  # Survival probabilities.
OPEN = (None, None)


def margin_of(y, choice="semiparametric", tail="upper"):
    chosen = Choice.of("y", choice, tail)
    chosen.check_suits(y)
    return fit_margin(y, chosen, 1.0, Settings(2, 400, 300, 2), 1)


def covers(margin, y, survival):
    low, high = np.quantile(margin.to_exponential(y, np.arange(800)), [0.005, 0.995])
    return low < -np.log(survival) < high


@pytest.fixture
def no_warnings():
    with warnings.catch_warnings(action="error", category=gx.GeomextremesWarning):
        yield


@pytest.mark.parametrize("xi", [-0.4, 0.0, 0.3])
def test_pareto_tail_matches_scipy_and_the_truth(xi, no_warnings):
    law = stats.genpareto(xi, loc=-5, scale=2)
    y = law.isf(U[:, 0])
    margin, x = margin_of(y, gx.Semiparametric(0.1))
    splice = margin.law.splice
    shape, _, scale = stats.genpareto.fit(y[y > splice] - splice, floc=0)
    assert margin.estimate["xi"] == pytest.approx(shape, abs=0.03)
    assert margin.estimate["sigma"] == pytest.approx(scale, rel=0.04)
    assert margin.draws["xi"].std() == pytest.approx((1 + shape) / 20, rel=0.3)
    assert all(covers(margin, law.isf(p), p) for p in (0.3, 0.01, 1e-4))
    np.testing.assert_allclose(margin.from_exponential(x), y, rtol=1e-6)
    np.testing.assert_array_equal(np.argsort(x), np.argsort(y))


@pytest.mark.slow
@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("choice", ["egpd", gx.EGPDMixture(truncation=20)])
def test_the_papers_margins_sample_cleanly_on_a_bounded_tail(choice, tail, no_warnings):
    base, rng = stats.genpareto(-0.4, scale=25), np.random.default_rng(2)  # U has seed 1.
    weight = 0.0 if choice == "egpd" else 0.3
    y = base.ppf(U[:, 0] ** (1 / 3))
    y = np.where(rng.random(4000) < weight, stats.truncexpon(5, scale=4).rvs(4000, rng), y)
    y[:200] = 0
    margin, x = margin_of(rng.permutation(y), choice, tail)
    assert margin.estimate["xi"] == pytest.approx(-0.4, abs=3 * margin.draws["xi"].std())
    assert margin.estimate["zero"] == pytest.approx(0.05, abs=0.002)
    survival = 0.95 * (1 - weight) * (1 - base.cdf(50) ** 3)
    assert covers(margin, 50, survival if tail == "upper" else 1 - survival)
    assert stats.kstest(x, "expon").pvalue > 0.01
    values, indices = np.array([[2.0, 15, 30, 55]]), np.arange(3)
    there = margin.to_exponential(values, indices)
    np.testing.assert_allclose(margin.from_exponential(there, indices), [values[0]] * 3, rtol=1e-3)


@pytest.mark.slow
def test_the_mixture_margin_tells_a_sharp_body_from_a_peaked_tail(no_warnings):
    rng = np.random.default_rng(2)
    tail = stats.genpareto(-0.15, scale=9).ppf(U[:, 0] ** (1 / 6))
    y = np.where(rng.random(4000) < 0.3, stats.truncexpon(8, scale=3).rvs(4000, rng), tail)
    assert margin_of(y, gx.EGPDMixture(24))[0].estimate["weight"] == pytest.approx(0.3, abs=0.04)


def test_a_margin_that_fits_badly_draws_a_warning():
    y = np.where(U[:, 1] < 0.5, 10, 30) + stats.norm.isf(U[:, 0])
    for choice in ("egpd", stats.norm(20, 10)):
        with pytest.warns(gx.MarginWarning, match="fits its margin badly"):
            margin_of(y, choice)
    with pytest.warns(gx.MarginWarning, match="not on the unit exponential scale"):
        margin_of(-1.3 * np.log(U[:, 0]), "exponential")


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_scipy_margin_is_its_own_cdf(tail, no_warnings):
    law = stats.gumbel_r(3, 2)
    y = law.isf(U[:, 0])
    margin, x = margin_of(y, law, tail)
    np.testing.assert_allclose(np.exp(-x), U[:, 0] if tail == "upper" else 1 - U[:, 0], rtol=1e-9)
    np.testing.assert_allclose(margin.from_exponential(x), y, atol=1e-8)


def test_a_discrete_scipy_margin(no_warnings):
    law = stats.poisson(6)
    margin, x = margin_of(law.isf(U[:, 0]), law)
    assert margin.to_exponential(12) == pytest.approx(-law.logsf(11))
    assert stats.kstest(x, "expon").pvalue > 0.01


def test_data_outside_a_scipy_margin_are_refused():
    with pytest.raises(ValueError, match="outside the support"):
        margin_of(U[:, 0] * 2, stats.uniform())


def test_rounded_readings_stand_for_intervals():
    readings = Readings.of(np.round(stats.norm(90, 6).isf(U[:, 0])))
    assert readings.resolution == 1
    values = np.array([100, 99.2, 99.5, 130, 130.4, 10])
    np.testing.assert_allclose(readings.cut(values, True), [99.5, 99.5, 99.5, 129.5, 130.5, 9.5])
    np.testing.assert_allclose(readings.cut(values, False), [100.5, 99.5, 99.5, 130.5, 130.5, 10.5])
    assert Readings.of(U[:, 0]).resolution == 0


def test_zeros_and_ties_are_spread_by_the_seed(quick_fit, no_warnings):
    y = np.column_stack(
        [np.maximum(-np.log(U[:, 0]) - 0.6, 0), np.round(stats.norm.isf(U[:, 1]) * 3)]
    )
    first, again, other = (quick_fit(y, random_seed=s).exponential.to_numpy() for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert (first != other).mean() > 0.5
    assert first.min() > 0
    for column in first.T:
        assert np.unique(column).size == 4000
        assert stats.kstest(column, "expon").statistic < 0.01


def test_a_threshold_inside_a_tie_is_named_with_a_tau_that_clears_it(quick_fit):
    rain, box = np.maximum(-np.log(U) - 3, 0), gx.Box((1, None), (1, None))
    with pytest.warns(
        gx.DataWarning, match=r"9\d% of the rows have x\d = 0.*Use tau=0.9"
    ) as caught:
        quick_fit(rain, angular="mixture")
    tau = max(float(re.search(r"tau=([\d.]+) ", str(x.message))[1]) for x in caught)
    with warnings.catch_warnings(action="error", category=gx.DataWarning):
        low, high = quick_fit(rain, angular="mixture", tau=tau).probability(box).interval()
    assert low < box.contains(*rain.T).mean() < high


def test_spreading_large_ties_keeps_the_dependence(quick_fit):
    x = gx.copulas.Gaussian(0.7).simulate(4000, 1)
    rain = np.maximum(x - 1.2, 0)
    spread = quick_fit(rain).exponential.to_numpy()
    assert stats.spearmanr(spread)[0] == pytest.approx(stats.spearmanr(x)[0], abs=0.04)
    assert spread[rain[:, 0] == 0, 0].max() < spread[rain[:, 0] > 0, 0].min()


def test_single_precision_and_packed_readings_stay_on_their_bounds(tmp_path):
    y = np.round(-np.log(U) / 2, 1)
    np.testing.assert_array_equal(read_record(y.astype("float32")).values, y)
    dataset = xr.Dataset({"a": ("t", y[:, 0]), "b": ("t", y[:, 1])})
    packing = {"dtype": "int16", "_FillValue": -1}
    steps = {"a": packing | {"scale_factor": 0.1}, "b": packing | {"scale_factor": np.float32(0.1)}}
    dataset.to_netcdf(tmp_path / "packed.nc", engine="h5netcdf", encoding=steps)
    np.testing.assert_array_equal(read_record(tmp_path / "packed.nc").values, y)


def test_rounded_lower_tail_against_the_truth(quick_fit):
    hot, dry = stats.norm(80, 8), stats.norm(40, 9)
    y = np.column_stack([hot.isf(U[:, 0]), dry.ppf(U[:, 1])]).round()
    fit = quick_fit(y, tails=("upper", "lower"), bounds={"x2": (None, None)})
    box, x = gx.Box((100, None), (None, 18)), (-hot.logsf(99.5), -dry.logcdf(18.5))
    p = fit.probability(box)
    assert p.interval()[0] < COPULA.probability((x[0], None), (x[1], None)) < p.interval()[1]
    assert fit.probability(lambda a, b: (a >= 100) & (b <= 18)).mean == pytest.approx(
        p.mean, rel=0.01
    )
    either = fit.probability(gx.Either(100, 18)).mean
    each = [fit.probability(x).mean for x in (gx.Box(box.x1, OPEN), gx.Box(OPEN, box.x2))]
    assert either == pytest.approx(sum(each) - p.mean, rel=0.01)
    events = fit.simulate(200, box)
    assert box.contains(events["x1"], events["x2"]).all()
    np.testing.assert_array_equal(events, events.round())


@pytest.fixture(scope="module")
def capped(quick_fit):
    y = np.column_stack([np.minimum(stats.norm(80, 12).isf(U[:, 0]), 100), -np.log(U[:, 1])])
    tie = pytest.warns(gx.DataWarning, match="tie reaches above the threshold")
    with tie, pytest.warns(gx.MarginWarning, match="piles up at 100"):
        return quick_fit(y), y


@pytest.mark.xfail(reason="The dependence within the tie is assumed: 24% to 28% too low, by seed")
def test_a_joint_probability_at_a_cap(capped):
    (fit, y), at_cap = capped, gx.Box((100, None), (4, None))
    assert fit.probability(at_cap).median == pytest.approx(at_cap.contains(*y.T).mean(), rel=0.25)


def test_a_cap_is_a_point_mass_and_an_end(capped):
    fit, y = capped
    at_cap = fit.probability(gx.Box((100, None), OPEN))
    assert at_cap.median == pytest.approx(np.mean(y[:, 0] == 100), rel=0.05)
    with pytest.warns(gx.MarginWarning, match="past the fitted end point in 100% of the draws"):
        beyond = fit.probability(gx.Box((101, None), OPEN))
    assert beyond.mean == 0
    assert beyond.return_period(365) == np.inf


def test_intervals_include_the_margins_unless_switched_off(quick_fit):
    fit, box = quick_fit(-np.log(U)), gx.Box((8, None), (8, None))
    wide, narrow = (fit.probability(box, margin_uncertainty=x).interval() for x in (True, False))
    assert wide[0] < narrow[0] < narrow[1] < wide[1]
    assert wide[0] < COPULA.probability(box.x1, box.x2) < wide[1]
