"""Whether a saved fit is as it was written: by its checksum, or as far as an older one can tell."""

import hashlib
import io
from itertools import pairwise, product
from math import prod
from typing import Any

from geomextremes._io import CHECKSUM, TRAILER, check_heaps

#: From this format on, every file has the checksum.
_FIRST_WITH_CHECKSUM = 6
#: A second sign of it, for when the end of the file is lost.
CHECKSUM_ATTRIBUTE = {CHECKSUM: "the last line of the file has the digest of all before that line"}


def trailer(content: bytes | memoryview) -> bytes:
    """The line that follows the content. HDF5 reads nothing past its own end."""
    return f"\n{CHECKSUM} {hashlib.sha256(content).hexdigest()}\n".encode()


def check(content: bytes) -> bool:
    """Raise if the file is damaged, and return whether its checksum proves that it is not."""
    size = len(trailer(b""))
    if content[-size:] == trailer(memoryview(content)[:-size]):
        return True
    # The description is JSON, which has no NUL, so no name of a user's can look like the attribute.
    if TRAILER.fullmatch(content[-size:]) or f"{CHECKSUM}\0".encode() in content:
        raise OSError("its checksum does not match, as it would not if another program changed it")
    check_heaps(content)
    return False


def check_without_checksum(content: bytes, version: int) -> None:
    """Of a file whose only checksums are on each chunk of an array, and on HDF5's headers.

    The index of the chunks has none. A chunk that it has lost is read as fill values, and one that
    it misplaces or marks as unfiltered is read unchecked.
    """
    import h5py

    if version >= _FIRST_WITH_CHECKSUM:
        raise OSError("its checksum is gone")
    with h5py.File(io.BytesIO(content)) as file:
        items: list[Any] = []
        file.visititems(lambda _, item: items.append(item))
        # Dimensions are datasets too, but hold nothing and have no chunks.
        arrays = [x for x in items if isinstance(x, h5py.Dataset) and x.chunks]
        places = sorted(place for array in arrays for place in _places(array))
    if any(end > start for (_, end), (start, _) in pairwise(places)):
        raise OSError("two of its arrays share their bytes")


def _places(array: Any) -> list[tuple[int, int]]:
    """Where each chunk starts and ends in the file."""
    places = []
    for corner in product(*map(range, [0] * array.ndim, array.shape, array.chunks)):
        # Unlike a listing of the index, this searches it as a read does.
        skipped, chunk = array.id.read_direct_chunk(corner)
        start = array.id.get_chunk_info_by_coord(corner).byte_offset
        size = array.dtype.itemsize * prod(array.chunks) + 4 * array.fletcher32
        if skipped or start is None or (len(chunk) != size and not array.compression):
            raise OSError(f"the index of {array.name} is broken")
        # The checksum of zeros is zero, so a chunk that was wiped with its checksum passes.
        if not any(chunk) and not _may_be_zero(array):
            raise OSError(f"part of {array.name} is wiped")
        places.append((start, start + len(chunk)))
    return places


def _may_be_zero(array: Any) -> bool:
    """Counts, flags and a dry spell may. Draws, scores and ranks may only if the whole array is."""
    name = array.name.rpartition("/")[2]
    drawn = any(f"/{group}/" in array.name for group in ("posterior", "margins", "movements"))
    if array.dtype.kind != "f" or not (drawn or name in ("elpd", "exponential")):
        return True
    return not array[()].any()
