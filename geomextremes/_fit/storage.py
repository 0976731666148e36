"""Saved fits: one netCDF file, with numbers in arrays and everything else in JSON. No code."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from geomextremes import __version__
from geomextremes._dependence import (
    Gauge,
    as_gauge,
)
from geomextremes._fit.migrations import migrated
from geomextremes._fit.schema import FORMAT_VERSION, restored, stored
from geomextremes._fit.state import FitState
from geomextremes._support import replacing, several

_READABLE = range(1, FORMAT_VERSION + 1)
_MARK = "geomextremes_format_version"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save(state: FitState, path: str | os.PathLike[str]) -> None:
    description, arrays = stored(state)
    tree = xr.DataTree.from_dict(arrays)
    # In an array rather than an attribute, so that a checksum covers it as it does the numbers.
    text = json.dumps(description, default=lambda value: np.asarray(value).tolist())
    tree["description"] = xr.DataArray(np.frombuffer(text.encode(), dtype=np.uint8), dims="byte")
    tree.attrs = {_MARK: FORMAT_VERSION, "geomextremes_version": __version__}
    encoding = {x.path: {name: {"fletcher32": True} for name in x.data_vars} for x in tree.subtree}
    with replacing(Path(path).expanduser()) as temporary:
        tree.to_netcdf(temporary, engine="h5netcdf", encoding=encoding)


def is_saved_fit(path: str | os.PathLike[str]) -> bool:
    """Whether the file says that it is one, whole or not."""
    import h5py

    try:
        with h5py.File(Path(path).expanduser()) as file:
            return _MARK in file.attrs
    except OSError:
        return False


def restore(path: str | os.PathLike[str], gauges: Gauge | Iterable[Gauge] | None) -> FitState:
    path = Path(path).expanduser()
    with path.open("rb") as file:
        if file.read(8) != _HDF5_SIGNATURE:
            raise ValueError(f"{path} is not a saved fit: it is not a netCDF-4 file.")
    damaged = f"{path} is cut short or damaged, and cannot be read"
    try:
        with xr.open_datatree(path, engine="h5netcdf", phony_dims="sort") as tree:
            version = tree.attrs.get(_MARK)
            if version in _READABLE:
                tree.load()
    except (OSError, RuntimeError, KeyError, ValueError, AttributeError) as error:
        raise ValueError(f"{damaged}: {error}") from None
    if not isinstance(version, int | np.integer):
        raise ValueError(f"{path} is a netCDF file, but not a fit saved by geomextremes.")
    if version not in _READABLE:
        raise ValueError(
            f"{path} has format version {version}, from a newer geomextremes; this release reads "
            f"up to version {FORMAT_VERSION}. Upgrade geomextremes to open it."
        )
    own = {x.name: x for x in map(as_gauge, several("gauges", gauges) if gauges else ())}
    try:
        description = json.loads(np.asarray(tree["description"]).tobytes())
        return restored(migrated(description, int(version)), tree, own)
    except (KeyError, TypeError, json.JSONDecodeError) as error:
        raise ValueError(f"{damaged}: it lacks {error}.") from None
