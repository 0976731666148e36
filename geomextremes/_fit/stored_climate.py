"""The part of a saved fit that holds its covariates, and how its margins move with them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geomextremes._margins import Climate, Landmarks, Movement, Readings
from geomextremes._records import Covariates
from geomextremes._support import Array


def describe_climate(climate: Climate) -> tuple[dict[str, Any], dict[str, tuple[Any, str]]]:
    """What JSON can hold; and by path, arrays with the name of their first dimension."""
    covariates = climate.covariates
    rows = {
        "values": covariates.values,
        "standardised": climate.standardised,
        "group": climate.group,
    }
    groups, movements = {"covariates": (rows, "row")}, []
    for j, movement in enumerate(climate.movements, 1):
        movements.append(movement and [movement.marks, movement.readings.resolution])
        if movement:
            groups[f"movements/{j}"] = dict(movement.draws), "sample"
    plain = {"names": covariates.names, "periods": covariates.periods, "movements": movements}
    return plain, groups


def restore_climate(
    saved: dict[str, Any], arrays: Callable[[str], dict[str, Array]], signed: Array
) -> Climate:
    """`signed` is the record, with each column's extreme end at the top."""
    rows, movements = arrays("covariates"), list[Movement | None]()
    for j, (described, column) in enumerate(zip(saved["movements"], signed.T, strict=True), 1):
        if described is None:
            movements.append(None)
            continue
        marks, resolution = described
        readings = Readings(*np.unique(column, return_counts=True), resolution)
        movements.append(Movement(Landmarks(*marks), readings, arrays(f"movements/{j}")))
    covariates = Covariates(tuple(saved["names"]), tuple(saved["periods"]), rows["values"])
    return Climate(covariates, tuple(movements), rows["standardised"], rows["group"])
