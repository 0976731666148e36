"""xarray datasets, and the netCDF files that hold them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from geomextremes._records.options import Options, check_size
from geomextremes._records.table import Table
from geomextremes._support import Array


def read_netcdf(path: Path, *, classic: bool) -> xr.Dataset:
    if not classic:
        check_size(_unpacked_size(path))
    try:
        # A period in seconds is a measurement, not a time span.
        dataset = xr.load_dataset(
            path,
            engine="scipy" if classic else "h5netcdf",
            decode_times=False,
            decode_timedelta=False,
        )
    except (OSError, ValueError, TypeError, LookupError) as error:
        raise _unreadable(path, error) from None
    try:
        return xr.decode_cf(dataset, decode_timedelta=False).load()
    except (ValueError, OverflowError, ImportError):
        # Odd time units matter only when dates are needed, and are reported then.
        return dataset


def _unpacked_size(path: Path) -> int:
    """Add up the variables without opening the dataset, which would load its coordinates."""
    import h5py

    sizes: list[int] = []
    try:
        with h5py.File(path) as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    except OSError as error:
        raise _unreadable(path, error) from None
    return sum(sizes)


def _unreadable(path: Path, error: Exception) -> ValueError:
    return ValueError(
        f"{path.name} starts as netCDF but cannot be read ({str(error).strip()[:100]}). Copy it "
        "again, or save it as netCDF-4 or CSV."
    )


def from_dataset(dataset: xr.Dataset, columns: Sequence[object], options: Options) -> Table:
    """Return the variables along the dimension of `columns`, or along the only one."""
    dataset = dataset.squeeze()
    labels = list(dataset.variables)
    names = Table(pd.DataFrame(columns=labels), options)
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    wanted = [labels[names.find(name)] for name in columns] or [
        label for label in dataset.data_vars if dataset[label].ndim and label not in bounds
    ]
    shapes = {dataset[label].dims for label in wanted}
    if len(shapes) != 1 or len(along := shapes.pop()) != 1:
        found = "; ".join(f"{label} has {dataset[label].dims}" for label in wanted)
        raise ValueError(
            f"The two variables must share one dimension and have no other: {found or 'none do'}. "
            "Name two that do, select one site with .sel(), or fit every site with gx.fit_many."
        )
    frame = pd.DataFrame({k: _unpacked(v) for k, v in dataset.variables.items() if v.dims == along})
    coordinates = frozenset(str(label) for label in dataset.coords)
    return Table(frame, options, coordinates=coordinates)


def _unpacked(variable: xr.Variable) -> Array:
    """Packed integers as the decimals that they stand for: 23 × 0.1 is not quite 2.3."""
    if "scale_factor" not in variable.encoding or variable.dtype.kind != "f":
        return variable.values
    step = abs(float(variable.encoding["scale_factor"]))
    # Two digits finer than the step: enough to keep every reading, and to drop the rounding error.
    return variable.values.astype(float).round(2 - int(np.floor(np.log10(step * 1.001))))
