"""A column whose rounding changes within its record."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._margins import Readings

GUST = stats.gumbel_r(8.2, 2.8).rvs(12_000, random_state=4)
QUIET = {"random_seed": 1, "progressbar": False}
ONE_TAIL = gx.Semiparametric(0.06)


def knots(y):
    return (0.5144 * (y / 0.5144).round()).round(1)


def changing(first, then, share):
    rows = int(share * GUST.size)
    return np.r_[first(GUST[:rows]), then(GUST[rows:])]


def tenths(y):
    return y.round(1)


MIXED = {
    "some knots": changing(knots, np.round, 0.12),
    "mostly knots": changing(np.round, knots, 0.15),
    "half tenths": changing(np.round, tenths, 0.5),
    "mostly exact": changing(np.asarray, np.round, 0.7),
    "fives of knots": changing(lambda y: (2.572 * (y / 2.572).round()).round(1), np.round, 0.45),
    "knots as km/h": changing(lambda y: (1.852 * (y / 1.852).round()).round(), np.round, 0.5),
    "gaps filled": np.where(np.arange(GUST.size) % 30, GUST.round(), GUST),
    "two gauges in turn": np.where(np.arange(GUST.size) % 2, GUST.round(), tenths(GUST)),
}


def level(y, **options):
    return gx.fit(y, margins=ONE_TAIL, **QUIET | options).return_level(0, 100, per_year=365)


@pytest.mark.parametrize("name", MIXED)
def test_the_level_is_that_of_the_unrounded_record(name):
    assert level(MIXED[name]) == pytest.approx(level(GUST), rel=0.025)


def test_so_is_that_of_a_lower_tail():
    assert level(-MIXED["some knots"], tails="lower") == pytest.approx(-level(GUST), rel=0.025)


def test_the_fit_says_what_it_inferred_and_keeps_the_readings(tmp_path):
    fit = gx.fit(pd.Series(MIXED["some knots"], name="gust"), **QUIET)
    assert "read to 1 (its rounding changes: about 8" in " ".join(repr(fit).split())
    np.testing.assert_array_equal(fit.data["gust"], MIXED["some knots"])
    fit.save(tmp_path / "fit.nc")
    loaded, box = gx.load(tmp_path / "fit.nc"), gx.Box((25, None))
    assert repr(loaded) == repr(fit)
    np.testing.assert_array_equal(loaded.probability(box).draws, fit.probability(box).draws)


@pytest.mark.slow
def test_one_rounding_is_not_taken_for_two():
    rng = np.random.default_rng(0)
    for _ in range(150):
        step = 10 ** rng.uniform(-2.3, 0)
        readings = Readings.of(
            (rng.gumbel(size=int(10 ** rng.uniform(2.3, 4))) / step).round() * step
        )
        assert readings.resolution < 1.01 * step
        assert readings.grid is None


def test_a_given_resolution_says_what_a_reading_stands_for():
    """Whole numbers of 20 or more are values above 19.5."""
    given = gx.fit(GUST, resolution={"x1": 1}, **QUIET)
    assert "read to 1 as given" in repr(given)
    p = given.probability(gx.Box((20, None)))
    assert p.median == pytest.approx(np.mean(GUST > 19.5), rel=0.08)
    assert (given.simulate(50, gx.Box((20, None))) % 1 == 0).all(axis=None)
    assert "not rounded" in repr(gx.fit(tenths(GUST), resolution=0, **QUIET))


@pytest.mark.parametrize("record", [MIXED["some knots"], GUST.round()])
def test_one_finer_than_the_record_shows_draws_a_warning(record):
    with pytest.warns(gx.MarginWarning) as said:
        gx.fit(record, resolution=0.1, **QUIET)
    assert "largest readings are rounded to 1" in str(said[0].message)


@pytest.mark.parametrize(
    ("resolution", "message"),
    [
        (-1, "must be the step"),
        ("1", "must be the step"),
        (50, "too coarse"),
        ({"y": 1}, "Unknown"),
    ],
)
def test_a_bad_one_is_refused(resolution, message):
    with pytest.raises(ValueError, match=message):
        gx.fit(GUST, resolution=resolution, **QUIET)


def test_a_region_between_two_readings_is_named_as_that():
    with pytest.raises(ValueError, match="between two readings: the fit reads x1 in steps of 1"):
        gx.fit(MIXED["some knots"], **QUIET).probability(gx.Box((18.2, 18.8)))
