"""Return periods of storms, counts, chances and return levels, against known answers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import geomextremes as gx

OPEN = (None, None)
COPULA = gx.copulas.Logistic(0.6)
WAVES = stats.weibull_min(1.5, scale=2)
HOURS = pd.date_range("2000", periods=30_000, freq="h")


def covers(estimate, truth):
    return estimate.interval()[0] < truth < estimate.interval()[1]


@pytest.fixture(scope="module")
def days(quick_fit):
    """Independent days, the second column with a lower tail."""
    values = WAVES.isf(np.exp(-COPULA.simulate(7305, 1))) * [1, -1]
    frame = pd.DataFrame(values, pd.date_range("1990", periods=7305), ["wave", "Cold"])
    return quick_fit(frame, tails=("upper", "lower"))


@pytest.fixture(scope="module")
def blocks():
    """Every value lasts six hours, so a storm is six rows at any level."""
    return pd.DataFrame(COPULA.simulate(5000, 1).repeat(6, axis=0), HOURS)


@pytest.fixture(scope="module")
def block_fit(blocks, quick_fit):
    return quick_fit(blocks, margins="exponential")


def size(p, **options):
    return p.return_period(events=True, **options) / p.return_period(**options)


@pytest.mark.parametrize(
    "region", [gx.Box((12, None), OPEN), gx.Box((9, 11), (7, None)), lambda a, b: a + b > 20]
)
def test_spells_that_keep_their_length(block_fit, region):
    assert size(block_fit.probability(region)) == pytest.approx(6, rel=0.15)


def test_spells_that_shorten(quick_fit):
    copula = gx.copulas.Gaussian(0.5)
    fit = quick_fit(copula.simulate_series(40_000, 0.9, 1), margins="exponential")
    long = copula.simulate_series(5_000_000, 0.9, 2)[:, 0]
    for level in (5, 9):
        storms = 1 + (np.diff(np.flatnonzero(long > level)) > 15).sum()
        period = fit.probability(gx.Box((level, None), OPEN)).return_period(1, events=True)
        assert covers(period, long.size / storms)
        assert period == pytest.approx(long.size / storms, rel=0.25)


def test_lost_rows_neither_cut_storms_up_nor_shorten_them(blocks, quick_fit):
    fit = quick_fit(blocks.sample(frac=0.6, random_state=1).sort_index(), margins="exponential")
    p = fit.probability(gx.Box((4, None), OPEN))
    with pytest.raises(ValueError, match=r"per_year=8766 .*per_year=52\d\d"):
        p.return_period()
    assert "return period  unknown. The dates cannot tell" in repr(p)
    assert size(p, per_year=8766) == pytest.approx(6, rel=0.15)


def test_nights_do_not_join_the_storms_of_different_days(quick_fit):
    """Six hours a day, all alike: by row number, one day's storm touches the next."""
    hours = pd.date_range("2000", periods=24 * 3000, freq="h")
    frame = pd.DataFrame(COPULA.simulate(3000, 1).repeat(6, axis=0), hours[hours.hour < 6])
    p = quick_fit(frame, margins="exponential", storm_gap="3h").probability(gx.Box((1, None), OPEN))
    assert size(p) == pytest.approx(6, rel=0.02)
    assert "a year is 2,191.5 rows, one every hour, in 25% of the day; 3 hours of calm" in repr(p)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["buoy_a_1996_2005.txt", "buoy_a_2006_2017.txt"])
def test_a_buoys_storms_come_as_often_as_on_record(real_file, quick_fit, name):
    table = gx.read_table(real_file(name))
    fit = quick_fit(table)
    for level in range(2, 8):
        dates = table.iloc[:, 0][table.iloc[:, 1] >= level]
        storms = 1 + (dates.diff() > pd.Timedelta("48h")).sum()
        period = fit.probability(gx.Box((level, None), OPEN)).return_period(events=True)
        ratio = period * storms / (len(table) / 8766)
        assert 1 / 1.5 < ratio < 1.5 if storms >= 10 else covers(period, period / ratio)


def test_a_columns_storms_do_not_depend_on_its_partner(quick_fit):
    slow = gx.copulas.Gaussian(0.5).simulate_series(30_000, 0.99, 1)[:, 0]
    fit = quick_fit(
        np.c_[np.random.default_rng(1).exponential(size=30_000), slow], margins="exponential"
    )
    assert size(fit.probability(gx.Box((4, None), OPEN)), per_year=365) == 1
    assert size(fit.probability(gx.Box(OPEN, (4, None))), per_year=365) > 5


def test_storms_that_stand_out_only_at_the_top(quick_fit):
    rng = np.random.default_rng(1)
    x = rng.exponential(size=(14_610, 2))
    order, in_storm = np.argsort(-x[:, 0]), np.arange(14_610) % 487 < 3
    top, rest = x[order[:90], 0], x[order[90:], 0]
    x[in_storm, 0], x[~in_storm, 0] = rng.permutation(top), rng.permutation(rest)
    p = quick_fit(x, margins="exponential").probability(gx.Box((top.min(), None), OPEN))
    assert 3 / 1.5 < size(p, per_year=365) < 3 * 1.5


def test_dated_rows_keep_their_storms_without_the_allowance_for_clustering(blocks, quick_fit):
    fit = quick_fit(blocks, margins="exponential", clustering=False)
    assert size(fit.probability(gx.Box((7, None), OPEN))) == pytest.approx(6, rel=0.15)


def test_a_printed_level_keeps_the_digits_that_matter(quick_fit):
    level = quick_fit(176 + COPULA.simulate(3000, 1) / 50).return_level(0, 10, per_year=365)
    assert float(repr(level).split()[0]) == pytest.approx(level, abs=0.006)


