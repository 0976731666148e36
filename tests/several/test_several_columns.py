"""The default fit of three to five columns, against known truths and real records."""

import json
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._cli import main
from geomextremes._dependence import ExponentialSample
from geomextremes._dependence.regression.exceedances import Exceedances
from geomextremes._nuts import compiling

COPULA = gx.copulas.parse("logistic:0.6@3")
FIVE = gx.copulas.parse("gaussian:0.5@5")
OPEN, FAR = (None, None), (8, None)
SHORT = {"chains": 2, "draws": 200}
ONE_THRESHOLD = {"tau": 0.8, "random_seed": 1, "progressbar": False, **SHORT}


@pytest.fixture(scope="module")
def fit(shared_fit):
    return shared_fit(COPULA.simulate(3000, 1), margins="exponential", **SHORT)


@pytest.fixture(scope="module")
def five(shared_fit):
    return shared_fit(FIVE.simulate(6000, 1), margins="exponential", tau=0.9, **SHORT)


def assert_finds(p, truth, factor):
    assert p.interval()[0] < truth < p.interval()[1]
    assert 1 / factor < p.median / truth < factor


def assert_same(first, second):
    """Within the importance sampler's own error, which must be small."""
    error = np.hypot(first.mcse, second.mcse)
    assert abs(first.mean - second.mean) < 4 * error < 0.04 * first.mean


@pytest.mark.parametrize(
    "sides", [[FAR] * 3, [(8, 10), (5, 7), (4, 9)], [FAR, OPEN, FAR], [(2, None)] * 3]
)
def test_a_box_has_its_true_probability(fit, sides):
    assert_finds(fit.probability(gx.Box(*sides)), COPULA.probability(*sides), 1.6)


@pytest.mark.parametrize("level", [4, 9, 25])
@pytest.mark.parametrize("column", range(3))
def test_each_margin_is_exponential(fit, column, level):
    box = gx.Box(*((level, None) if j == column else OPEN for j in range(3)))
    assert fit.probability(box).mean == pytest.approx(np.exp(-level), rel=0.02)


def test_a_short_record_of_five_columns_keeps_to_a_threshold_that_it_can_bear():
    x = gx.copulas.parse("logistic:0.7@5").simulate(600, 1)
    with pytest.warns(gx.DataWarning, match="fewer than 200 lie above"):
        fit = gx.fit(x, margins="exponential", random_seed=1, progressbar=False)
    assert set(fit.summary().index.get_level_values("tau")) == {0.6}


def test_five_columns_far_beyond_the_record(five):
    p = five.probability(gx.Box(*[(7, None)] * 5))
    assert_finds(p, FIVE.probability(*[(7, None)] * 5), 3)
    assert p.mean < 1e-5 and p.mcse / p.mean * np.sqrt(p.draws.size) < 0.25
    alone = five.probability(gx.Box(OPEN, OPEN, OPEN, FAR, OPEN))
    assert alone.mean == pytest.approx(np.exp(-8), rel=0.02)


