"""Awkward columns, covariates and sources, each against its truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from covariate_worlds import (
    COAST,
    DAYS,
    QUICK,
    RECORD,
    World,
    assert_finds,
    assert_true,
    rows_of,
    year,
)
from numpy.testing import assert_array_equal
from scipy import stats

import geomextremes as gx

MONTHS = [({"month": k}, year(2000, k)) for k in (1, 7)]


def fitted(data, **options):
    return gx.fit(data, **QUICK | {"random_seed": 1, "progressbar": False} | options)


class Rain(NamedTuple):
    wet: np.ndarray
    amount: object

    def sf(self, y):
        return self.wet * self.amount.sf(y)

    def isf(self, p):
        return self.amount.isf(np.minimum(p / self.wet, 1))


@pytest.mark.slow
def test_rain_with_seasonal_zeros_and_amounts_beside_rounded_readings(tmp_path):
    def laws(rows):
        winter = rows["winter"].to_numpy()
        rain = Rain(0.35 - 0.2 * winter, stats.gamma(0.8, scale=10 * np.exp(-0.4 * winter)))
        return rain, stats.norm(20 - 5 * winter, 3), 0.4

    world = World(laws)
    fit = fitted(world.record().round({"a": 1, "b": 0}), seasonal=True)
    for (at, rows), rain, heat in zip(MONTHS, (20, 60), (20, 30), strict=True):
        for levels, edges, factor in (
            ((0.1, None), (0.05, None), 1.15),
            ((rain, None), (rain - 0.05, None), 1.5),
            ((None, heat), (None, heat - 0.5), 1.25),
            ((rain, heat), (rain - 0.05, heat - 0.5), 1.5),
        ):
            answer = fit.probability(world.box(*levels), at=at)
            assert_finds(answer, world.probability(rows, *edges), factor)
    events = fit.simulate(1000, at={"month": 1})
    assert events["a"].min() == 0 and (events["b"] % 1 == 0).all()
    fit.save(tmp_path / "rain.nc")
    assert_array_equal(gx.load(tmp_path / "rain.nc").simulate(1000, at={"month": 1}), events)


@pytest.mark.slow
def test_lower_tails_of_a_temperature_and_of_a_positive_flow():
    def laws(rows):
        cold = stats.norm(10 - 8 * rows["winter"], 3 * np.exp(0.2 * rows["winter"]))
        return cold, stats.weibull_min(1.5, scale=np.exp(0.5 * rows["winter"])), 0.5

    world = World(laws, (-1, -1))
    fit = fitted(world.record(), seasonal=True, tails="lower")
    for (at, rows), cold in zip(MONTHS, (-7, 12), strict=True):
        assert_true(fit, world, at, rows, cold, None)
        assert_true(fit, world, at, rows, None, 0.1)
        # By chance the record has 18 such rows, where 33 are due.
        assert_true(fit, world, at, rows, None, 0.02, factor=2)
        assert_true(fit, world, at, rows, cold, 0.1)
        assert fit.simulate(3000, at=at)["b"].min() > 0
        assert fit.return_level("b", 10, at=at) > 0
    # Over the whole record, 400 rows leave little doubt, however the seasons share them.
    low, high = fit.probability(world.box(None, 0.1)).interval()
    assert high / low < 1.4


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_humidity_that_is_capped_at_100(sign):
    world = World(lambda x: (stats.norm(75 + 10 * x["winter"], 12), stats.norm(), 0.4), (sign, 1))
    record = world.record().clip(upper=100).round({"a": 0} if sign > 0 else {})
    tails, margins = ("upper" if sign > 0 else "lower", "upper"), {"b": stats.norm()}
    if sign > 0:
        with pytest.warns(gx.GeomextremesWarning, match="100"):
            fit = fitted(record, seasonal=True, tails=tails, margins=margins)
    else:
        fit = fitted(record, seasonal=True, tails=tails, margins=margins)
    for (at, rows), level in zip(MONTHS, (100, 97) if sign > 0 else (55, 35), strict=True):
        truth = world.probability(rows, level - 0.5 * (sign > 0))
        assert_finds(fit.probability(world.box(level), at=at), truth)
        assert fit.simulate(1000, at=at)["a"].max() <= 100
    if sign > 0:
        # The record has one such row in July.
        answer = fit.probability(world.box(100), at={"month": 7})
        assert_finds(answer, world.probability(year(2000, 7), 99.5), 3)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"margins": "egpd"}, {"estimator": "paper"}])
def test_the_papers_margins_move(options):
    def laws(rows):
        return *(stats.gamma(2, scale=np.exp(k * rows["winter"])) for k in (0.3, -0.2)), 0.5

    world = World(laws)
    fit = fitted(world.record(RECORD[:5000]), seasonal=True, **options)
    for at, rows in MONTHS:
        assert_true(fit, world, at, rows, 6, 6)


@pytest.mark.slow
def test_a_known_margin_stays_still_and_a_switch_moves_the_other():
    rows = pd.DataFrame({"open": np.random.default_rng(1).random(8000) < 0.2})
    world = World(lambda x: (stats.gumbel_r(1.5 * x["open"]), stats.expon(), 0.5))
    fit = fitted(world.record(rows).join(rows), covariates="open", margins={"b": stats.expon()})
    for value in (0, 1):
        at = {"open": value}
        assert_true(fit, world, at, pd.DataFrame([at]), 5, 4)
        assert fit.probability(world.box(None, 5), at=at).mean == pytest.approx(
            np.exp(-5), rel=0.05
        )
    assert_true(fit, world, None, rows, 5, 4)
    # The record is checked under its own share of open days, and so contradicts nothing.
    path = pd.DataFrame({"open": [1] * 9 + [0]})
    assert_true(fit, world, path, path, 3, 2)


@pytest.mark.slow
def test_a_strong_covariate_is_averaged_out_to_its_rarest_values():
    rows = pd.DataFrame({"flow": np.random.default_rng(1).exponential(size=20_000)})
    world = World(lambda x: (stats.norm(3 * x["flow"]), stats.expon(), 0.5))
    fit = fitted(world.record(rows).join(rows), covariates="flow", margins={"b": stats.expon()})
    for level in (8, 15, 26):
        assert_true(fit, world, None, rows, level, None, factor=1.15)


@pytest.mark.slow
def test_a_direction_goes_round():
    rows = pd.DataFrame({"wdir": np.random.default_rng(1).uniform(0, 360, 8000)})

    def laws(x):
        scale = np.exp(0.3 * np.cos(np.radians(x["wdir"] - 20)))
        return stats.weibull_min(2, scale=scale), stats.expon(), 0.5

    world = World(laws)
    fit = fitted(world.record(rows).join(rows), covariates="wdir", margins={"b": stats.expon()})
    for value, level in (0, 2.8), (200, 1.6):
        assert_true(fit, world, {"wdir": value}, pd.DataFrame({"wdir": [value]}), level, 3)
    assert fit.ratio(world.box(2, 3), at={"wdir": 350}, against={"wdir": -10}) == pytest.approx(1)
    sector = pd.DataFrame({"wdir": np.arange(-40, 41, 10)})
    assert_true(fit, world, sector.to_dict("list"), sector, 2.8, 3)


@pytest.mark.slow
def test_a_season_within_some_months():
    months = [3, 4, 5, 6]
    fit = fitted(COAST.record(), covariates="time", seasonal=True, months=months)
    assert_true(fit, COAST, {"time": 2020, "month": 3}, year(2020, 3), 4, 2)
    assert_true(fit, COAST, {"time": 2020}, year(2020, *months), 4, 2)
    with pytest.raises(ValueError, match="no rows in January"):
        fit.probability(COAST.box(4, 2), at={"month": 1})
    days = DAYS[(DAYS.year > 2010) & DAYS.month.isin(months)]
    expected = COAST.probability(rows_of(days), 4, 2) * days.size
    answer = fit.probability(COAST.box(4, 2), at=pd.DataFrame(index=days))
    assert answer.expected() == pytest.approx(expected, rel=0.3)


@pytest.mark.slow
def test_a_dataset_in_a_360_day_calendar():
    years = 1991 + (np.arange(30 * 360) + 0.5) / 360
    rows = pd.DataFrame({"time": years, "winter": np.cos(2 * np.pi * years)})
    dates = xr.date_range("1991", periods=years.size, calendar="360_day", use_cftime=True)
    data = xr.Dataset({k: ("time", x) for k, x in COAST.record(rows).items()}, {"time": dates})
    fit = fitted(data, covariates="time", seasonal=True)
    assert_true(fit, COAST, {"time": 2020, "month": 1}, rows[-360:-330], 5, 3)
    answer = fit.probability(COAST.box(5, 3), at=pd.DataFrame(index=dates[-720:]))
    assert_finds(answer, COAST.probability(rows[-720:], 5, 3))
    assert answer.expected() == pytest.approx(720 * answer.median, rel=0.002)


@pytest.mark.slow
def test_a_covariate_whose_effect_rises_and_falls_draws_a_warning():
    rows = pd.DataFrame({"index": np.random.default_rng(1).uniform(-1, 1, 6000)})
    record = World(lambda x: (stats.norm(np.sin(6 * x["index"])), stats.expon(), 0.5)).record(rows)
    with pytest.warns(gx.MarginWarning, match="a does not move with index as the model has it"):
        fitted(record.join(rows), covariates="index", margins={"b": stats.expon()})


def test_the_warning_of_a_trend_names_the_argument_that_answers_it():
    with pytest.warns(gx.DataWarning, match=r'a has a trend.*covariates=\["time"\]'):
        fit = fitted(COAST.record())
    left = gx.diagnostics.structure_left(fit, "month").sel(series="b")
    assert left["observed"][0] > 1.5 * left["chance_upper"][0]
    with pytest.raises(ValueError, match="has no covariates"):
        fit.probability(COAST.box(5, 3), at={"time": 2020})
