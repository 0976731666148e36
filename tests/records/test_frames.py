"""Frames of other libraries."""

from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import geomextremes as gx
from geomextremes._records import read_observations, read_record

pl = pytest.importorskip("polars")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLE = pa.table(
    {
        "day": [date(2021, 3, 31), *(date(2021, 4, day) for day in (1, 2, 3))],
        "wind": [1, 2, None, 4],
        "rain": [Decimal(text) for text in ("0.100", "2.300", "5.000", "1.234")],
    }
)


class OnlyArrow:
    def __arrow_c_stream__(self, requested_schema=None):
        return TABLE.__arrow_c_stream__(requested_schema)


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        TABLE.to_batches()[0],
        OnlyArrow(),
        pl.from_arrow(TABLE),
        pl.from_arrow(TABLE).lazy(),
        pl.from_arrow(TABLE).cast({"rain": pl.Float32, "day": pl.Datetime}),
        pl.from_arrow(TABLE).cast({"rain": pl.Float64}).to_dict(),
        pl.from_arrow(TABLE).cast({"rain": pl.Float32}).to_pandas(use_pyarrow_extension_array=True),
    ],
    ids=lambda data: type(data).__name__,
)
def test_names_dates_and_nulls_are_kept(data):
    record = read_record(data, ["rain", "wind"], months=[4])
    assert record.values.tolist() == [[2.3, 2], [1.234, 4]]
    assert record.columns == ("rain", "wind")
    assert record.timeline.spell_date(0).endswith("-04-01")


@pytest.mark.parametrize("column", [TABLE["wind"], pa.array([1, 2]), pl.Series([1, 2])])
def test_one_column_of_any_library_is_a_record(column):
    np.testing.assert_array_equal(
        read_record(column).values[:, 0], pd.Series(np.asarray(column)).dropna()
    )


def test_the_factories_take_a_lazy_frame():
    x = gx.copulas.Logistic(0.5).simulate(200, random_seed=1)
    frame = pl.LazyFrame({"site": ["A"] * 200, "a": x[:, 0], "b": x[:, 1]})
    model = gx.zoo.angular_model(frame)
    np.testing.assert_allclose(model.rvs_to_values[model["angle"]].eval(), x[:, 0] / x.sum(axis=1))


@pytest.mark.parametrize("form", [pl.DataFrame, pl.LazyFrame, dict])
def test_a_type_that_arrow_lacks_stops_nothing(form):
    wide = pl.Series([1, None, 3, 4], dtype=pl.Int128)
    columns = pl.from_arrow(TABLE).to_dict() | {"id": wide, "ids": pl.Series([wide] * 4)}
    read = read_observations(form(columns), ["rain", "id"], months=[4])
    np.testing.assert_array_equal(read.values.T, [[0.1, 2.3, 5, 1.234], [1, np.nan, 3, 4]])
    assert read.wanted.tolist() == [False, True, True, True]