def test_at_least_and_either_obey_inclusion_and_exclusion(fit):
    def corner(some):
        return fit.probability(gx.Box(*((6, None) if j in some else OPEN for j in range(3)))).mean

    one, two, three = (sum(map(corner, combinations(range(3), k))) for k in (1, 2, 3))
    either, most = (fit.probability(x) for x in (gx.Either(6, 6, 6), gx.AtLeast(2, 6, 6, 6)))
    assert either.mean == pytest.approx(one - two + three, rel=0.01)
    assert most.mean == pytest.approx(two - 2 * three, rel=0.01)
    assert most.description == "at least 2 of (x1 ≥ 6, x2 ≥ 6, x3 ≥ 6)"
    assert most.observed[0] == ((fit.data >= 6).sum(axis=1) >= 2).sum()
    assert_same(
        fit.probability(gx.AtLeast(2, 6, None, 6)),
        fit.probability(gx.Box((6, None), OPEN, (6, None))),
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "region"),
    [
        (lambda a, b, c: (a >= 12) & (b >= 9) & (c <= 8), gx.Box((12, None), (9, None), (None, 8))),
        (
            lambda a, b, c: (abs(a - 9) < 1) & (abs(b - 6) < 1) & (c < 3),
            gx.Box((8, 10), (5, 7), (0, 3)),
        ),
        (lambda *x: np.sum(np.array(x) >= 20, axis=0) >= 2, gx.AtLeast(2, 20, 20, 20)),
    ],
)
def test_a_function_has_the_probability_of_its_box(fit, function, region):
    def pooled(asked):
        """A few draws hold most of a far mean, so one run's `mcse` is itself rough."""
        runs = [fit.probability(asked, random_seed=seed) for seed in range(4)]
        error = np.linalg.norm([p.mcse for p in runs]) / len(runs)
        return SimpleNamespace(mean=np.mean([p.mean for p in runs]), mcse=error)

    assert_same(pooled(function), pooled(region))


def test_boxes_and_functions_combine(fit):
    box, other = gx.Box(FAR, OPEN, OPEN), gx.Box(OPEN, (7, None), OPEN)
    assert_same(fit.probability(box | (lambda a, b, c: b >= 7)), fit.probability(box | other))
    assert_same(fit.probability(box & (lambda a, b, c: b >= 7)), fit.probability(box & other))


def test_the_papers_proposal_agrees(fit):
    box = gx.Box((8, 10), (7, 9), (6, 8))
    assert_same(fit.probability(box), fit.probability(box, proposal="normal", samples=2048))


def test_a_function_that_cannot_be_found_is_not_answered_in_silence(fit):
    def speck(a, b, c):
        return (abs(a - 9) < 1e-3) & (abs(b - 8) < 1e-3) & (abs(c - 7) < 1e-3)

    with pytest.raises(ValueError, match="too small to find"):
        fit.probability(speck)
    with pytest.warns(gx.ConvergenceWarning, match="next to no point"):
        fit.probability(
            gx.Box((30, None), OPEN, OPEN) & (lambda a, b, c: a < 20) | speck,
            given=gx.Box(FAR, OPEN, OPEN),
        )


@pytest.mark.slow
def test_given_and_return_levels(fit):
    given = gx.Box(FAR, OPEN, OPEN)
    truth = COPULA.probability(FAR, FAR, FAR) / np.exp(-8)
    assert_finds(fit.probability(gx.Box(OPEN, FAR, FAR), given=given), truth, 1.3)
    assert fit.return_level("x3", 100, per_year=365) == pytest.approx(np.log(36_500), rel=1e-3)
    level = fit.return_level(2, 100, per_year=365, given=given)
    assert COPULA.probability(FAR, OPEN, (level, None)) == pytest.approx(1 / 36_500, rel=0.2)


def test_a_certain_event_is_certain_in_every_draw(fit):
    p = fit.probability(gx.Box((5, None), OPEN, OPEN), given=lambda a, b, c: (a > 6) & (b + c > 9))
    np.testing.assert_array_equal(p.draws, 1)


def test_a_union_is_never_below_its_surest_part(five):
    sure, unsure = gx.Box((20, None), *[OPEN] * 4), gx.Box(OPEN, *[(9.5, None)] * 4)
    assert five.probability(sure | unsure).draws.min() > 0.7 * np.exp(-20)


def test_with_covariates_a_function_keeps_its_calm_rows():
    fit = gx.load(Path(__file__).parents[1] / "saved" / "format-3.nc")
    calm = fit.probability(lambda x, y, z: (x <= 0.378) & (y >= -0.338) & (z <= 0.362))
    assert calm.interval()[0] > 0.5 * calm.observed[0] / calm.observed[1] > 0.005


