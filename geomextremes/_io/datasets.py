"""xarray datasets, and the netCDF files that hold them."""

import io
import warnings
from collections.abc import Sequence

import pandas as pd
import xarray as xr

from geomextremes._io.options import Options, check_size
from geomextremes._io.table import Table
from geomextremes._io.variables import cells, decode


def read_netcdf(content: bytes, name: str) -> xr.Dataset:
    if not (classic := content.startswith(b"CDF")):
        check_size(_unpacked_size(content, name))
    try:
        # The warning is of several fill values, all of which are applied.
        with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
            # A period in seconds is a measurement, not a time span.
            return xr.load_dataset(
                io.BytesIO(content),
                engine="scipy" if classic else "h5netcdf",
                decode_times=False,
                decode_timedelta=False,
            )
    except (OSError, ValueError, TypeError, LookupError) as error:
        raise _unreadable(name, error) from None


def _unpacked_size(content: bytes, name: str) -> int:
    """Add up the variables without opening the dataset, which would load its coordinates."""
    import h5py

    sizes: list[int] = []
    try:
        with h5py.File(io.BytesIO(content)) as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    except OSError as error:
        raise _unreadable(name, error) from None
    return sum(sizes)


def _unreadable(name: str, error: Exception) -> ValueError:
    return ValueError(
        f"{name} starts as netCDF but cannot be read ({str(error).strip()[:100]}). Copy it "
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
            f"The variables must share one dimension and have no other: {found or 'none do'}. "
            "Name some that do, select one site with .sel(), or fit every site with gx.fit_many."
        )
    frame = pd.DataFrame(
        {
            label: cells(decode(label, variable, quiet=label not in wanted))
            for label, variable in dataset.variables.items()
            if variable.dims == along
        }
    )
    coordinates = frozenset(str(label) for label in dataset.coords)
    return Table(frame, options, coordinates=coordinates)