def test_counts_and_chances_of_independent_rows(days):
    p = days.probability(gx.Box((7, None), (None, -7)))
    assert p.return_period(events=True) == p.return_period()
    count, chance = p.expected(years=50), p.chance(years=3)
    assert count == pytest.approx(50 * 365.25 * p.median)
    assert chance == pytest.approx(1 - (1 - p.median) ** (3 * 365.25), rel=1e-5)
    assert chance.interval() == pytest.approx(1 - (1 - np.array(p.interval())) ** 1095.75, rel=1e-3)
    cdf = stats.poisson(50 * 365.25 * p.draws[:, None]).cdf(np.arange(200)).mean(axis=0)
    assert count.interval(0.9) == pytest.approx(cdf.searchsorted([0.05, 0.95]), abs=1)
    assert "rows in 50 years" in repr(pickle.loads(pickle.dumps(count)))


def test_counts_and_chances_of_storms(block_fit):
    p, storms = block_fit.probability(gx.Box((8, None), OPEN)), 20 * 8766 * np.exp(-8) / 6
    assert p.expected(20, events=True) == pytest.approx(storms, rel=0.15)
    assert p.expected(20) == pytest.approx(6 * storms, rel=0.02)
    assert p.chance(1) == pytest.approx(-np.expm1(-storms / 20), rel=0.15)
    # Rows that come six at a time vary more than as many independent ones.
    low, high = p.expected(20).interval()
    assert (
        low <= 6 * stats.poisson(storms).ppf(0.025) < 6 * stats.poisson(storms).ppf(0.975) <= high
    )


def test_an_answer_for_a_function_can_be_pickled(block_fit):
    p = block_fit.probability(lambda a, b: a + b > 20)
    assert repr(pickle.loads(pickle.dumps(p))) == repr(p)


@pytest.mark.parametrize(("column", "sign"), [("wave", 1), (" cold", -1)])
def test_return_levels_in_either_tail(days, column, sign):
    for years, level in zip([0.1, 100], days.return_level(column, [0.1, 100]), strict=True):
        assert covers(level, sign * WAVES.isf(1 / (365.25 * years)))
        box = gx.Box((level, None), OPEN) if sign > 0 else gx.Box(OPEN, (None, level))
        assert days.probability(box).return_period() == pytest.approx(years, rel=0.05)
    assert "100-year level" in repr(level)


def test_the_return_level_of_storms(block_fit):
    assert block_fit.return_level(0, 100) == pytest.approx(np.log(876600))
    level = block_fit.return_level(0, 100, events=True)
    assert covers(level, np.log(876600 / 6))
    assert level == pytest.approx(np.log(876600 / 6), abs=0.2)


@pytest.mark.parametrize("events", [False, True])
def test_a_level_given_that_the_other_column_is_extreme(block_fit, events):
    given = gx.Box(OPEN, (9, None))
    level = block_fit.return_level(0, 20, given=given, events=events)
    period = block_fit.probability(gx.Box((level, None), (9, None))).return_period(events=events)
    assert period == pytest.approx(20, rel=0.1)
    assert level < block_fit.return_level(0, 20, events=events)


def test_a_level_given_a_region_against_the_truth(days):
    def surplus(x):
        return COPULA.probability((x, None), (7, None)) * 365.25 * 20 - 1

    level = days.return_level("wave", 20, given=gx.Box(OPEN, (None, -WAVES.isf(np.exp(-7)))))
    assert covers(level, WAVES.isf(np.exp(-optimize.brentq(surplus, 1, 20))))


def test_the_plots_storms_are_the_records(block_fit, blocks):
    result = gx.diagnostics.return_levels(block_fit, 0)
    np.testing.assert_array_equal(result["peak"][:5], np.unique(blocks[0])[::-1][:5])
    assert result["period"][0] == pytest.approx(30_000 / 8766)
    fitted = np.interp(np.log(result["period"]), np.log(result["years"]), result["fitted"])
    np.testing.assert_allclose(fitted[20:100], result["peak"][20:100], atol=0.4)


def test_a_saved_fit_keeps_its_time_axis(block_fit, tmp_path):
    block_fit.save(tmp_path / "fit.nc")
    loaded, box = gx.load(tmp_path / "fit.nc"), gx.Box((8, None), OPEN)
    assert repr(loaded) == repr(block_fit)
    assert "as events" in repr(loaded.probability(box)) == repr(block_fit.probability(box))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda f: f.return_level("wind", 100), "Unknown column"),
        (lambda f: f.return_level("wave", -1), "years must be a positive"),
        (lambda f: f.return_level("wave", 0.001), "no 0.001-year level"),
        (lambda f: f.return_level("wave", 1, given=gx.Box(OPEN, (None, -8.5))), "no 1-year level"),
        (lambda f: f.return_level("wave", 1, per_year=0), "per_year must be"),
        (lambda f: f.probability(gx.Either(7, -7)).chance("50"), "years must be"),
        (
            lambda f: f.probability(gx.Either(7, -7), given=gx.Either(5, -5)).expected(5),
            "conditional",
        ),
        (lambda f: gx.fit(f.data, storm_gap="48h"), "no dates"),
        (lambda f: gx.fit(f.data.set_axis(HOURS[:7305]), storm_gap=48), "needs a unit"),
        (lambda f: gx.fit(f.data, storm_gap="48"), "positive time"),
        (lambda f: gx.fit(f.data, storm_gap="-2D"), "positive time"),
    ],
)
def test_bad_questions(days, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(days)
