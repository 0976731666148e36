"""Saved fits: one netCDF file, with numbers in arrays and everything else in JSON. No code."""

import io
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from geomextremes import __version__
from geomextremes._dependence import (
    Gauge,
    as_gauge,
)
from geomextremes._fit import integrity
from geomextremes._fit.migrations import migrated
from geomextremes._fit.schema import FORMAT_VERSION, restored, stored
from geomextremes._fit.state import FitState
from geomextremes._io import FIT_MARK, HDF5, is_saved_fit
from geomextremes._support import several, write_file

_READABLE = range(1, FORMAT_VERSION + 1)
#: A file of more bytes is not read unless it says that it is a fit.
_FOREIGN = 2**27
_PARSING_ERRORS = (
    OSError,
    RuntimeError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    OverflowError,
)


def save(state: FitState, path: str | os.PathLike[str]) -> None:
    description, arrays = stored(state)
    tree = xr.DataTree.from_dict(arrays)
    text = json.dumps(description, default=lambda value: np.asarray(value).tolist())
    tree["description"] = xr.DataArray(np.frombuffer(text.encode(), dtype=np.uint8), dims="byte")
    tree.attrs = {FIT_MARK: FORMAT_VERSION, "geomextremes_version": __version__}
    tree.attrs |= integrity.CHECKSUM_ATTRIBUTE
    tree.to_netcdf(file := io.BytesIO(), engine="h5netcdf")
    content = file.getvalue()
    write_file(path, content + integrity.trailer(content))


def _read(path: Path) -> tuple[Any, xr.DataTree]:
    """The file's format, if it states one, and its arrays, if that can be read."""
    with path.open("rb") as file:
        if file.read(len(HDF5)) != HDF5 and not is_saved_fit(path):
            raise ValueError(f"{path} is not a saved fit: it is not a netCDF-4 file.")
    if path.stat().st_size > _FOREIGN and not is_saved_fit(path):
        return None, xr.DataTree()
    content = path.read_bytes()  # once, so that what is parsed is what was checked
    try:
        integrity.check(content)
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf", phony_dims="sort") as tree:
            version = tree.attrs.get(FIT_MARK)
            if version in _READABLE:
                for node in tree.subtree:  # `tree.load` passes over an array named as a group is.
                    for array in node.variables.values():
                        array.load()
    except _PARSING_ERRORS as error:
        raise _damaged(path, str(error)) from None
    return version, tree


def _damaged(path: Path, sign: str) -> ValueError:
    return ValueError(
        f"{path} is cut short or damaged: {sign}. Copy it again, or fit again. Upgrade "
        "geomextremes first if a newer release wrote it."
    )


def restore(path: str | os.PathLike[str], gauges: Gauge | Iterable[Gauge] | None) -> FitState:
    version, tree = _read(path := Path(path).expanduser())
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
        raise _damaged(path, f"it lacks {error}") from None
