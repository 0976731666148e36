"""Answers as the rows of a table. Every table and every report is made of these."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._prediction.periods import Estimate, Level
from geomextremes._prediction.probability import Probability

_YEARS = "years", "years_lower", "years_upper"


def summarised(answer: Probability | Estimate, prob: float = 0.95) -> dict[str, float]:
    median = answer.median if isinstance(answer, Probability) else float(answer)
    return dict(zip(("median", "lower", "upper"), (median, *answer.interval(prob)), strict=True))


def probability_row(
    p: Probability, prob: float = 0.95, events: bool | None = None, per_year: float | None = None
) -> dict[str, Any]:
    """Its years are NaN if it is conditional, or if nothing says how many rows make one."""
    years = [np.nan] * 3
    if per_year is not None or events or (p._timing and p._timing.year.rows):
        years = list(summarised(p.return_period(per_year, events), prob).values())
    counts = {"seen": p.observed[0], "expected": p._expected}
    return summarised(p, prob) | dict(zip(_YEARS, years, strict=True)) | counts


def level_row(level: Level, prob: float = 0.95) -> dict[str, float]:
    return summarised(level, prob) | {"predictive": level.predictive}


def as_table(rows: Mapping[Any, Mapping[str, Any]], index: Iterable[str]) -> pd.DataFrame:
    """In the order given. With several levels of `index`, each key is a tuple."""
    labels = pd.Index(list(rows), tupleize_cols=len(names := list(index)) > 1)
    return pd.DataFrame(list(rows.values()), labels.set_names(names))
