"""Regions and functions that name their columns."""

from functools import partial

import numpy as np
import pytest

import geomextremes as gx
from geomextremes._regions import in_column_order


def test_a_region_by_name_is_the_same_region(default_fit):
    first, second = default_fit.columns
    pairs = [
        (gx.Box({second: (7, None)}), gx.Box((None, None), (7, None))),
        (gx.Box({second: (7, 9), first.upper(): (5, None)}), gx.Box((5, None), (7, 9))),
        (gx.Either({second: 9, first: 7}), gx.Either(7, 9)),
    ]
    for by_name, in_order in pairs:
        named, plain = (default_fit.probability(x, samples=16) for x in (by_name, in_order))
        assert (named.mean, named.description) == (plain.mean, plain.description)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (lambda: gx.Box({"snow": (1, None)}), "Unknown column 'snow'"),
        (lambda: gx.Box({"x1": (1, None), "X1": (2, None)}), "twice"),
        (lambda: gx.Box({}), "names some columns"),
        (lambda: gx.Box({"x1": (1, None)}, (2, None)), "one dict"),
        (lambda: gx.Box((1, None)), "is for 1 column, and there are 2"),
    ],
)
def test_a_bad_one_is_refused(default_fit, region, message):
    with pytest.raises(ValueError, match=message):
        default_fit.probability(region())


@pytest.mark.parametrize(
    "function",
    [
        lambda rain, wind_speed: wind_speed - rain,
        lambda *, rain, WindSpeed: WindSpeed - rain,
        lambda rain, /, wind_speed, k=1: wind_speed - k * rain,
        partial(lambda k, rain, wind_speed: wind_speed - k * rain, 1),
        lambda rain: 5 - rain,
        lambda a, b: a - b,
        lambda wind_speed, b: wind_speed - b,
        lambda *columns: columns[0] - columns[1],
        np.subtract,
    ],
)
def test_arguments_go_by_name_if_all_are_columns(function):
    assert in_column_order(function, ("Wind speed (m/s)", "rain"))(5, 2) == 3


def test_one_name_out_of_place_draws_a_warning():
    with pytest.warns(gx.DataWarning, match="rain is not the column of that name"):
        assert in_column_order(lambda rain, w: rain - w, ("wind", "rain"))(5, 2) == 3


@pytest.mark.slow
def test_regions_responses_and_worst_points_all_go_by_name(default_fit):
    assert default_fit.columns == ("x1", "x2")
    contour = default_fit.contour(10, "both", per_year=365)
    questions = [
        lambda f: default_fit.probability(f(15), samples=16).mean,
        lambda f: default_fit.return_level(f(None), 10, per_year=365),
        lambda f: contour.worst(f(None)).tolist(),
    ]

    def load(x1, x2, level):
        return 3 * x1 + x2 if level is None else 3 * x1 + x2 > level

    for question in questions:
        in_order = question(lambda level: lambda x1, x2: load(x1, x2, level))
        assert question(lambda level: lambda x2, x1: load(x1, x2, level)) == in_order
