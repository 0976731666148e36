"""One fit for each station of a table, or each cell of a grid."""

import hashlib
import inspect
import os
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy

from geomextremes import __version__
from geomextremes._alerts import DataWarning, GeomextremesWarning, check_name, warn
from geomextremes._parallel import (
    Failure,
    ResultStore,
    attempt,
    check_place,
    digest,
    fingerprint,
    run_tasks,
)
from geomextremes._records.options import Options
from geomextremes._records.table import Table, count, trim
from geomextremes._records.timeline import check_months
from geomextremes._regions import as_region
from geomextremes._settings import Settings, as_seed
from geomextremes._typing import Seed

if TYPE_CHECKING:
    from geomextremes._fit import Fit

_ESTIMATES = ["median", "lower", "upper", "mean", "mcse"]

#: What is known of a fitted station, as JSON: the fit's "warnings", and an answer by region.
_Report: TypeAlias = dict[str, Any]
_Frames: TypeAlias = dict[Hashable, pd.DataFrame]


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
        ``upper``), ``mean`` and ``mcse``; the ``rows`` that the station has; and any ``warnings``
        and ``error``, as text. Without regions, a row for each station and the last three columns.
    """

    fits: Mapping[Hashable, "Fit"]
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
            dataset["rows"] = dataset["rows"].isel({index.names[-1]: 0}, drop=True)
        for name in ("warnings", "error"):  # netCDF takes no text with gaps in it
            dataset[name] = dataset[name].astype(object).fillna("").astype(str)
        return dataset if self._grid is None else dataset.assign_coords(self._grid)

    def __repr__(self) -> str:
        shown = self.table.assign(warnings=[len(t.splitlines()) for t in self.table["warnings"]])
        shown = shown.drop(columns=["mean", "mcse", "error"], errors="ignore")
        lines = [
            f"ManyFits: {len(self.fits):,} fitted, {len(self.failures):,} failed",
            shown.to_string(max_rows=20, float_format="{:.3g}".format),
        ]
        return "\n".join(lines + _list_failures(self.failures))


def fit_many(
    data: pd.DataFrame | DataFrameGroupBy | xr.Dataset,
    columns: Sequence[str],
    *,
    by: str | Sequence[str] | None = None,
    dim: str | None = None,
    regions: Mapping[str, Any] | None = None,
    directory: str | os.PathLike[str] | None = None,
    cores: int | None = None,
    client: Any = None,
    random_seed: Seed = None,
    progressbar: bool = True,
    **fit_options: Any,
) -> ManyFits:
    """Fit each station of a table, or each cell of a grid, on its own.

    A station that cannot be fitted is reported, and the rest finish.

    Parameters
    ----------
    data : pandas.DataFrame, a grouped DataFrame or xarray.Dataset
    columns : pair of str
        The two columns or variables to model.
    by : str or list of str, optional
        For a DataFrame, the columns or index levels that label a station.
    dim : str, optional
        For a Dataset, the dimension along which the record runs; "time" by default. Every other
        dimension of the two variables indexes cells.
    regions : dict, optional
        Regions by name, in the data's units, whose probabilities go into the table.
    directory : path, optional
        Where to save each fit as it finishes. A later call fits only the stations that are new,
        have changed or failed; it raises an error if the settings differ.
    cores : int, optional
        The number of local processes; one for each available core by default.
    client : dask.distributed.Client or str, optional
        A cluster, or its scheduler's address, to run on instead.
    random_seed : int or numpy.random.Generator, optional
        A station's seed comes from this and its label, whatever else is fitted and wherever.
    progressbar : bool
    **fit_options
        Passed to `fit`.

    Returns
    -------
    ManyFits

    Warns
    -----
    DataWarning
        If some stations could not be fitted.
    GeomextremesWarning
        If some stations gave warnings, which are kept in the table.
    """
    options = _all_options(fit_options)
    regions = _check_regions(regions)
    columns = _check_columns(columns)
    check_place(cores, client)
    frames, names, grid = _split(data, columns, by, dim, options.get("time"))
    _check_options(options, columns, max(frames.values(), key=len))
    root = as_seed(random_seed)
    seed = None if random_seed is None else root
    settings = {"version": __version__, "columns": columns, "random_seed": seed, **options}
    store = None if directory is None else ResultStore(directory, fingerprint(settings))

    fits = _Fits(frames, regions, store, options["gauges"])
    outcomes = run_tasks(
        partial(_fit_station, columns, options, regions),
        {
            label: (frame, int(digest([root, _spell(label)]), 16) % 2**32)
            for label, frame in frames.items()
            if not fits.resume(label)
        },
        cores=cores,
        client=client,
        progressbar=progressbar,
        description="Fitting",
    )
    failures = {}
    with closing(outcomes):
        for label, outcome in outcomes:
            if isinstance(outcome, Failure):
                failures[label] = outcome.message
            else:
                fits.add(label, *outcome)

    failures = {label: failures[label] for label in frames if label in failures}
    table = _tabulate(frames, names, list(regions), fits.reports, failures)
    _warn_of_trouble(failures, fits.reports)
    return ManyFits(fits, failures, table, grid)


def _all_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return every option of `fit`, so that a default and the same value spelled out agree."""
    from geomextremes._fitting import fit

    ours = inspect.signature(fit_many).parameters
    defaults = {n: p.default for n, p in inspect.signature(fit).parameters.items() if n not in ours}
    for name in options:
        check_name("option", name, defaults)
    return defaults | options


