"""Whether a saved fit is as it was written: by its checksum, or as far as an older one can tell."""

import hashlib
import io
import json
from collections.abc import Iterator
from itertools import pairwise, product
from math import prod
from typing import Any

import numpy as np

from geomextremes._io import CHECKSUM, FIT_MARK, TRAILER, check_heaps

#: From this format on, every file has the checksum.
_FIRST_WITH_CHECKSUM = 6
#: A second sign of it, for when the end of the file is lost.
CHECKSUM_ATTRIBUTE = {CHECKSUM: "the last line of the file has the digest of all before that line"}
#: Arrays that can be zero for long stretches, as rain is.
_MAY_BE_ZERO = {
    *("values", "covariates", "standardised", "clock", "complete", "group"),
    *("diverging", "penalty", "zero"),
}
#: The fewest bytes that a disk loses at once.
_SECTOR = 512


def trailer(content: bytes | memoryview) -> bytes:
    """The line that follows the content. HDF5 reads nothing past its own end."""
    return f"\n{CHECKSUM} {hashlib.sha256(content).hexdigest()}\n".encode()


def check(content: bytes) -> None:
    """Raise OSError, or whatever HDF5 raises, if the file is damaged."""
    size = len(trailer(b""))
    if content[-size:] == trailer(memoryview(content)[:-size]):
        return
    # The description is JSON, which has no NUL, so no name of a user's can look like the attribute.
    if TRAILER.fullmatch(content[-size:]) or f"{CHECKSUM}\0".encode() in content:
        raise OSError("its checksum does not match, so it is not as it was saved")
    check_heaps(content)
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        if FIT_MARK in file.attrs:
            if np.ravel(file.attrs[FIT_MARK])[0] >= _FIRST_WITH_CHECKSUM:
                raise OSError("its checksum is gone")
            _check_arrays(file, content)


def _check_arrays(file: Any, content: bytes) -> None:
    """Of an older file, whose only checksums are on each chunk of an array and on HDF5's headers.

    The index of the chunks has none. A chunk that it has lost is read as fill values, and one that
    it marks as unfiltered is read unchecked.
    """
    items: list[Any] = []
    file.visititems(lambda _, item: items.append(item))
    priors = json.loads(file["description"][:].tobytes())["settings"]["priors"]
    fixed_at_zero = any(0 in np.ravel(x).tolist() for x in priors.values())
    places = []
    # Dimensions are datasets too, but hold nothing and have no chunks.
    for array in (x for x in items if getattr(x, "chunks", None)):
        if array.attrs.get("dtype", "bool") != "bool":
            raise OSError(f"the type of {array.name} is broken")
        may_be_zero = _may_be_zero(array, fixed_at_zero)
        for start, end in _places(array):
            # The checksum of zeros is zero, so a chunk that was wiped with its checksum passes.
            if not (may_be_zero or any(content[start - start % _SECTOR : end + -end % _SECTOR])):
                raise OSError(f"part of {array.name} is wiped")
            places.append((start, end))
    if any(end > start for (_, end), (start, _) in pairwise(sorted(places))):
        raise OSError("two of its arrays share their bytes")


def _may_be_zero(array: Any, fixed_at_zero: bool) -> bool:
    """For a whole chunk. A user may fix any parameter: by a prior, or in a model of their own."""
    *_, group, name = array.name.split("/")
    if name == "elpd":  # An empty cell scores zero, but not every cell is empty.
        return bool(array[()].any())
    is_drawn = group not in ("sample_stats", "data")
    return name in _MAY_BE_ZERO or "/by-hand-" in array.name or (fixed_at_zero and is_drawn)


def _places(array: Any) -> Iterator[tuple[int, int]]:
    """Where each chunk starts and ends in the file."""
    size = array.dtype.itemsize * prod(array.chunks) + 4 * array.fletcher32
    for corner in product(*map(range, [0] * array.ndim, array.shape, array.chunks)):
        chunk = array.id.get_chunk_info_by_coord(corner)
        if chunk.byte_offset is None or (
            (chunk.filter_mask or chunk.size != size) and not array.compression
        ):
            raise OSError(f"the index of {array.name} is broken")
        # That listed the index. This searches it as a read does, and raises if it finds nothing.
        array.id.read_direct_chunk(corner)
        yield chunk.byte_offset, chunk.byte_offset + chunk.size
