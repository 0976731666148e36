"""What a worker does with one station."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import pandas as pd

from geomextremes._fit import Fit, fit
from geomextremes._parallel import Failure, attempt
from geomextremes._prediction import At, summarised
from geomextremes._support import GeomextremesWarning

ESTIMATES = ["median", "lower", "upper", "mean", "mcse"]

#: What is known of a fitted station, as JSON: the fit's "warnings", and an answer by region.
Report: TypeAlias = dict[str, Any]


def fit_station(
    columns: list[str],
    options: dict[str, Any],
    regions: dict[str, Any],
    at: At,
    frame: pd.DataFrame,
    seed: int,
) -> tuple[Fit, Report]:
    with _captured_warnings() as messages:
        result = fit(frame, columns, random_seed=seed, cores=1, progressbar=False, **options)
    return result, {"warnings": messages, "answers": answer_regions(result, regions, at)}


def answer_regions(fit: Fit, regions: dict[str, Any], at: At) -> list[dict[str, Any]]:
    """Give each region's row of the table. A region that fails spares the fit and the others."""

    def estimate(region: Any) -> dict[str, Any]:
        with _captured_warnings() as messages:
            p = fit.probability(region, at=at)
        return summarised(p) | {"mean": p.mean, "mcse": float(p.mcse), "warnings": messages}

    rows = [attempt(estimate, region) for region in regions.values()]
    return [{"error": row.message} if isinstance(row, Failure) else row for row in rows]


@contextmanager
def _captured_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        # Other libraries' notices say nothing of a station, and fall on whichever comes first.
        for category in (GeomextremesWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        yield messages
    messages += (f"{w.category.__name__}: {' '.join(str(w.message).split())}" for w in caught)
