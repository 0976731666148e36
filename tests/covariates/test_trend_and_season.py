"""Every kind of question, on a record with a trend in one column and a season in the other."""

import numpy as np
import pandas as pd
import pytest
from covariate_worlds import COAST, RECORD, assert_finds, assert_true, coast_fit, rows_of, year
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import geomextremes as gx

pytestmark = pytest.mark.slow
LEVELS = 5.5, 3.0
BOX, NOW = COAST.box(*LEVELS), {"time": 2020}
FUTURE = pd.DataFrame(index=pd.RangeIndex(2021, 2031, name="year"))


@pytest.fixture(scope="module")
def fit(shared_fit):
    return coast_fit(shared_fit)


@pytest.mark.parametrize(
    ("at", "rows"),
    [
        (None, RECORD),
        (NOW, year(2020)),
        ({"year": 1991}, year(1991)),
        (NOW | {"month": 1}, year(2020, 1)),
        (NOW | {"month": ["April", "oct"]}, year(2020, 4, 10)),
        ({"time": "2020-12-15"}, year(2020).loc[["2020-12-15"]]),
        ({"month": 12}, RECORD[RECORD.index.month == 12]),
    ],
)
@pytest.mark.parametrize("levels", [LEVELS, (0.5, 1.0)], ids=["rare", "common"])
def test_a_probability_is_the_true_one(fit, at, rows, levels):
    assert_true(fit, COAST, at, rows, *levels, factor=1.5 if levels == LEVELS else 1.1)


def test_a_ratio_is_the_true_one(fit):
    now, then = (COAST.probability(year(x), *LEVELS) for x in (2020, 1991))
    assert_finds(fit.ratio(BOX, at=NOW, against={"time": 1991}), now / then, 1.3)
    assert_finds(fit.ratio(BOX, at=NOW), now / COAST.probability(RECORD, *LEVELS), 1.15)


def test_what_does_not_move_has_a_ratio_of_one(fit):
    assert_finds(fit.ratio(COAST.box(None, 3), at=NOW, against={"time": 1991}), 1)
    assert_finds(fit.ratio(COAST.box(5), at={"month": 1}, against={"month": 7}), 1)


def test_a_conditional_probability_is_the_true_one(fit):
    truth = COAST.probability(year(2020), *LEVELS) / COAST.probability(year(2020), None, 3)
    assert_finds(fit.probability(COAST.box(5.5), given=COAST.box(None, 3), at=NOW), truth, 1.3)


def true_level(probability, rows_in_period):
    return optimize.brentq(lambda x: probability(x) * rows_in_period - 1, 0.1, 20)


@pytest.mark.parametrize("events", [False, True])
def test_return_levels_are_the_true_ones(fit, events):
    """The rows are independent, so each is an event."""
    for at, rows in (NOW, year(2020)), (NOW | {"month": 7}, year(2020, 7)):
        for column in "ab":
            truth = true_level(
                lambda x, rows=rows, column=column: COAST.probability(rows, **{column: x}),
                10 * len(rows),
            )
            assert_finds(fit.return_level(column, 10, at=at, events=events), truth, 1.1)


def test_a_return_level_among_some_rows_is_the_true_one(fit):
    truth = true_level(lambda x: COAST.probability(year(2020), x, 3), 3652.5)
    assert_finds(fit.return_level("a", 10, given=COAST.box(None, 3), at=NOW), truth, 1.1)


def test_a_return_level_has_that_return_period(fit):
    level = fit.return_level("b", 20, at=NOW)
    period = fit.probability(COAST.box(None, level), at=NOW).return_period()
    assert period == pytest.approx(20, rel=0.15)


def test_a_month_has_its_share_of_the_years_rows(fit):
    answer = fit.probability(BOX, at=NOW | {"month": 1})
    assert answer.expected(10) == pytest.approx(310 * answer.median, rel=0.01)


def test_the_chance_and_the_count_along_a_path_are_the_true_ones(fit):
    rows, levels = rows_of(pd.date_range("2021", "2030-12-31")), (8, 4)
    expected = COAST.probability(rows, *levels) * len(rows)
    answer = fit.probability(COAST.box(*levels), at=FUTURE)
    assert answer.expected() == pytest.approx(answer.median * len(rows), rel=0.001)
    assert answer.chance() == pytest.approx(-np.expm1(-answer.expected()), rel=0.001)
    assert_finds(answer.chance(), -np.expm1(-expected), 1.7)
    with pytest.raises(ValueError, match="lasts 10 years, not 50"):
        answer.chance(50)


