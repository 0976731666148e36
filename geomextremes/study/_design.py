"""The paper's scenarios and boxes, and the figures that it published for them."""

from importlib.resources import files
from types import MappingProxyType

import pandas as pd

from geomextremes._prediction import Box

#: The nine scenarios: weak, medium and strong dependence under each of three copulas.
PAPER_COPULAS = (
    *("gaussian:0.1", "gaussian:0.5", "gaussian:0.9"),
    *("logistic:0.9", "logistic:0.5", "logistic:0.1"),
    *("husler_reiss:0.1", "husler_reiss:1", "husler_reiss:3"),
)

#: The three regions, on unit exponential margins.
BOXES = MappingProxyType(
    {"B1": Box((10, 12), (10, 12)), "B2": Box((10, 12), (6, 8)), "B3": Box((10, 12), (2, 4))}
)

PAPER_ROWS = 5000


def published() -> pd.Series:
    """Lawler and Shaby's relative RMSE, by method, copula and box, under this study's names."""
    with (files(__package__) / "paper_rmse.csv").open() as file:
        table = pd.read_csv(file)
    variant = table["radial"] + " " + table["angular"] + " " + table["weights"]
    table["method"] = variant.fillna(table["method"])
    table["copula"] += table["parameter"].map(":{:g}".format)
    return table.set_index(["method", "copula", "box"])["relative_rmse"]