def test_simulated_events_are_distinct_and_follow_the_probabilities(fit):
    region, part = gx.AtLeast(2, 7, 7, 7), gx.Box((9, None), (7, None), (None, 8))
    events = fit.simulate(25_000, region)
    assert region.contains(*events.to_numpy().T).all() and not events.duplicated().any()
    share = fit.probability(part).mean / fit.probability(region).mean
    assert part.contains(*events.to_numpy().T).mean() == pytest.approx(share, rel=0.1)


def test_a_saved_fit_gives_the_same_answers_and_arviz_its_scores(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again, box = gx.load(tmp_path / "fit.nc"), gx.Box(FAR, FAR, OPEN)
    np.testing.assert_array_equal(again.probability(box).draws, fit.probability(box).draws)
    assert repr(again) == repr(fit) and "x1, x2 and x3" in repr(fit)
    label = again.compare().index[0]
    idata = again.idata(model=label, log_likelihood=True)
    assert idata.observed_data["score"].shape == (300, 2)
    assert "x1/1: odds" in idata.posterior["coefficient_index"]
    elpd = np.log(np.exp(idata.log_likelihood["score"]).mean(("chain", "draw"))).sum()
    part = again._state.parts[f"{label}-0.9"]
    assert float(elpd) == pytest.approx((part.elpd + part.penalty).sum())


@pytest.mark.slow
def test_a_subset_is_extreme_together_and_the_rest_apart():
    rng = np.random.default_rng(1)
    pair = gx.copulas.Logistic(0.4).simulate(4000, rng)
    x = np.column_stack([pair[:, 0], rng.exponential(size=4000), pair[:, 1]])
    fit = gx.fit(x, margins="exponential", **ONE_THRESHOLD)
    joint = gx.copulas.Logistic(0.4).probability((10, None), (10, None))
    assert_finds(fit.probability(gx.Box((10, None), OPEN, (10, None))), joint, 1.2)
    assert_finds(fit.probability(gx.Box((10, None), (4, None), (10, None))), joint / np.exp(4), 3)


@pytest.mark.slow
def test_a_season_moves_the_margins_and_one_pairs_dependence(tmp_path):
    rng, dates = np.random.default_rng(1), pd.date_range("2001", periods=4000)
    wave = np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    (a, b, c), rho = rng.standard_normal((3, wave.size)), 0.4 + 0.35 * wave
    frame = pd.DataFrame({"a": a + wave, "b": rho * a + np.sqrt(1 - rho**2) * b, "c": -c}, dates)
    fit = gx.fit(frame, seasonal=True, tails={"c": "lower"}, **ONE_THRESHOLD)
    assert fit.weights().filter(like="moving").sum() > 0.9
    assert "plainly moves with season" in " ".join(repr(fit).split())
    fit.save(tmp_path / "fit.nc")
    fit = gx.load(tmp_path / "fit.nc")
    for month, sign in ((1, 0.96), (7, -0.96)):
        law = stats.multivariate_normal(cov=np.where(np.eye(2), 1, 0.4 + 0.35 * sign))
        truth = law.cdf([-1.8, -1.8]) * stats.norm.cdf(-1)
        box = gx.Box((1.8 + sign, None), (1.8, None), (None, -1))
        assert_finds(fit.probability(box, at={"month": month}), truth, 2.5)
    summer = fit.simulate(400, lambda a, b, c: a + b > 3, at={"month": 7})
    assert (summer["a"] + summer["b"] > 3).all()
    assert summer["a"].mean() == pytest.approx(1.24, abs=0.25)  # That of the true law.


def test_a_long_record_is_thinned_by_its_largest_column_alone():
    sample = ExponentialSample(COPULA.simulate(50_000, 1))
    rows = Exceedances.of(sample, 0.6, every=False).rows
    assert 2900 < rows.size <= 3000 and np.isin(np.argsort(-sample.larger)[:600], rows).all()
    assert sample.larger[rows].min() == pytest.approx(sample.level(0.6), abs=0.01)


def test_columns_of_equal_rank_have_an_ordinary_score():
    x = -np.log1p(-(stats.rankdata(COPULA.simulate(300, 1), axis=0) - 0.5) / 300)
    assert (np.diff(np.sort(x))[:, -1] == 0).any()
    assert np.abs(Exceedances.of(ExponentialSample(x), 0.6).scores).max() < 4


@pytest.mark.slow
def test_fit_many_and_the_command_line(tmp_path, capsys):
    frame = pd.DataFrame(COPULA.simulate(600, 2), columns=[*"abc"])
    frame.to_csv(path := tmp_path / "three.csv", index=False)
    regions, options = {"most": gx.AtLeast(2, 4, 4, 4)}, {"margins": "exponential", "tau": 0.6}
    truth = 3 * COPULA.probability((4, None), (4, None), OPEN) - 2 * COPULA.probability(
        *[(4, None)] * 3
    )
    options |= {"directory": tmp_path / "many", "cores": 1, "random_seed": 1, "progressbar": False}
    for _ in range(2):
        many = gx.fit_many(frame.assign(site=1), [*"abc"], by="site", regions=regions, **options)
        assert many.table["lower"].item() < truth < many.table["upper"].item()
    with pytest.raises(ValueError, match=r"regions\['two'\].* is for 2 columns"):
        gx.fit_many(frame.assign(site=1), [*"abc"], by="site", regions={"two": gx.Either(4, 4)})

    flags = "--margins exponential --tau 0.6 --seed 1 --quiet --json"
    flags += " --at-least 2 4 4 4 --box 4 none none 1 none none"
    assert main(["fit", *flags.split(), "--columns", *"abc", str(path)]) == 0
    box, most = json.loads(capsys.readouterr().out)["probabilities"]
    assert box["box"] == [[4, None], [None, 1], [None, None]]
    assert most["interval"][0] < truth < most["interval"][1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit FILE", "have 3 numeric columns"),
        ("fit FILE --columns a b c --box 1 none 1 none", "is for 2 columns, and there are 3"),
        ("fit --columns a b --box 1 none 1 none 1 none FILE", "is for 3 columns, and there are 2"),
        ("fit FILE --columns a b c d e f", "one to five names"),
        ("fit FILE --columns a b c --at-least 4 1 1 1", "4 of only 3"),
        ("contour FILE --columns a b c --years 10 --per-year 365", "for two columns"),
    ],
)
def test_the_command_line_refuses_before_it_fits(words, message, tmp_path, capsys):
    pd.DataFrame(COPULA.simulate(600, 2), columns=[*"abc"]).to_csv(tmp_path / "a.csv", index=False)
    assert main([str(tmp_path / "a.csv") if x == "FILE" else x for x in words.split()]) == 2
    assert message in capsys.readouterr().err


