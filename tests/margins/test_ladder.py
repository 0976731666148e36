"""The ladder of thresholds, and the check of a tail against the largest readings."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import logsumexp

import geomextremes as gx
from geomextremes._margins import Readings, Series, TailPrior, rungs_of

QUIET = {"random_seed": 1, "progressbar": False, "chains": 2}
DAYS = pd.date_range("1990", "2019-12-31")
BREEZE, STORM = stats.weibull_min(2.5, scale=8), stats.expon(17, 7)


def wind(seed, storms_a_year=1.0):
    rng, size = np.random.default_rng(seed), len(DAYS)
    stormy = rng.random(size) < storms_a_year / 365.25
    y = np.where(stormy, STORM.rvs(size, random_state=rng), BREEZE.rvs(size, random_state=rng))
    return pd.Series(y, DAYS, name="wind")


def test_a_score_is_the_predictive_density_of_each_row_left_out():
    """Under an exponential tail the posterior is conjugate, and that density a Lomax one."""
    y = np.random.default_rng(0).exponential(size=400)
    long, short = rungs_of(Readings.of(y), [45, 20], Series(y), TailPrior.of({"xi": 0}))

    def exact(rung):
        excess, offset = y[y > rung.splice] - rung.splice, short.splice - rung.splice
        rest = stats.lomax(excess.size - 1, scale=excess.sum() - excess)
        high = excess > offset
        rates = np.geomspace(0.1, 10, 2000)
        fitted = excess.size * np.log(rates) - rates * excess.sum()
        below = logsumexp(fitted) - logsumexp(
            fitted - np.log1p(-np.exp(-rates * max(offset, 1e-9)))
        )
        return rest.logpdf(excess)[high].sum() + (~high).sum() * below

    free = 20 * np.log(19.5 / 45) + 25 * np.log(24.5 / 45)
    assert long.score(short) - short.score(short) == pytest.approx(
        exact(long) - free - exact(short), abs=0.05
    )


@pytest.mark.slow
def test_a_rare_second_kind_of_event_is_within_the_interval():
    share = 1 / 365.25

    def beyond(v):
        return share * STORM.sf(v) + (1 - share) * BREEZE.sf(v)

    truth = optimize.brentq(lambda v: beyond(v) - share / 30, 0, 99)
    with warnings.catch_warnings(action="ignore"):
        levels = [gx.fit(wind(seed), **QUIET).return_level("wind", 30) for seed in range(20)]
    assert sum(x.interval()[0] < truth < x.interval()[1] for x in levels) >= 17
    assert 0.6 < np.mean([beyond(x.predictive) for x in levels]) * 30 / share < 1.7


def test_short_tails_take_over_only_where_the_largest_readings_ask():
    def in_short_tails(record):
        table = gx.diagnostics.margin_stability(gx.fit(record, **QUIET))
        assert table["weight"].sum() == pytest.approx(1)
        return table.loc[table["exceedances"] < 500, "weight"].sum()

    assert in_short_tails(wind(1)) > 0.9
    assert in_short_tails(pd.Series(stats.expon.rvs(size=len(DAYS), random_state=1), DAYS)) < 0.7


def test_the_plot_has_each_thresholds_own_fit():
    fit = gx.fit(record := wind(2, 0), **QUIET)
    table = gx.diagnostics.margin_stability(fit, "wind", years=50)
    for threshold, row in table[table["exceedances"] > 300].iterrows():
        excess = record[record > threshold] - threshold
        shape, _, scale = stats.genpareto.fit(excess, floc=0)
        level = threshold + stats.genpareto.isf(30 / 50 / excess.size, shape, 0, scale)
        assert row["exceedances"] == excess.size
        assert row["xi"] == pytest.approx(shape, abs=0.03)
        assert row["median"] == pytest.approx(level, rel=0.025)
    top, bottom = gx.plots.margin_stability(fit, years=50)
    assert top.get_ylabel() == "50-year level of wind"
    assert len(bottom.texts) == (table["weight"] > 0).sum()
    plt.close("all")


def test_a_tail_that_misses_the_largest_readings_draws_a_warning():
    with pytest.warns(gx.MarginWarning, match="upper tail of wind is contradicted.*likelier"):
        gx.fit(wind(1), margins=gx.Semiparametric(0.15), **QUIET)


@pytest.mark.slow
def test_sound_records_seldom_draw_it():
    laws = stats.norm(), stats.lognorm(0.7), stats.genpareto(0.3), stats.beta(2, 4), stats.t(4)
    with warnings.catch_warnings(record=True, action="always") as said:
        for seed in range(100):
            y = laws[seed % 5].rvs([300, 2000, 8000][seed % 3], random_state=seed)
            gx.fit(y.round(2) if seed % 2 else y, **QUIET)
    assert sum("contradicted" in str(x.message) for x in said) <= 5


def test_one_hurricane_does_not_make_the_sea_at_miami_boundless(real_file):
    """Its two largest days are 6.5 and 7.4 feet, and the twentieth is 3.4."""
    fit = gx.fit(real_file("miami_flood_drivers.csv"), ["OsWL"], **QUIET)
    assert 7.4 < fit.return_level("OsWL", 100).interval()[1] < 20
    assert fit._state.margins[0].estimate["xi"] < 0.7
