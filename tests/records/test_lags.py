"""Windows, the extremogram, and the warning of a lag."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import geomextremes as gx
from geomextremes._fit.time_checks import warn_of_lags
from geomextremes._records import read_record

DAYS = pd.date_range("2000", periods=8000)
QUICK = {"random_seed": 1, "progressbar": False}


def lagged(seed, lag, rho=0.7, memory=0.0, days=DAYS.size):
    """Standard normal columns, of which the sea follows the flow."""
    noise = np.random.default_rng(seed).standard_normal((2, days))
    z = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)
    sea = rho * np.roll(z[0], lag) + np.sqrt(1 - rho**2) * z[1]
    return pd.DataFrame({"flow": z[0], "sea": sea}, DAYS if days == len(DAYS) else None)


@pytest.mark.parametrize("seed", range(4))
def test_a_window_takes_the_most_extreme_value_within_reach(seed):
    rng, x = np.random.default_rng(seed), lagged(seed, 0)[:500]
    x = x[rng.random(500) < 0.8].mask(lambda x: rng.random(x.shape) < 0.05)
    x = x.tz_localize("Europe/London") if seed % 2 else x[::-1]
    tail, most = [("upper", np.nanmax), ("lower", np.nanmin)][seed // 2]
    day, months = x.index.tz_localize(None).to_numpy().astype("M8[D]").astype(int), [3, 4, 10]
    record = read_record(x, window={"SEA": "2D"}, tails=tail, months=months)
    rows = np.flatnonzero(x.notna().all(axis=1) & x.index.month.isin(months))
    expected = [(x["flow"].iloc[k], most(x["sea"][abs(day - day[k]) <= 2])) for k in rows]
    np.testing.assert_array_equal(record.values, expected)


def test_without_dates_a_window_is_in_rows_and_members_keep_apart():
    x = lagged(1, 0)[:300]
    expected = x["sea"].rolling(3, 1, center=True).max()
    np.testing.assert_array_equal(
        read_record(x.to_numpy(), window={"x2": 1}).values[:, 1], expected
    )
    stacked = read_record(pd.concat([x, x + 9]), window={"sea": "1D"})
    np.testing.assert_array_equal(stacked.values[:, 1], np.append(expected, expected + 9))


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ("2D", "dict by column"),
        ({"see": "2D"}, "Did you mean 'sea'"),
        ({"sea": 2}, "needs a unit"),
        ({"sea": "-1D"}, "positive time"),
        ({"sea": "6h"}, "no two of its readings"),
        ({"sea": "400D"}, "fewer than 20"),
    ],
)
def test_a_bad_window_is_refused(window, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gx.fit(lagged(1, 0), window=window)


@pytest.mark.parametrize("seed", range(3))
def test_a_peak_that_a_window_repeats_is_no_cap_and_no_rounding(seed):
    hours = lagged(seed, 0, memory=0.97, days=40_000)
    hours.index = pd.date_range("2000", periods=len(hours), freq="h")
    _, margin = gx.to_exponential(hours, window={"sea": "1D"}, draws=100, **QUICK)._state.margins
    assert not margin.readings.resolution
    assert margin.from_exponential(np.array([12.0])) > hours["sea"].max()


def test_a_rare_peak_is_one_event_however_short_the_overlap():
    x = lagged(1, 0)
    x.iloc[:-1400, 0] = np.nan
    fit = gx.Fit(gx.to_exponential(x, window={"sea": "7D"}, draws=100, **QUICK)._state)
    predictor = fit._state.predictor([])
    for flow in None, -9:
        timing = predictor.timing(gx.Box((flow, None), (3.7, None))).settled(None)
        assert np.median(timing.sizes(np.full(256, 1e-5))) == pytest.approx(15, rel=0.1)
    # The flow is extreme on one day of the window, and not on all.
    assert predictor.timing(gx.Box((3, None), (3.7, None))).storms.least == 1


def warning_of(x):
    record = read_record(x)
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_lags(record.values, record.columns, record.timeline.with_spells(record.values))
    return " ".join(str(each.message) for each in caught)


def test_a_lag_is_named_with_its_window():
    assert "sea come 2 days after those of flow" in warning_of(lagged(1, 2))
    assert "window={'sea': '3D'}" in warning_of(lagged(1, -3, memory=0.7))
    assert "window={'sea': 4}" in warning_of(lagged(1, 4, days=3000))


@pytest.mark.parametrize("rho", [0.7, 0.0, -0.6])
def test_no_lag_draws_no_warning(rho):
    season = np.cos(2 * np.pi * np.arange(len(DAYS)) / 365.25)[:, None]
    assert not any(warning_of(lagged(k, 0, rho, 0.8) + k % 2 * season) for k in range(16))


@pytest.fixture(scope="module")
def with_gaps():
    """A fit without models: the extremogram needs none."""
    x = lagged(1, 2).assign(rain=lagged(2, 0)["sea"])
    with pytest.warns(gx.DataWarning, match="2 days after"):
        return gx.Fit(
            gx.to_exponential(x.sample(frac=0.8, random_state=1).sort_index(), **QUICK)._state
        )


def test_the_extremogram_goes_by_the_dates(with_gaps):
    result = gx.diagnostics.extremogram(with_gaps, 5, level=0.9, columns=["flow", "sea"])
    truth = stats.multivariate_normal(cov=[[1, 0.7], [0.7, 1]]).cdf([stats.norm.ppf(0.1)] * 2) / 0.1
    np.testing.assert_allclose(
        result["observed"], np.where(result["lag"] == 2, truth, 0.1), atol=0.04
    )
    inside = (result["chance_lower"] <= result["observed"]) & (
        result["observed"] <= result["chance_upper"]
    )
    assert inside.sum() >= 9 and not inside.sel(lag=2)
    with pytest.raises(ValueError, match="lags can be at most"):
        gx.diagnostics.extremogram(with_gaps, 10**9)


@pytest.mark.parametrize(("columns", "curves"), [(None, 3), (["flow", "sea"], 1)])
def test_the_plot_has_a_curve_for_each_pair(with_gaps, columns, curves):
    ax = gx.plots.extremogram(with_gaps, columns=columns)
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert len(lines) == 1 + curves
    assert max(lines["sea after flow"], key=lambda point: point[1])[0] == 2
    plt.close(ax.figure)


@pytest.mark.slow
def test_a_windowed_fit_counts_each_event_once(tmp_path):
    long = lagged(0, 2, days=4_000_000)
    near = long["sea"].rolling(5, center=True).max()
    options = {"chains": 2, "draws": 200, "dependence": "conditional"} | QUICK
    gx.fit(lagged(3, 2), window={"sea": "2D"}, **options).save(tmp_path / "fit.nc")
    fit = gx.load(tmp_path / "fit.nc")
    for flow, sea in (2.5, 2.5), (-9, 2.9):
        rows = np.flatnonzero((long["flow"] > flow) & (near > sea))
        truth = len(long) / 365.25 / np.count_nonzero(np.diff(rows) > 4)
        p = fit.probability(gx.Box((flow, None), (sea, None)))
        assert p.return_period() == pytest.approx(truth, rel=0.3)
        assert p.expected(10) == pytest.approx(10 / truth, rel=0.3)
    assert p.return_period(events=False) == pytest.approx(truth / 5, rel=0.3)
    assert fit.return_level("sea", 5) == pytest.approx(stats.norm.isf(1 / 1826), abs=0.15)