class Flat(gx.Gauge):
    name = "flat"

    def formula(self, xp, x1, x2):
        return x1 + x2


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ([0, 1, 2, 3, 4, 0], {}, "Pass one to five columns"),
        ([0, 1, 2, 1], {}, "x2 and x4 rise and fall together"),
        ([0, 1, 2], {"gauges": "rectangular"}, "no form for 3 columns"),
        ([0, 1, 2, 3], {"gauges": ["logistic", Flat()]}, "'flat' has no form for 4 columns"),
        ([0, 1, 2], {"tails": ("upper", "lower")}, "one for each column, not 2"),
    ],
)
def test_bad_input_is_refused_before_anything_compiles(columns, options, message, monkeypatch):
    monkeypatch.setattr(compiling, "compile_model", None)
    with pytest.raises(ValueError, match=message):
        gx.fit(FIVE.simulate(1000, 1)[:, columns], progressbar=False, **options)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.probability(gx.Box(FAR, FAR)), "is for 2 columns, and there are 3"),
        (lambda fit: fit.simulate(5, gx.Either(1, 2, 3, 4)), "is for 4 columns"),
        (lambda fit: fit.probability(lambda a, b: a > b), "takes three arrays"),
        (lambda fit: fit.probability(gx.Box(*[FAR] * 6)), "one to five columns, not 6"),
        (lambda fit: fit.probability(gx.AtLeast(0, 1, 1, 1)), "at least 1"),
        (
            lambda fit: fit.probability(gx.Box(FAR, FAR, FAR), gauge="logistic"),
            "give gx.fit dependence=",
        ),
        (lambda fit: fit.idata(), "give any label"),
        (lambda fit: fit.contour(10, per_year=365), "for two columns"),
        (lambda fit: fit.return_level(np.add, 10, per_year=365), "for two columns"),
    ],
)
def test_a_question_of_the_wrong_dimension_is_refused(fit, ask, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ask(fit)


@pytest.fixture(scope="module")
def miami(real_file):
    """The fit to the even years with the days of the odd ones, and the other way round."""
    days = gx.read_table(real_file("miami_flood_drivers.csv")).set_index("Date").dropna()
    even, odd = (days[days.index.year % 2 == k] for k in (0, 1))
    options = {"tau": [0.95, 0.8], "random_seed": 1, "progressbar": False}
    # In half of the record, Hurricane Andrew's sea level stands alone.
    missed = pytest.warns(gx.MarginWarning, match="tail of OsWL is contradicted")
    with missed, pytest.warns(gx.DataWarning, match=r"false reading.*1992-08-24"):
        first = gx.fit(even, **options)
    return [(first, odd), (gx.fit(odd, **options), even)]


def held_out(folds, share, count):
    """The days on which `count` columns reach a quantile: those seen, and draws of their mean."""
    seen, expected = 0, 0
    for fit, days in folds:
        levels = fit.data.quantile(share)
        seen += ((days >= levels).sum(axis=1) >= count).sum()
        expected += len(days) * fit.probability(gx.AtLeast(count, *levels)).draws
    return seen, expected


@pytest.mark.slow
@pytest.mark.parametrize(("share", "count"), [(0.9, 2), (0.9, 3), (0.97, 2), (0.97, 3), (0.99, 2)])
def test_miami_has_as_many_joint_extremes_as_its_other_years_foretell(miami, share, count):
    seen, expected = held_out(miami, share, count)
    assert abs(np.median(expected) - seen) < 2 * np.sqrt(seen)
    low, high = np.quantile(np.random.default_rng(1).poisson(expected), [0.025, 0.975])
    assert low <= seen <= high


@pytest.mark.slow
def test_miami_has_its_hurricanes_within_the_interval(miami):
    seen, expected = held_out(miami, 0.998, 2)
    assert np.quantile(expected, 0.025) < seen < np.quantile(expected, 0.975) + 2 * np.sqrt(seen)
    independent = sum(len(days) for _, days in miami) * stats.binom.sf(1, 3, 0.002)
    assert np.median(expected) > 10 * independent


@pytest.mark.slow
@pytest.mark.xfail(
    raises=AssertionError, strict=True, reason="a known limit: the median is a third of the count"
)
def test_miami_has_its_hurricanes_near_the_median(miami):
    seen, expected = held_out(miami, 0.998, 2)
    assert 1 / 2.5 < np.median(expected) / seen < 2.5


def test_the_number_of_cores_changes_no_draw_of_an_answer(fit, monkeypatch):
    def answers(cores):
        monkeypatch.setattr("geomextremes._support.threads.available_cores", lambda: cores)
        both, first = gx.Box(FAR, FAR, OPEN), gx.Box(FAR, OPEN, OPEN)
        return [fit.probability(both, given=given).draws for given in (None, first)]

    np.testing.assert_array_equal(answers(1), answers(4))
