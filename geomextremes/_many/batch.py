"""`fit_many`: split the data, fit each part where asked, and gather the results."""

import inspect
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy

from geomextremes._fit import reading_of
from geomextremes._many.checks import (
    check_columns,
    check_options,
    check_regions,
    split_options,
)
from geomextremes._many.covariates import check_at, check_covariates
from geomextremes._many.directory import (
    TODAYS_MARGINS,
    as_first_meant,
    former_defaults,
    open_store,
    warn_of_former_defaults,
    warn_of_former_margins,
)
from geomextremes._many.results import ManyFits, tabulate, warn_of_trouble
from geomextremes._many.resuming import Fits
from geomextremes._many.stations import spell, split
from geomextremes._many.work import fit_station
from geomextremes._parallel import Failure, check_place, digest, run_tasks
from geomextremes._prediction import At
from geomextremes._records import read_observations
from geomextremes._support import Seed, as_seed


def fit_many(
    data: pd.DataFrame | DataFrameGroupBy | xr.Dataset,
    columns: Sequence[str],
    *,
    by: str | Sequence[str] | None = None,
    dim: str | None = None,
    regions: Mapping[str, Any] | None = None,
    at: At = None,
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
    data : data frame, grouped pandas.DataFrame or xarray.Dataset
        A frame may be pandas, polars or Arrow.
    columns : list of str
        The one to five columns or variables to model.
    by : str or list of str, optional
        For a DataFrame, the columns or index levels that label a station.
    dim : str, optional
        For a Dataset, the dimension along which the record runs; "time" by default. Every other
        dimension of those variables indexes cells.
    regions : dict, optional
        Regions by name, in the data's units, whose probabilities go into the table.
    at : dict or DataFrame, optional
        The covariates under which those probabilities are given, as in `Fit.probability`. It is
        no part of a fit: with a `directory`, a new one is answered from the saved fits.
    directory : path, optional
        Where to save each fit as it finishes. A later call, in this or any later release, fits
        only the stations that are new, have changed or failed; it raises an error if the settings
        differ. An option left out has the default that it had when the directory was started.
    cores : int, optional
        The number of local processes; one for each available core by default.
    client : dask.distributed.Client or str, optional
        A cluster, or its scheduler's address, to run on instead.
    random_seed : int or numpy.random.Generator, optional
        A station's seed comes from this and its label, whatever else is fitted and wherever.
    progressbar : bool
    **fit_options
        Passed to `fit`. In a Dataset, each of the `covariates` is a variable or coordinate along
        `dim`, and along any of the cells' dimensions or none.

    Returns
    -------
    ManyFits

    Warns
    -----
    DataWarning
        If some stations could not be fitted.
    GeomextremesWarning
        If some stations gave warnings, which are kept in the table; or if the directory is from an
        earlier release, and that bears on the answers.
    """
    given, defaults = split_options(fit_options, inspect.signature(fit_many).parameters)
    given = as_first_meant(directory, given)
    former = former_defaults(directory, given, defaults)
    options = defaults | former | given
    columns = check_columns(columns)
    regions = check_regions(regions, columns)
    reading = reading_of(options)
    request = reading["covariates"]
    at = check_at(at, regions, request)
    check_place(cores, client)
    frames, names, grid = split(data, columns, by, dim, options.get("time"), request)
    check_options(options, columns, max(frames.values(), key=len))
    check_covariates(frames, columns, reading, at)
    root = as_seed(random_seed)
    seed = None if random_seed is None else root
    call = {"columns": columns, "random_seed": seed, **options}
    store = None if directory is None else open_store(directory, call, given, defaults)

    fits = Fits(frames, regions, at, store, options["gauges"])
    read = partial(read_observations, columns=columns, **reading)
    tasks = {
        label: (frame, int(digest([root, spell(label)]), 16) % 2**32)
        for label, frame in frames.items()
        if not fits.resume(label, frame, read)
    }
    if not any(frame.isna().any(axis=None) for frame, _ in tasks.values()):
        former.pop("partial", None)  # With no gaps, it changes nothing.
    if former and tasks:
        warn_of_former_defaults(former)
    warn_of_former_margins(fits.reports, len(tasks), call)
    outcomes = run_tasks(
        partial(fit_station, columns, options, regions, at),
        tasks,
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
                fits.add(label, outcome[0], outcome[1] | TODAYS_MARGINS)

    failures = {label: failures[label] for label in frames if label in failures}
    table = tabulate(frames, names, list(regions), fits.reports, failures)
    warn_of_trouble(failures, fits.reports)
    return ManyFits(fits, failures, table, grid)
