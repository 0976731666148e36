"""Each margin uses all its values, and the dependence the complete rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._records import read_record

DAYS = pd.date_range("1960", periods=20_000)
COPULA = gx.copulas.Logistic(0.6)
QUICK = {"random_seed": 1, "progressbar": False, "chains": 2, "draws": 200}


def unequal(seed=1):
    """The flow's record is ten times as long as the sea's."""
    x = pd.DataFrame(COPULA.simulate(len(DAYS), seed), DAYS, ["flow", "sea"])
    return {"flow": x["flow"], "sea": x["sea"][-2000:]}


def margins_of(data, **options):
    """A fit without models, which is enough for a column's own levels."""
    return gx.to_exponential(data, **QUICK | options)._state


def levels(state, column=0):
    return state.margins[column].from_exponential(np.array([[np.log(36525)]]), state.indices())


@pytest.mark.slow
def test_the_interval_covers_and_narrows():
    found = np.array(
        [
            [
                np.quantile(levels(margins_of(unequal(k), partial=x)), [0.025, 0.975])
                for x in (True, False)
            ]
            for k in range(8)
        ]
    )
    low, high = found[:, 0].T
    assert ((low < np.log(36525)) & (np.log(36525) < high)).sum() >= 7
    assert np.median(np.diff(found[:, 0]) / np.diff(found[:, 1])) < 0.5


def test_partial_false_and_the_paper_use_the_complete_rows_alone():
    data = unequal()
    alone = margins_of(pd.DataFrame(data).dropna())
    for options in {"partial": False}, {"estimator": "paper", "margins": "semiparametric"}:
        np.testing.assert_array_equal(levels(margins_of(data, **options)), levels(alone))
    np.testing.assert_array_equal(levels(margins_of(data), 1), levels(alone, 1))
    with pytest.raises(TypeError, match="partial must be True or False"):
        gx.fit(data, partial="no")


def test_complete_rows_from_stormier_years_are_ranked_among_themselves():
    data = unequal()
    data["flow"] = data["flow"] * np.where(np.arange(len(DAYS)) < 18_000, 1, 1.5)
    with pytest.warns(gx.DataWarning, match="flow has a trend"):
        state = margins_of(data)
    assert stats.kstest(state.sample.x[:, 0], "expon").statistic < 1e-3
    assert stats.spearmanr(state.sample.x[:, 0], state.record.values[:, 0]).statistic > 0.9999


def test_further_values_keep_to_the_schedule_of_the_complete_rows():
    data = unequal()
    due = (DAYS.day_of_year >= 135) & (DAYS.day_of_year < 258) & (DAYS.day_of_week < 5)
    record = read_record(data | {"sea": data["sea"][due[-2000:]]}, partial=True)
    used = np.isin(np.arange(len(DAYS)), record.column(0).positions)
    assert (used != due).mean() < 0.003
    assert record.column(0).timeline.year.rows == pytest.approx(record.timeline.year.rows, rel=0.02)


def test_an_overlap_of_one_summer_leaves_the_margin_its_winters():
    data = unequal()
    record = read_record(data | {"sea": data["sea"]["2012-04":"2012-10"]}, partial=True)
    assert (record.timeline.year.rows, len(record.column(0).values)) == (365.25, len(DAYS))


def test_a_negative_value_among_the_further_ones_lifts_the_floor_at_zero():
    data = unequal()
    data["flow"] = data["flow"].mask(DAYS == "1961-02-03", -0.5)
    margins = gx.to_exponential(data, progressbar=False)._state.margins
    assert [x.never_negative for x in margins] == [False, True]


def test_the_peaks_of_a_column_with_a_finer_step_have_its_own_years():
    data = unequal()
    data["sea"] = data["sea"][::3]
    with pytest.warns(gx.DataWarning, match="time steps"):
        fit = gx.Fit(margins_of(data))
    periods = gx.diagnostics.return_levels(fit, "flow")["period"]
    assert periods.max() == pytest.approx(len(DAYS) / 365.25, rel=0.01)


def test_a_fault_among_the_further_values_is_found():
    data = unequal()
    data["flow"] = data["flow"].mask(DAYS == "1961-02-03", 70.0)
    with (
        pytest.warns(gx.GeomextremesWarning, match=r"false reading: 70 in row 399 \(1961-02-03\)"),
        pytest.warns(gx.MarginWarning),
    ):
        margins_of(data)
    with pytest.raises(ValueError, match="infinite"):
        margins_of(data | {"flow": data["flow"].replace(70.0, np.inf)})


@pytest.mark.slow
def test_every_answer_has_the_longer_margin_and_so_has_a_loaded_fit(tmp_path):
    data = unequal()
    # The complete rows are too few to show this, and by chance or not are 10% higher.
    data["flow"] = data["flow"] * np.where(np.arange(len(DAYS)) < 18_000, 1, 1.1)
    gx.fit(data, dependence="conditional", **QUICK).save(tmp_path / "fit.nc")
    fit = gx.load(tmp_path / "fit.nc")
    assert len(fit.data) == 2000 and "from 20,000 values" in repr(fit)
    for level in 0.5, 2, 4:
        p = fit.probability(gx.Box((level, None), (None, None)))
        assert p.median == pytest.approx((data["flow"] >= level).mean(), rel=0.04)
        assert p.observed == ((fit.data["flow"] >= level).sum(), 2000)
    assert gx.diagnostics.margin_qq(fit, "flow")["value"].max() == data["flow"].max()
    assert gx.diagnostics.return_levels(fit, "flow")["period"].max() == pytest.approx(
        54.76, abs=0.01
    )


@pytest.mark.slow
def test_a_trend_is_fitted_to_the_further_values_too():
    data, years = unequal(), (DAYS.year + DAYS.day_of_year / 365.25).to_numpy()
    data["flow"] = data["flow"] * np.exp((years - 2000) / 100)
    fit = gx.fit(data, covariates="time", dependence="conditional", tau=0.9, **QUICK)
    low, high = fit.return_level("flow", 1, at={"time": 2014}).interval()
    assert low < np.log(365.25) * np.exp(0.14) < high < 1.2 * low
