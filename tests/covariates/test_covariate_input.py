"""How covariates and `at` are read, and what is refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from covariate_worlds import COAST, RECORD
from numpy.testing import assert_allclose

import geomextremes as gx
from geomextremes._fit import preparation
from geomextremes._prediction import Scenarios
from geomextremes._records import CovariateRequest, read_record

NOISE = np.random.default_rng(1).random((2, len(RECORD)))
FRAME = COAST.record().assign(warming=NOISE[0], wdir=360 * NOISE[1])


def read(data=FRAME, covariates=("warming", "time"), periodic=None, seasonal=True, **options):
    request = CovariateRequest.checked(covariates, periodic, seasonal)
    return read_record(data, ["a", "b"], covariates=request, **options)


@pytest.fixture(scope="module")
def record():
    return read()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (FRAME.assign(c=3), {"covariates": "c"}, "'c' is constant"),
        (FRAME.assign(c=1 - NOISE[0]), {"covariates": ["warming", "c"]}, "collinear with 'warm"),
        (FRAME.assign(c=range(len(FRAME))), {"covariates": ["c", "time"]}, "collinear with 'c'"),
        (FRAME.assign(c=RECORD["winter"]), {"covariates": "c", "seasonal": True}, "collinear"),
        (FRAME.assign(c="calm"), {"covariates": "c"}, "holds text"),
        (FRAME.assign(c=np.inf), {"covariates": "c"}, "infinite"),
        (FRAME, {"covariates": "warmth"}, "'warmth' is not in the data"),
        (FRAME, {"covariates": "a"}, "being fitted"),
        (FRAME, {"covariates": ["time", "Time"]}, "named twice"),
        (FRAME, {"covariates": "wdir", "periodic": {"wdir": 0}}, "must be positive"),
        (FRAME, {"covariates": "wdir", "periodic": {"dir": 360}}, "Unknown covariate"),
        (FRAME, {"covariates": "month", "seasonal": True}, "may be named 'month'"),
        (FRAME.reset_index(drop=True), {"seasonal": True}, "seasonal=True needs dates"),
        (FRAME.reset_index(drop=True), {"covariates": "time"}, '"time" needs dates'),
        (FRAME[:700], {"seasonal": True}, "two years or more"),
        (FRAME.assign(a=NOISE[0] // 0.4), {"covariates": "time"}, "distinct values"),
    ],
)
def test_bad_input_is_refused_before_anything_is_fitted(monkeypatch, data, options, message):
    monkeypatch.delattr(preparation, "standardise")
    with pytest.raises(ValueError, match=message):
        gx.fit(data, ["a", "b"], progressbar=False, **options)


def test_two_whole_years_are_enough_for_a_season():
    assert read(FRAME[:731], None).covariates.names == ("season",)


def test_a_files_rows_with_a_missing_covariate_are_dropped_and_counted(tmp_path):
    FRAME.assign(warming=np.where(np.arange(len(FRAME)) < 7, np.nan, NOISE[0])).to_csv(
        tmp_path / "record.csv", index_label="date"
    )
    found = read(tmp_path / "record.csv")
    assert found.dropped == {"missing covariates": 7}
    assert_allclose(found.covariates.values[:, 0], NOISE[0, 7:], atol=1e-12)
    assert_allclose(found.covariates.values[:, 1], RECORD["time"][7:], atol=0.005)


@pytest.mark.parametrize(
    ("name", "periodic", "period"),
    [("wdir", None, 360), ("wdir", {"wdir": None}, None), ("c", None, None), ("c", {"c": 90}, 90)],
)
def test_a_period_is_named_or_guessed(name, periodic, period):
    found = read(FRAME.assign(c=FRAME["wdir"]), name, periodic, False)
    assert found.covariates.periods == (period,)
    assert any("for a direction" in note for note in found.notes) == (period == 360)


TURN = NOISE[1]


def periods(name, values, periodic=None):
    return read(FRAME.assign(**{name: values}), name, periodic, False).covariates.periods


@pytest.mark.parametrize(
    ("name", "values", "period"),
    [
        ("wave_direction", 2 * np.pi * TURN, 2 * np.pi),
        ("mwd", np.pi * (2 * TURN - 1), 2 * np.pi),
        ("WindDirRad", (2 * np.pi * TURN).round(1), 2 * np.pi),
        ("bearing", np.pi / 4 * (8 * TURN // 1), 2 * np.pi),
        ("dir", (TURN - 0.5) % (2 * np.pi), 2 * np.pi),
        ("heading", 360 * TURN - 180, 360),
        ("wdir", 200 + 100 * TURN, None),
        ("sin_dir", np.sin(7 * TURN), None),
        ("directional_spread", 6 * TURN, None),
        ("warming", 2 * np.pi * TURN, None),
    ],
)
def test_a_direction_is_known_in_either_unit(name, values, period):
    assert periods(name, values) == (period,)


@pytest.mark.parametrize(
    ("name", "values", "periodic", "advice"),
    [
        ("wdir", 16 * TURN // 1 + 1, None, 16),
        ("dd", 36 * TURN // 1, None, 36),
        ("azimuth", 400 * TURN, None, 400),
        ("wdir", 720 * TURN - 360, None, 360),
        ("hour", 24 * TURN // 1, None, 24),
        ("month", FRAME.index.month, None, 12),
        ("day_of_year", FRAME.index.day_of_year, None, 366),
        ("c", 2 * np.pi * TURN, {"c": 360}, 6.283185),
        ("c", 360 * TURN, {"c": 6.28}, 360),
    ],
)
def test_a_doubtful_period_draws_a_warning_that_settles_it(name, values, periodic, advice):
    with pytest.warns(gx.DataWarning, match=f"periodic={{'{name}': {advice}}}"):
        periods(name, values, periodic)
    assert periods(name, values, {name: advice}) == (advice,)
    assert periods(name, values, {name: None}) == (None,)


def test_degrees_asked_of_a_direction_in_radians_draw_a_warning():
    found = read(FRAME.assign(wdir=2 * np.pi * TURN), "wdir", seasonal=False)
    Scenarios.of(found, {"wdir": [-3, 7]})
    with pytest.warns(gx.DataWarning, match="units of the record"):
        Scenarios.of(found, {"wdir": 180})


MONTHS = pd.date_range("2021", "2022-12-31", freq="MS")
RUN = xr.Dataset({"warming": ("time", np.linspace(0, 1, 24))}, {"time": MONTHS, "height": 2})


@pytest.mark.parametrize(
    ("at", "plain"),
    [
        ({"warming": RUN.warming[-1]}, {"warming": 1}),
        ({"warming": np.array(1)}, {"warming": 1}),
        ({"warming": [RUN.warming[0], RUN.warming.max()]}, {"warming": [0, 1]}),
        ({"warming": xr.DataArray([0, 1])}, {"warming": [0, 1]}),
        ({"time": RUN.time[1]}, {"time": "2021-02-01"}),
        ({"time": RUN.time.convert_calendar("noleap")[1]}, {"time": "2021-02-01"}),
        ({"time": RUN.time.dt.year[0]}, {"time": 2021}),
        ({"time": RUN.time}, {"time": MONTHS}),
        ({"month": RUN.time.dt.month[6]}, {"month": 7}),
        ({"month": xr.DataArray("Jul")}, {"month": 7}),
        (RUN.isel(time=-1), {"warming": 1}),
        (RUN, pd.DataFrame({"warming": RUN.warming.values}, MONTHS)),
        (RUN.warming, pd.DataFrame({"warming": RUN.warming.values}, MONTHS)),
    ],
)
def test_xarrays_values_are_what_they_hold(record, at, plain):
    found, truth = Scenarios.of(record, at), Scenarios.of(record, plain)
    assert found.same_as(truth) and (found.years, found.words) == (truth.years, truth.words)


@pytest.mark.parametrize("values", [RUN.warming, RUN.warming.to_series()])
def test_dated_values_in_a_dict_draw_a_warning_unless_they_are_yearly(record, values):
    assert Scenarios.of(record, {"warming": values[::12]}).years == 2
    with pytest.warns(gx.DataWarning, match="a year each, but their dates cover 2 years"):
        Scenarios.of(record, {"warming": values})


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"warmth": 1}, "Unknown name in `at`.*warming"),
        (pd.DataFrame({"warmth": [1]}), "Unknown name in `at`"),
        ({"warming": np.nan}, "finite numbers"),
        ({"warming": np.ma.masked_array(1.0, True)}, "finite numbers"),
        ({"month": 13}, "from 1 to 12"),
        ({"time": "soon"}, "a year or a date"),
        ({"time": "2020-03-01", "month": 4}, "both a date and a month"),
        ({"time": [2020, 2021], "warming": [0, 0.5, 1]}, "differ in length"),
        (pd.DataFrame({"warming": []}), "no rows"),
    ],
)
def test_a_bad_question_is_refused(record, at, message):
    with pytest.raises(ValueError, match=message):
        Scenarios.of(record, at)


def path(index=None, **columns):
    return pd.DataFrame(columns, index)


TEN, MONTHLY = np.arange(2021, 2031), {"start": "2021", "end": "2030-12-31"}


@pytest.mark.parametrize(
    ("at", "years", "time"),
    [
        ({"time": TEN}, 10, 2026),
        (path(TEN), 10, 2026),
        (path(year=TEN), 10, 2026),
        (path(TEN.astype(str)), 10, 2026),
        (path(TEN.repeat(4)), 10, 2026),
        (path(pd.period_range("2021", "2030", freq="Y")), 10, 2026),
        *((path(pd.date_range(**MONTHLY, freq=x)), 10, 2026) for x in ("YS", "QS", "ME", "D")),
        (path(pd.date_range(**MONTHLY).date), 10, 2026),
        (path(pd.date_range("2021", "2021-12-31 23:00", freq="6h")), 1, 2021.5),
        (path(pd.date_range("2021", periods=1)), 1, 2021.5),
        (path(year=TEN.repeat(12), month=np.tile(range(1, 13), 10)), 10, 2026),
        (path(pd.MultiIndex.from_product([TEN, range(1, 13)], names=["year", "month"])), 10, 2026),
        (path([2000, 2010, 2020]), 30, 2010.5),
        (path([2000, 2001, 2002, 2020]), 38, 2010.95),
    ],
)
def test_a_path_has_its_length_its_times_and_every_season(record, at, years, time):
    found = Scenarios.of(record, at)
    _, times, seasons = found.values.T
    assert found.years == pytest.approx(years, rel=0.005)
    assert found.weights @ times == pytest.approx(time, abs=0.03)
    for k in range(1, 5):
        assert abs(found.weights @ np.exp(2j * np.pi * k * seasons)) < 0.03


def test_an_index_that_is_named_for_a_covariate_gives_its_values(record):
    found = Scenarios.of(record, path(pd.Index([0.2, 0.3], name="warming")))
    assert set(found.values[:, 0]) == {0.2, 0.3}


def test_a_covariate_of_years_says_how_long_each_step_lasts():
    found = read(FRAME.assign(year=FRAME.index.year), "year", seasonal=False)
    assert Scenarios.of(found, path([2010, 2020])).years == 20


@pytest.mark.parametrize("months", [[6, 7, 8], range(1, 13)])
def test_ten_summers_are_ten_years_of_a_record_of_summers(months):
    days = pd.date_range(**MONTHLY)
    found = Scenarios.of(read(months=[6, 7, 8]), path(days[days.month.isin(months)]))
    assert found.years == pytest.approx(10, rel=0.005)
    assert found.values[:, 2].min() > 0.41 and found.values[:, 2].max() < 0.67


def test_a_date_is_described_apart_from_a_year(record):
    date, whole = (Scenarios.of(record, {"time": x}) for x in ("2019-07-02", 2019))
    assert date.words == whole.words + ", at that time of year"


def test_covariates_that_are_left_out_are_as_on_record(record):
    found = Scenarios.of(record, {"month": 7})
    july = record.covariates.values[FRAME.index.month == 7]
    assert_allclose(found.weights @ found.values, july.mean(axis=0), atol=0.02)
    assert found.share == pytest.approx(31 / 365.25, rel=0.01)


def test_only_a_value_far_outside_the_record_draws_a_warning(record):
    Scenarios.of(record, {"warming": 1.4})
    with pytest.warns(gx.DataWarning, match="warming = -0.6 is far outside the record"):
        Scenarios.of(record, {"warming": [0, -0.6]})
    sector = read(FRAME.assign(wdir=NOISE[1] * 200), "wdir", seasonal=False)
    with pytest.warns(gx.DataWarning, match="next to no rows there"):
        Scenarios.of(sector, {"wdir": 280})