def _check_options(options: dict[str, Any], columns: list[str], longest: pd.DataFrame) -> None:
    """Run those of `fit`'s checks that would fail for every station alike."""
    from geomextremes._margins.fitting import check_choice, for_each_column
    from geomextremes._parameters import check_parts
    from geomextremes._plan import Plan

    names = [trim(_find(name, longest.columns)) for name in columns]
    if options["time"] not in (None, *longest.index.names):
        _find(options["time"], longest.columns)
    if options["months"] is not None:
        check_months(options["months"])
    Settings(options["chains"], options["draws"], options["tune"], options["retries"])
    plan = Plan.checked(
        options["gauges"], options["radial"], options["angular"], options["tau"], len(longest)
    )
    check_parts([spec[:2] for spec in plan.specs()], options["priors"])
    margins = for_each_column("margins", options["margins"], names, "semiparametric")
    tails = for_each_column("tails", options["tails"], names, "upper")
    for margin, tail, name in zip(margins, tails, names, strict=True):
        # Whether a margin suits the values is each station's own affair: these suit any named one.
        named = margin if isinstance(margin, str) else "semiparametric"
        check_choice(named, tail, np.linspace(1, 2, 1000), name)


def _check_regions(regions: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(regions, Mapping | None):
        raise TypeError(f"regions must be a dict, as in {{'storm': box}}, not {regions!r}.")
    checked = {}
    for name, region in (regions or {}).items():
        try:
            checked[name] = as_region(region)
        except TypeError as error:
            raise TypeError(f"regions[{name!r}] is not valid. {error}") from None
    return checked


def _check_columns(columns: Sequence[str]) -> list[str]:
    ordered = isinstance(columns, Iterable) and not isinstance(columns, str | Set)
    if not ordered or len(columns) != 2 or len(set(columns)) != 2:
        raise ValueError(f"columns must be two different names, as in ('a', 'b'), not {columns!r}.")
    return list(columns)


def _find(name: object, labels: Iterable[Hashable]) -> Hashable:
    """Match a name as `fit` would, or raise its error."""
    empty = pd.DataFrame(columns=list(labels))
    return empty.columns[Table(empty, Options()).find(name)]


def _split(
    data: Any, columns: list[str], by: Any, dim: str | None, time: str | None
) -> tuple[_Frames, list[Hashable], xr.Coordinates | None]:
    """Return each station's rows, the names of the parts of a label, and a grid's coordinates."""
    if by is not None and not isinstance(data, pd.DataFrame):
        raise ValueError(f"by= is for a DataFrame, and data is a {type(data).__name__}.")
    if isinstance(data, xr.Dataset):
        frames, names, grid = _split_grid(data, columns, dim or "time", time)
    elif not isinstance(data, pd.DataFrame | DataFrameGroupBy):
        raise TypeError(
            "data must be a DataFrame, a grouped DataFrame or an xarray Dataset, "
            f"not {type(data).__name__}."
        )
    elif dim is not None:
        raise ValueError("dim= is for an xarray Dataset. Label the stations of a table with by=.")
    else:
        (frames, names), grid = _split_table(data, by), None
    if not frames:
        raise ValueError("The data have no stations.")
    return frames, names, grid


def _split_table(data: Any, by: Any) -> tuple[_Frames, list[Hashable]]:
    if isinstance(data, pd.DataFrame):
        keys = list(by) if pd.api.types.is_list_like(by) else [by]
        if by is None or not keys:
            raise ValueError("Name the column that labels the stations, as in by='station'.")
        levels = [name for name in data.index.names if name is not None]
        data = data.groupby([_find(key, [*data.columns, *levels]) for key in keys], observed=True)
    sizes = data.size()
    names = list(sizes.index.names if data.as_index else sizes.columns[:-1])
    frames = {_label(key): frame for key, frame in data if len(frame)}
    if unlabelled := len(data.obj) - sum(map(len, frames.values())):
        warn(
            f"Left out {count(unlabelled, 'row')} with no station label. The answers are biased "
            "if those hold extreme events: label them if you can.",
            DataWarning,
        )
    return frames, [f"level_{i}" if name is None else name for i, name in enumerate(names)]


def _split_grid(
    data: xr.Dataset, columns: list[str], dim: str, time: str | None
) -> tuple[_Frames, list[Hashable], xr.Coordinates]:
    check_name("dimension", dim, [str(name) for name in data.dims])
    variables = [_find(name, data.variables) for name in [*columns, *([time] if time else [])]]
    for name in variables:
        if dim not in data[name].dims:
            raise ValueError(f"{name!r} does not run along {dim!r}: it has {data[name].dims}.")
    variables = [name for name in variables if name != dim]
    arrays = [array.transpose(..., dim) for array in xr.broadcast(*(data[v] for v in variables))]
    *names, _ = arrays[0].dims
    if not names:
        raise ValueError(
            f"The variables have no dimension but {dim!r}. Fit one record with gx.fit."
        )
    axes = [data.get_index(name) for name in names]
    for name, axis in zip(names, axes, strict=True):
        if not axis.is_unique:
            raise ValueError(f"The coordinate {name!r} repeats values, so it cannot label cells.")
    values = {name: array.to_numpy() for name, array in zip(variables, arrays, strict=True)}
    frames = {
        _label(tuple(axis[i] for axis, i in zip(axes, cell, strict=True))): pd.DataFrame(
            {name: array[cell] for name, array in values.items()}, data.get_index(dim), copy=False
        )
        for cell in np.ndindex(*map(len, axes))
    }
    grid = {name: c.variable for name, c in arrays[0].coords.items() if dim not in c.dims}
    return frames, names, xr.Coordinates(grid)


def _label(key: Hashable) -> Hashable:
    parts = key if isinstance(key, tuple) else (key,)
    parts = tuple(part.item() if isinstance(part, np.number) else part for part in parts)
    return parts[0] if len(parts) == 1 else parts


def _spell(label: Hashable) -> str:
    """Write a label for seeds and file names."""
    if isinstance(label, tuple):
        return " ".join(map(_spell, label))
    # One gap turns a column of whole numbers into floats, and must not change every seed.
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    return repr(label) if isinstance(label, str) else str(label)


@contextmanager
def _captured_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        # Other libraries' notices say nothing of a station, and fall on whichever comes first.
        for category in (GeomextremesWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        yield messages
    messages += (f"{w.category.__name__}: {' '.join(str(w.message).split())}" for w in caught)


def _fit_station(
    columns: list[str],
    options: dict[str, Any],
    regions: dict[str, Any],
    frame: pd.DataFrame,
    seed: int,
) -> tuple["Fit", _Report]:
    from geomextremes._fitting import fit

    with _captured_warnings() as messages:
        result = fit(frame, columns, random_seed=seed, cores=1, progressbar=False, **options)
    return result, {"warnings": messages, "answers": _answer(result, regions)}


def _answer(fit: "Fit", regions: dict[str, Any]) -> list[dict[str, Any]]:
    """Give each region's row of the table. A region that fails spares the fit and the others."""

    def estimate(region: Any) -> dict[str, Any]:
        with _captured_warnings() as messages:
            p = fit.probability(region)
            values = map(float, [p.median, *p.interval(0.95), p.mean, p.mcse])
        return dict(zip(_ESTIMATES, values, strict=True), warnings=messages)

    rows = [attempt(estimate, region) for region in regions.values()]
    return [{"error": row.message} if isinstance(row, Failure) else row for row in rows]


class _Fits(Mapping[Hashable, "Fit"]):
    """Fits in the order of the stations: in memory, or in a store and read on demand."""

    def __init__(
        self, frames: _Frames, regions: dict[str, Any], store: ResultStore | None, gauges: Any
    ) -> None:
        self._gauges = gauges  # a file holds the draws of a user's gauge, but not its code
        self.reports: dict[Hashable, _Report] = {}
        self._regions, self._asked, self._store = regions, digest([*regions.values()]), store
        self._held: dict[Hashable, Any] = dict.fromkeys(frames)
        # The data are part of the key, so that a station whose data changed is not found.
        self._keys = {
            label: f"{_spell(label)} {_digest_rows(frame)}"
            for label, frame in (frames.items() if store else ())
        }

    def add(self, label: Hashable, fit: "Fit", report: _Report) -> None:
        if self._store is None:
            self._held[label] = fit
        else:
            path = self._held[label] = self._store.path(self._keys[label], ".nc")
            fit.save(path)
            report |= {"file": _digest_file(path), "regions": self._asked}
            self._store.write(self._keys[label], report)
        self.reports[label] = report

    def resume(self, label: Hashable) -> bool:
        """Take up the station's saved fit, if there is an intact one."""
        if self._store is None or (key := self._keys[label]) not in self._store:
            return False
        path, report = self._store.path(key, ".nc"), self._store.read(key)
        if not path.is_file() or report["file"] != _digest_file(path):
            return False
        self._held[label], self.reports[label] = path, report
        if report["regions"] != self._asked or any("error" in row for row in report["answers"]):
            report |= {"answers": _answer(self[label], self._regions), "regions": self._asked}
            self._store.write(key, report)
        return True

    def __getitem__(self, label: Hashable) -> "Fit":
        from geomextremes._storage import load

        if label not in self:
            raise KeyError(f"No fit for {label!r}: it is not a station, or it is in .failures.")
        held = self._held[label]
        return load(held, gauges=self._gauges) if isinstance(held, Path) else held

    def __contains__(self, label: object) -> bool:
        return label in self.reports

    def __iter__(self) -> Iterator[Hashable]:
        return (label for label in self._held if label in self)

    def __len__(self) -> int:
        return len(self.reports)

    def __repr__(self) -> str:
        return f"<{count(len(self), 'fit')}, by label>"


def _digest_rows(frame: pd.DataFrame) -> str:
    # Row numbers shift when another station grows. Any other index may hold the dates.
    numbered = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    cells = frame.astype(dict.fromkeys(frame.columns[frame.dtypes == "object"], str))
    rows = pd.util.hash_pandas_object(cells, index=not numbered).to_numpy()
    return digest([list(map(str, frame.columns)), hashlib.sha256(rows.tobytes()).hexdigest()])


def _digest_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _tabulate(
    frames: _Frames,
    names: list[Hashable],
    regions: list[str],
    reports: dict[Hashable, _Report],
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
            rows.append(station | answer | {"warnings": "\n".join(messages)})
            labels.append((*(cast(tuple, label) if len(names) > 1 else [label]), region))
    last = "risk_region" if "region" in names else "region"
    index = pd.MultiIndex.from_tuples(labels, names=[*names, last])
    table = pd.DataFrame(rows, index, [*_ESTIMATES, "rows", "warnings", "error"])
    return table if regions else table.droplevel(last).drop(columns=_ESTIMATES)


def _warn_of_trouble(failures: dict[Hashable, str], reports: dict[Hashable, _Report]) -> None:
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
