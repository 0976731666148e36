"""Covariates, or an `at`, that no station can take: found once and before any work."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._io import fold, named_columns
from geomextremes._many.stations import Frames, find_covariates, spell
from geomextremes._prediction import At, Scenarios
from geomextremes._records import CovariateRequest, Record, months_of, read_record
from geomextremes._support import GeomextremesWarning


def check_at(at: Any, regions: Mapping[str, Any], request: CovariateRequest) -> At:
    """As a dict or a pandas frame, which can be read again for each station; None if empty."""
    if isinstance(at, pd.Series):
        is_path = fold(at.name) in map(fold, [*request.names, "month"])
        at = at.to_frame() if is_path else at.to_dict()
    if at is None or (isinstance(at, Mapping) and not at):
        return None
    if not (request.names or request.seasonal):
        raise ValueError(
            'at= needs covariates=[...], where "time" names the dates, or seasonal=True.'
        )
    if not regions:
        raise ValueError("at= applies to the probabilities of regions, so it needs regions=.")
    if isinstance(at, Mapping):
        return {name: list(x) if isinstance(x, Iterator) else x for name, x in at.items()}
    if (path := named_columns(at)) is None:
        raise TypeError(
            "`at` is a dict, as in {'time': 2030}, or a DataFrame with a row for each year; not "
            f"{at!r}."
        )
    return path


def check_covariates(
    frames: Frames,
    columns: list[str],
    reading: Mapping[str, Any],
    at: At,
) -> None:
    """Read stations until one takes the covariates and `at`, as the first nearly always does.

    One station cannot speak for all: its covariate may be empty or constant, or it may lack a
    month. Those that cannot be read even without covariates are left to fail in their own words.
    """
    request = reading["covariates"]
    if not (request.names or request.seasonal):
        return
    find_covariates(request, next(iter(frames.values())).columns)
    refusal = None
    # Each station's fit gives the same warnings.
    with warnings.catch_warnings(action="ignore", category=GeomextremesWarning):
        for label, frame in frames.items():
            record = None
            try:
                record = read_record(frame, columns, **reading)
                Scenarios.of(record, at)
            except ValueError as error:
                if record is not None and not _lacks_a_month(record):
                    raise
                if refusal is None and _is_readable(frame, columns, reading):
                    refusal = f"Every station would fail. For {spell(label)}: {error}"
            else:
                return
    if refusal:
        raise ValueError(refusal)


def _lacks_a_month(record: Record) -> bool:
    dated = record.timeline.clock is not None
    return dated and np.unique(months_of(record.timeline) % 12).size < 12


def _is_readable(frame: pd.DataFrame, columns: list[str], reading: Mapping[str, Any]) -> bool:
    try:
        read_record(frame, columns, partial=False, **{**reading, "covariates": None})
    except ValueError:
        return False
    return True
