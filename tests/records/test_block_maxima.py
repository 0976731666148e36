"""Years, and the dates of peaks, give one row to each block."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import geomextremes as gx
from geomextremes._prediction.cautions import cautions_of
from geomextremes._records import CovariateRequest, read_record

RNG = np.random.default_rng
YEARS = np.arange(1950, 2010)
FLOW = RNG(0).gumbel(100, 30, YEARS.size).round(3)
TABLE = pd.DataFrame({"year": YEARS, "flow": FLOW})
TIME = CovariateRequest(("time",))
DAYS = pd.date_range("1949-10-01", "2009-09-30")


def peaks(blocks, seed=1, season=0.0, days=DAYS):
    """The largest day of each block, on its own date."""
    noise = RNG(seed).gumbel(size=days.size) + season * np.cos(days.day_of_year / 58.1)
    series = pd.Series(noise, days, name="flow")
    return series[series.groupby(days.to_period(blocks)).idxmax()]


SPELLINGS = {
    "named": (TABLE, {"time": "year"}),
    "found": (TABLE, {}),
    "water year": (TABLE.rename(columns={"year": "Water_Year"}), {}),
    "any name": (TABLE.rename(columns={"year": "Jahr"}), {"time": "jahr"}),
    "index": (TABLE.set_index("year"), {}),
    "named index": (TABLE.set_index("year"), {"time": "year"}),
    "bare index": (pd.Series(FLOW, YEARS), {}),
    "floats": (TABLE.astype(float), {}),
    "nullable": (TABLE.convert_dtypes(), {}),
    "text": (TABLE.astype({"year": str}), {"time": "year"}),
    "categories": (TABLE.astype({"year": "category"}), {}),
    "prefixed": (TABLE.assign(year=[f"WY{x}" for x in YEARS]), {}),
    "by size": (TABLE.sort_values("flow"), {}),
    "coordinate": (xr.DataArray(FLOW, {"year": YEARS}, name="flow"), {}),
    "dataset": (TABLE.set_index("year").to_xarray(), {}),
    "dates beside": (TABLE.assign(a=DAYS[:60], b=DAYS[60:120]), {}),
}


@pytest.mark.parametrize(("data", "options"), SPELLINGS.values(), ids=SPELLINGS)
def test_a_year_stands_for_its_middle(data, options):
    record = read_record(data, covariates=TIME, **options)
    assert record.timeline.year.rows == 1
    assert_array_equal(record.values, FLOW[:, None])
    assert_allclose(record.covariates.values[:, 0], YEARS + 0.5, atol=0.01)


@pytest.mark.parametrize("time", [None, "year"])
@pytest.mark.parametrize("spelling", ["{}/{:02d}", "{}-{:02d}", "{0}–{2}"])
def test_a_split_year_is_centred_on_its_new_year(tmp_path, spelling, time):
    years = [spelling.format(x, (x + 1) % 100, x + 1) for x in YEARS]
    TABLE.assign(year=years).to_csv(tmp_path / "x.csv", index=False)
    record = read_record(tmp_path / "x.csv", time=time, covariates=TIME)
    assert (record.columns, record.timeline.year.rows) == (("flow",), 1)
    assert_allclose(record.covariates.values[:, 0], YEARS + 1, atol=0.01)


@pytest.mark.parametrize(("given", "meant"), [(YEARS % 100, YEARS), (YEARS - 1949, YEARS - 1949)])
def test_two_digits_and_a_models_years(given, meant):
    record = read_record(TABLE.assign(year=given), covariates=TIME)
    assert record.timeline.year.rows == 1
    assert_allclose(record.covariates.values[:, 0], meant + 0.5, atol=0.05)


@pytest.mark.parametrize("kept", [0.8, 0.4])
def test_a_missing_year_was_lost(kept):
    there = RNG(1).random(YEARS.size) < kept
    for data in (TABLE[there], TABLE.assign(flow=np.where(there, FLOW, np.nan))):
        assert read_record(data).timeline.year.rows == 1


def test_every_fifth_year_is_a_schedule():
    assert read_record(TABLE[::5]).timeline.year.rows == pytest.approx(0.2)


def test_a_shuffled_row_keeps_its_number():
    record = read_record(TABLE.sample(frac=1, random_state=1))
    assert_array_equal(TABLE.sample(frac=1, random_state=1).flow.iloc[record.positions], FLOW)


def test_each_member_has_the_years_anew():
    stacked = pd.concat([TABLE.assign(flow=RNG(k).random(60)) for k in range(4)])
    timeline = read_record(stacked).timeline
    assert (timeline.year.rows, timeline.members[-1]) == (1, 3)


@pytest.mark.parametrize(
    "data",
    [
        pd.Series(FLOW),
        pd.Series(FLOW, YEARS + 1000),
        pd.DataFrame({"years": RNG(0).permutation(60), "flow": FLOW}),
        pd.DataFrame({"year": YEARS // 12, "flow": FLOW}),
    ],
)
def test_other_numbers_are_no_years(data):
    assert read_record(data).timeline.clock is None


def test_a_window_is_still_a_number_of_rows():
    found = read_record(TABLE, window={"flow": 1}).values[:, 0]
    assert_array_equal(found, TABLE.flow.rolling(3, 1, center=True).max())


def test_years_have_no_months():
    with pytest.raises(ValueError, match="needs dates"):
        read_record(TABLE, months=[7])


@pytest.mark.parametrize("season", [0, 2, 30])
@pytest.mark.parametrize(("blocks", "rows"), [("Y-SEP", 1), ("Y-JUN", 1), ("Q-NOV", 4), ("M", 12)])
def test_peaks_on_their_own_dates(blocks, rows, season):
    found = peaks(blocks, season=season)[1:-1]
    timeline = read_record(found.drop(found.index[[5, 6, 30]])).timeline
    assert timeline.year.rows == rows


def test_the_peaks_of_summer_months():
    found = peaks("M")
    assert read_record(found[found.index.month.isin([6, 7, 8])]).timeline.year.rows == 3


def test_two_peaks_in_one_calendar_year():
    found = peaks("Y-SEP")
    assert found.index.year.has_duplicates
    table = pd.DataFrame({"year": found.index.year, "flow": found.to_numpy()})
    for data in (table, table.assign(month=found.index.month)):
        assert read_record(data).timeline.year.rows == 1


def test_a_copied_year_is_told():
    with pytest.warns(gx.DataWarning, match="repeated in 1 row"):
        read_record(TABLE.iloc[np.r_[:20, 19:60]])


@pytest.mark.parametrize("rate", [0.3, 1, 3, 10])
def test_peaks_over_a_threshold_are_not_of_blocks(rate):
    for seed in range(10):
        days = DAYS[RNG(seed).random(DAYS.size) < rate / 365]
        assert read_record(pd.Series(RNG(0).random(days.size), days)).timeline.year.rows is None


def test_two_columns_of_peaks_are_paired_by_year():
    flow, sea = peaks("Y-SEP", 1), peaks("Y-SEP", 2)[10:]
    record = read_record({"flow": flow, "sea": sea}, partial=True)
    assert_array_equal(record.values, np.column_stack([flow[10:], sea]))
    assert_array_equal(record.column(0).values[:, 0], flow)
    assert record.timeline.year.rows == 1


def test_days_beside_annual_peaks_do_not_enter_a_margin():
    days = pd.Series(RNG(0).random(DAYS.size), DAYS)
    with pytest.warns(gx.DataWarning, match="different time steps"):
        record = read_record({"flow": peaks("Y-SEP"), "sea": days}, partial=True)
    assert not record.longer


def test_a_peak_file_with_old_floods(tmp_path):
    found = peaks("Y-SEP")
    dates = [f"{x:%Y-%m}-00" if k % 7 == 0 else f"{x:%Y-%m-%d}" for k, x in enumerate(found.index)]
    rows = "".join(f"0123\t{date}\t{x:.2f}\t\n" for date, x in zip(dates, found, strict=True))
    header, path = "site_no\tpeak_dt\tpeak_va\tpeak_cd\n15s\t10d\t8s\t33s\n", tmp_path / "x.txt"
    path.write_text(header + rows)
    record = read_record(path, ["peak_va"])
    assert (len(record.values), record.timeline.year.rows) == (60, 1)
    path.write_text(header + "0123\t1889-06-01\t20\t7\n" + rows)
    with pytest.warns(gx.DataWarning, match="line 3, the code of a historic peak"):
        read_record(path, ["peak_va"])


def test_more_rows_a_year_than_one_draw_a_caution():
    (caution,) = cautions_of(read_record(TABLE), [1.0])
    assert 1 < caution.low < 2
