"""The result of `fit_many`, and what it says of stations in trouble."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import cast

import pandas as pd
import xarray as xr

from geomextremes import __version__
from geomextremes._fit import Fit
from geomextremes._many.stations import Frames
from geomextremes._many.work import ESTIMATES, Report
from geomextremes._support import DataWarning, GeomextremesWarning, count, warn


@dataclass(frozen=True, repr=False, eq=False)
class ManyFits:
    """The fits of many stations, as `fit_many` returns them.

    Attributes
    ----------
    fits : mapping
        The `Fit` of each station that has one, by label. Fits kept in a directory are read when
        they are asked for.
    failures : dict
        Why each of the other stations has none, by label.
    table : pandas.DataFrame
        A row for each station and region: the probability's ``median``, 95% interval (``lower``,
        ``upper``), ``mean`` and ``mcse``; the ``rows`` that the station has; any ``warnings`` and
        ``error``, as text; and the ``release`` of geomextremes that fitted it. Without regions, a
        row for each station and the last four columns.
    """

    fits: Mapping[Hashable, Fit]
    failures: dict[Hashable, str]
    table: pd.DataFrame
    _grid: xr.Coordinates | None = None

    def to_xarray(self) -> xr.Dataset:
        """Lay `table` out with a dimension for each label, and a grid's own coordinates.

        Returns
        -------
        xarray.Dataset
        """
        index = self.table.index
        order = {name: index.unique(name) for name in index.names}
        dataset = self.table.to_xarray().reindex(order)
        if "median" in dataset:
            for name in ("rows", "release"):
                dataset[name] = dataset[name].isel({index.names[-1]: 0}, drop=True)
        for name in ("warnings", "error", "release"):  # netCDF takes no text with gaps in it
            dataset[name] = dataset[name].astype(object).fillna("").astype(str)
        return dataset if self._grid is None else dataset.assign_coords(self._grid)

    def __repr__(self) -> str:
        shown = self.table.assign(warnings=[len(t.splitlines()) for t in self.table["warnings"]])
        shown = shown.drop(columns=["mean", "mcse", "error"], errors="ignore")
        if set(shown["release"]) <= {"", __version__}:
            shown = shown.drop(columns="release")
        lines = [
            f"ManyFits: {len(self.fits):,} fitted, {len(self.failures):,} failed",
            shown.to_string(max_rows=20, float_format="{:.3g}".format),
        ]
        return "\n".join(lines + _list_failures(self.failures))


def tabulate(
    frames: Frames,
    names: list[Hashable],
    regions: list[str],
    reports: dict[Hashable, Report],
    failures: dict[Hashable, str],
) -> pd.DataFrame:
    rows, labels = [], []
    asked = regions or [""]
    for label, frame in frames.items():
        report = reports.get(label, {})
        answers = report.get("answers") or [{}] * len(asked)
        for region, answer in zip(asked, answers, strict=True):
            messages = dict.fromkeys(report.get("warnings", []) + answer.get("warnings", []))
            station = {"rows": len(frame), "error": failures.get(label, "")}
            station["release"] = report.get("release", "")
            rows.append(station | answer | {"warnings": "\n".join(messages)})
            labels.append((*(cast(tuple, label) if len(names) > 1 else [label]), region))
    last = "risk_region" if "region" in names else "region"
    index = pd.MultiIndex.from_tuples(labels, names=[*names, last])
    table = pd.DataFrame(rows, index, [*ESTIMATES, "rows", "warnings", "error", "release"])
    return table if regions else table.droplevel(last).drop(columns=ESTIMATES)


def warn_of_trouble(failures: dict[Hashable, str], reports: dict[Hashable, Report]) -> None:
    if failures:
        summary = (
            f"Could not fit {len(failures):,} of {count(len(failures) + len(reports), 'station')}. "
            "That affects no other station. The reasons are in .failures."
        )
        warn("\n".join([summary, *_list_failures(failures)]), DataWarning)
    if troubled := sum(
        any(part.get("warnings") or part.get("error") for part in [report, *report["answers"]])
        for report in reports.values()
    ):
        warn(
            f"{count(troubled, 'fitted station')} had warnings or a region without an answer. "
            "Read the 'warnings' and 'error' columns of .table before you rely on them.",
            GeomextremesWarning,
        )


def _list_failures(failures: dict[Hashable, str]) -> list[str]:
    lines = [f"  {label}: {message}" for label, message in failures.items()]
    return lines if len(lines) <= 6 else [*lines[:5], f"  and {len(lines) - 5:,} more"]
