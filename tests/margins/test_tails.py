"""Heavy tails, priors, rounding, caps and false readings."""

import warnings

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from marks import slow_but
from scipy import stats

import geomextremes as gx
from geomextremes._margins import Choice, Readings, find_spikes, fit_margin
from geomextremes._records import read_record
from geomextremes._support import Settings
from geomextremes._time import Timeline

RNG = np.random.default_rng
X = gx.copulas.Logistic(0.6).simulate(3000, 1)
WAVES = stats.weibull_min(1.5, scale=2)
WET = stats.genpareto(0.1, scale=6)


def margin_of(y, choice="semiparametric", tail="upper", **priors):
    return fit_margin(
        y, Choice.of("y", choice, tail), 1.0, Settings(2, 400, 300, 2, priors=priors), 1
    )[0]


@pytest.mark.slow
@pytest.mark.parametrize(("xi", "rows"), [(1.0, 1500), (1.2, 500), (-0.4, 500)])
def test_intervals_cover_whatever_the_tail(xi, rows):
    law, errors = stats.genpareto(xi), []
    for seed in range(30):
        margin = margin_of(law.rvs(rows, random_state=seed))
        hazards = margin.to_exponential(law.isf(np.exp(-8)), np.arange(800))
        errors.append(np.quantile(hazards.clip(max=99), [0.025, 0.975]) - 8)
    assert np.mean(np.prod(errors, axis=1) < 0) >= 0.85


@pytest.mark.parametrize("choice", slow_but(["semiparametric", "egpd"], "semiparametric"))
@pytest.mark.filterwarnings(
    "ignore:The fitted upper tail of y is contradicted"
)  # As priors can be.
def test_a_prior_is_obeyed(choice):
    assert (margin_of(X[:, 0], choice, xi=0.05).draws["xi"] == 0.05).all()
    bounded = margin_of(X[:, 0], choice, xi=gx.Prior("Uniform", lower=0.02, upper=0.03))
    assert 0.02 <= bounded.draws["xi"].min() < bounded.draws["xi"].max() <= 0.03
    scaled = margin_of(7 * X[:, 0], choice, sigma=pm.Normal.dist(7.3, 0.01))
    assert scaled.draws["sigma"].mean() == pytest.approx(7.3, abs=0.01)


def test_a_narrow_prior_on_the_scale():
    sigma = margin_of(X[:, 0], sigma=gx.Prior("Uniform", lower=0.95, upper=1.05)).draws["sigma"]
    assert 0.95 <= sigma.min() < 0.96 < 1.04 < sigma.max() <= 1.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "share"), [(stats.gamma(0.5, scale=16), 0.02), (stats.pareto(2.5, scale=1e4), 0.03)]
)
def test_the_tail_of_a_column_that_is_nearly_all_zeros(law, share):
    covered = alarms = 0
    for seed in range(16):
        y = law.rvs(10_000, random_state=seed) * (RNG(seed).random(10_000) < share)
        with warnings.catch_warnings(record=True, action="always") as said:
            hazards = margin_of(y).to_exponential(law.isf(0.002), np.arange(800)).clip(max=99)
        low, high = np.quantile(hazards, [0.025, 0.975])
        covered += low < -np.log(0.002 * share) < high
        alarms += bool(spikes_in(y) or said)
    assert covered >= 14
    assert alarms <= 1


def test_with_the_shape_fixed_at_zero_the_scale_has_its_exact_posterior():
    margin = margin_of(X[:, 0], gx.Semiparametric(0.02), xi=0)
    excess = X[X[:, 0] > margin.law.splice, 0] - margin.law.splice
    exact = stats.invgamma(excess.size, scale=excess.sum())
    assert stats.kstest(margin.draws["sigma"], exact.cdf).pvalue > 0.01


def test_priors_reach_the_column_that_they_name(quick_fit):
    fit = quick_fit(pd.DataFrame(X, columns=["a", "b"]), priors={"xi": 0.1, "b.xi": -0.01})
    assert "a: semiparametric, upper tail, ξ = 0.10" in repr(fit)
    assert "b: semiparametric, upper tail, ξ = -0.01" in repr(fit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"kappa": 2}}, "Unknown parameter"),
        ({"priors": {"xi": 0}, "margins": "exponential"}, "Unknown parameter"),
        ({"priors": {"xi": 7}}, "between -1 and 2.5"),
        ({"priors": {"x1.sigma": -1}}, "cannot be fixed"),
        ({"priors": {"sigma": 0.1, "xi": -0.5}}, "no chance"),
    ],
)
def test_bad_priors_are_refused(quick_fit, options, message):
    with pytest.raises(ValueError, match=message):
        quick_fit(X, **options)


RAIN = WET.isf(np.exp(-np.maximum(RNG(1).exponential(size=20_000) - 0.9, 0)))
RECORDED = {
    "to 0.5": np.round(RAIN * 2) / 2,
    "to 0.1": RAIN.round(1),
    "to 2": np.round(RAIN / 2) * 2,
    "drizzle as zero": np.where(RAIN < 1, 0, RAIN),
    "with strays": np.r_[np.round(RAIN * 2) / 2, 0.1, 0.1, 0.1],
    "two gauges": np.r_[RAIN[:10_000].round(), RAIN[10_000:].round(1)],
    "wet days alone": RAIN[RAIN >= 1].round(1),
    "both": np.where(RAIN.round(1) < 1, 0, RAIN.round(1)),
}


