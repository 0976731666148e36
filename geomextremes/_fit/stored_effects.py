"""The part of a saved fit that holds its covariates, and how its margins move with them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geomextremes._margins import ColumnEffects, CovariateEffects, Landmarks, Readings
from geomextremes._records import Covariates
from geomextremes._support import Array


def describe_effects(
    effects: CovariateEffects,
) -> tuple[dict[str, Any], dict[str, tuple[Any, str]]]:
    """What JSON can hold; and by path, arrays with the name of their first dimension."""
    covariates = effects.covariates
    rows = {
        "values": covariates.values,
        "standardised": effects.standardised,
        "group": effects.group,
    }
    groups, by_column = {"covariates": (rows, "row")}, []
    for j, effect in enumerate(effects.by_column, 1):
        by_column.append(effect and [effect.marks, effect.readings.resolution])
        if effect:
            groups[f"movements/{j}"] = dict(effect.draws), "sample"
    plain = {"names": covariates.names, "periods": covariates.periods, "movements": by_column}
    return plain, groups


def restore_effects(
    saved: dict[str, Any], arrays: Callable[[str], dict[str, Array]], signed: Array
) -> CovariateEffects:
    """`signed` is the record, with each column's extreme end at the top."""
    rows, by_column = arrays("covariates"), list[ColumnEffects | None]()
    for j, (described, column) in enumerate(zip(saved["movements"], signed.T, strict=True), 1):
        if described is None:
            by_column.append(None)
            continue
        marks, resolution = described
        readings = Readings(*np.unique(column, return_counts=True), resolution)
        by_column.append(ColumnEffects(Landmarks(*marks), readings, arrays(f"movements/{j}")))
    covariates = Covariates(tuple(saved["names"]), tuple(saved["periods"]), rows["values"])
    return CovariateEffects(covariates, tuple(by_column), rows["standardised"], rows["group"])
