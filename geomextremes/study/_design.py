"""The scenarios and their boxes, and the figures that the paper published for its own."""

from collections.abc import Mapping
from importlib.resources import files
from types import MappingProxyType

import pandas as pd

from geomextremes._regions import Box

#: The nine scenarios: weak, medium and strong dependence under each of three copulas.
PAPER_COPULAS = (
    *("gaussian:0.1", "gaussian:0.5", "gaussian:0.9"),
    *("logistic:0.9", "logistic:0.5", "logistic:0.1"),
    *("husler_reiss:0.1", "husler_reiss:1", "husler_reiss:3"),
)

#: Five columns: asymptotically independent, asymptotically dependent, and dependent in groups.
FIVE_COPULAS = (
    *("gaussian:0.5@5", "inverted_logistic:0.5@5"),
    *("logistic:0.7@5", "student_t:0.6,4@5"),
    "grouped_logistic:0.4@5",
)

#: The three regions, on unit exponential margins.
BOXES = MappingProxyType(
    {"B1": Box((10, 12), (10, 12)), "B2": Box((10, 12), (6, 8)), "B3": Box((10, 12), (2, 4))}
)

PAPER_ROWS = 5000


def boxes_for(columns: int) -> Mapping[str, Box]:
    """The regions that a copula of that many columns is scored on, by name.

    With more than two, a name says which columns are extreme: "all"; "most", "two" or "one", with
    the rest mild; or, in "open", the first and the third, whatever the rest are.
    """
    if columns == 2:
        return BOXES
    extreme, mild, free = (7.5, 12), (0, 5), (None, None)
    most = columns // 2 + 1
    sides: dict[str, list[tuple[float | None, float | None]]] = {
        "all": [(5.5, 7.5)] * columns,
        "most": [*[extreme] * most, *[mild] * (columns - most)],
        # The pair of the grouped logistic copula, as "most" is its triple.
        "two": [mild, mild, extreme, extreme, *[mild] * (columns - 4)],
        "one": [*[mild] * (columns - 1), (10, 12)],
        "open": [(10, None), free, (10, None), *[free] * (columns - 3)],
    }
    if columns == 3:  # Most is two.
        del sides["two"]
    return {name: Box(*each) for name, each in sides.items()}


def published() -> pd.Series:
    """Lawler and Shaby's relative RMSE, by method, copula and box, under this study's names."""
    with (files(__package__) / "paper_rmse.csv").open() as file:
        table = pd.read_csv(file)
    variant = table["radial"] + " " + table["angular"] + " " + table["weights"]
    table["method"] = variant.fillna(table["method"])
    table["copula"] += table["parameter"].map(":{:g}".format)
    return table.set_index(["method", "copula", "box"])["relative_rmse"]