@pytest.mark.slow
@pytest.mark.parametrize("y", RECORDED.values(), ids=RECORDED)
def test_rounding_leaves_the_extended_margin_as_it_was(y):
    margin, indices = margin_of(y, "egpd"), np.arange(800)
    for name, truth in {"xi": 0.1, "kappa": 1, "sigma": 6}.items():
        assert abs(margin.estimate[name] - truth) < 3 * margin.draws[name].std(), name
    assert np.exp(-margin.to_exponential(1e-9)) == pytest.approx(
        (y > margin.law.floor).mean(), abs=0.002
    )
    values = np.array([[4.0, 30, 90]])
    back = margin.from_exponential(
        margin.law.hazard(values, margin._parameters(indices)), indices, False
    )
    np.testing.assert_allclose(back / values, 1)


def test_the_factory_has_the_chances_of_rounded_readings():
    y, point = RECORDED["to 0.5"][:3000], {"sigma": 6.0, "xi": 0.1, "kappa": 0.8}
    model = gx.zoo.egpd_model(y, priors=point)
    (found,) = model.compile_logp(model.observed_RVs, sum=False, mode="FAST_COMPILE")(
        {"zero_logodds__": 0}
    )
    below, above = (WET.cdf(y + half) ** 0.8 for half in (-0.25, 0.25))
    chance = np.where(y > 0, (above - below) / (1 - WET.cdf(0.25) ** 0.8) / 0.5, 1) / 2
    np.testing.assert_allclose(found, np.log(chance), atol=2e-3)


LOSSES = stats.genpareto(0.5, scale=1e4).rvs(5000, random_state=1)


@pytest.mark.parametrize("digits", [2, -3])
def test_caps_inside_the_tail_are_named(digits):
    limits = RNG(1).choice([5e4, 1e5, np.inf], LOSSES.size)
    with pytest.warns(gx.MarginWarning, match=r"inside its tail, at 50000 \(\d+ rows\), 100000 \("):
        margin_of(np.minimum(LOSSES, limits).round(digits))


def test_limits_at_even_steps_are_caps_too():
    limits = RNG(1).choice([*np.arange(1, 7) * 3e4, np.inf], LOSSES.size)
    with pytest.warns(gx.MarginWarning, match="inside its tail, at 30000 "):
        margin_of(np.minimum(LOSSES, limits))


def test_a_changed_instrument_in_a_lower_tail():
    y = stats.norm(20, 8).rvs(4000, random_state=1).round(1)
    y[:2000] = np.maximum(y[:2000], 5)
    with pytest.warns(gx.MarginWarning, match="inside its tail, at 5 "):
        margin_of(y, tail="lower")


def test_sound_readings_show_no_pile():
    for seed in range(100):
        y = stats.gamma(3, scale=8).rvs(5000, random_state=seed)
        heaped = np.where(RNG(seed).random(y.size) < 0.4, np.round(y / 5) * 5, y.round(1))
        rain, counts = np.maximum(y - 30, 0), RNG(seed).poisson(0.5, y.size)
        trace = np.where((rain > 0) & (rain < 1), 0.05, rain.round(1))
        for each in (y, y.round(), y.round(1), heaped, trace, np.round(rain / 5) * 5, counts):
            assert not Readings.of(each).piles().size, seed


def spikes_in(y):
    found = find_spikes(y, RNG(0).random(y.size), Timeline())
    return found.rows if found else []


@pytest.mark.parametrize("rows", [[1234], [0], [77, 78], range(7, 5000, 500), range(70, 82)])
@pytest.mark.parametrize("least", [25, 30])
def test_false_readings_are_found(rows, least):
    y = WAVES.rvs(5000, random_state=1)
    y[list(rows)] = np.linspace(30, least, len(rows))
    assert spikes_in(y) == list(rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law", [WAVES, stats.genpareto(0.4), stats.genpareto(1.2), stats.lognorm(1)]
)
def test_a_true_tail_is_seldom_taken_for_one(law):
    assert sum(bool(spikes_in(law.rvs(1000, random_state=seed))) for seed in range(300)) <= 3


@pytest.mark.parametrize(
    "storm", [[5, 8, 13, 18, 20, 16, 9, 5], [6, 12, 20, 11, 5], [6, 10, 15, 20]]
)
def test_a_hurricane_builds_up(storm):
    y = WAVES.rvs(5000, random_state=1)
    y[100 : 100 + len(storm)] = storm
    assert spikes_in(y) == []


@pytest.mark.parametrize("step", [0.2, 0.5, 1])
def test_a_step_between_rounded_readings_is_no_gap(step):
    for seed in range(20):
        y = np.round(WAVES.rvs(5000, random_state=seed) / step) * step
        assert spikes_in(y) == []
    y[9] = 30
    assert spikes_in(y) == [9]


def test_the_other_column_bears_out_a_storm_of_one_row():
    y = WAVES.rvs(5000, random_state=1)
    y[9] = 14
    assert spikes_in(y) == [9]
    assert find_spikes(y, y, Timeline()) is None


def test_real_hurricanes_in_daily_rows_draw_no_warning(real_file):
    record = read_record(real_file("miami_flood_drivers.csv"), ["OsWL", "Rainfall"])
    assert find_spikes(*record.values.T, record.timeline) is None


def test_the_warning_gives_the_row_its_date_and_the_tail_without_it(quick_fit):
    frame = pd.DataFrame(WAVES.isf(np.exp(-X)), pd.date_range("2001", periods=3000), ["hs", "b"])
    frame.iloc[5, 1], frame.iloc[40, 0] = np.nan, 30
    with pytest.warns(gx.DataWarning) as caught:
        quick_fit(frame)
    (message,) = (str(x.message) for x in caught if "false reading" in str(x.message))
    assert "hs may have a false reading: 30 in row 40 (2001-02-10)" in message
    level = float(message.partition("row passes ")[2].split()[0])
    assert level == pytest.approx(WAVES.isf(0.1 / 3000), rel=0.15)
    assert "without, with 3.3e-05" in message