def test_each_draw_is_the_average_of_its_answers_under_fixed_conditions(fit):
    dates = pd.date_range("2020-01-08", periods=24, freq="365h")
    each = [fit.probability(BOX, at={"time": date}).draws for date in dates]
    errors = np.log(fit.probability(BOX, at=NOW, samples=512).draws / np.mean(each, axis=0))
    assert abs(errors.mean()) < 0.02
    assert errors.std() < 0.25 * np.log(np.mean(each, axis=0)).std()


def test_the_margins_doubt_is_in_the_answer_unless_it_is_left_out(fit):
    box = COAST.box(8)
    doubted, fixed = (fit.probability(box, at=NOW, margin_uncertainty=x) for x in (True, False))
    assert fixed.median == pytest.approx(doubted.median, rel=0.15)
    assert np.log(fixed.draws).std() < np.log(doubted.draws).std() / 3


def test_a_function_gives_the_answer_of_its_box(fit):
    function = fit.probability(lambda a, b: (a > 5.5) & (b > 3), at=NOW)
    box = fit.probability(BOX, at=NOW)
    assert function.mean == pytest.approx(box.mean, rel=0.02)
    assert_allclose(function.interval(), box.interval(), rtol=0.1)


@pytest.mark.parametrize(("outer", "inner"), [(LEVELS, (6.5, 3.5)), ((1, 1), (2.5, 1.5))])
def test_simulated_events_have_the_true_law(fit, outer, inner):
    rows = year(2020)
    events = fit.simulate(4000, COAST.box(*outer), at=NOW).to_numpy()
    assert (events >= outer).all()
    truth = COAST.probability(rows, *inner) / COAST.probability(rows, *outer)
    assert (events > inner).all(axis=1).mean() == pytest.approx(truth, rel=0.25)


def test_by_default_simulated_events_are_extreme_for_their_month(fit):
    events = fit.simulate(2000, at={"month": 7})
    level = events["b"][events["a"] < 2].min()
    july = RECORD[RECORD.index.month == 7]
    assert 0.04 < COAST.probability(july, None, level) < 0.08


def test_a_saved_fit_gives_the_same_answers(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = gx.load(tmp_path / "fit.nc")
    for ask in (
        lambda x: x.probability(BOX, at=NOW | {"month": 2}).draws,
        lambda x: x.return_level("b", 10, at=FUTURE).draws,
        lambda x: x.simulate(20, at=NOW),
        lambda x: x.covariates,
        repr,
    ):
        assert_array_equal(ask(loaded), ask(fit))


def test_a_question_far_outside_the_record_draws_a_warning(fit):
    with pytest.warns(gx.DataWarning, match="time = 2100.5 is far outside the record"):
        fit.probability(BOX, at={"time": 2100})


def test_moving_quantiles_are_the_true_ones(fit):
    found = gx.diagnostics.moving_quantiles(fit, "b", "season")
    months = found["covariate"].to_numpy()
    scale = np.exp(0.3 * np.cos(2 * np.pi * (months - 1) / 12))
    truth = np.outer((-np.log1p(-found["level"].to_numpy())) ** (1 / 1.5), scale)
    assert_allclose(found["fitted"], truth, rtol=0.1)


def test_the_probability_in_each_month_is_the_true_one(fit):
    table = gx.diagnostics.probability_by(fit, COAST.box(2, 1.5), prob=0.99)
    months = [RECORD[RECORD.index.month == k] for k in table.index]
    truth = np.array([COAST.probability(x, 2, 1.5) for x in months])
    assert np.log(table["median"] / truth).abs().mean() < 0.1
    assert ((table["lower"] < truth) & (truth < table["upper"])).sum() >= 11
    assert list(table["rows"]) == [len(x) for x in months]


def test_the_threshold_can_be_varied(fit):
    table = gx.diagnostics.threshold_stability(fit, BOX, tau=[0.9, 0.95])
    assert_allclose(table["median"], COAST.probability(RECORD, *LEVELS), rtol=0.4)
