"""What can be told of an HDF5 file from its bytes, before HDF5 is trusted with them."""

import re

HDF5 = b"\x89HDF\r\n\x1a\n"
#: The root attribute of a saved fit, which HDF5 keeps by name among the file's first bytes.
FIT_MARK = "geomextremes_format_version"
HEAD = 4096
#: A saved fit ends with this, and the digest of all that comes before it.
CHECKSUM = "geomextremes_sha256"
TRAILER = re.compile(rb"\n%b ([0-9a-f]{64})\n" % CHECKSUM.encode())


def holds_a_fit(head: bytes, tail: bytes) -> bool:
    """Whether either end of a file says that it is a saved fit, whole or not."""
    marked = head.startswith(HDF5) and f"{FIT_MARK}\0".encode() in head
    return marked or (b"\0" in head and TRAILER.search(tail) is not None)


def check_heaps(content: bytes) -> None:
    """Raise OSError if the objects of a global heap do not fill it.

    These hold the text of attributes, and which dimensions an array has. They have no checksum,
    and HDF5 walks for ever through one that has zeros where an object should begin.
    """

    def number(start: int, size: int = 8) -> int:
        return int.from_bytes(content[start : start + size], "little")

    # The superblock says how many bytes a length takes. Only the usual layout is known here.
    if number(14 if number(8, 1) < 2 else 10, 1) != 8:
        return
    for heap in re.finditer(b"GCOL\x01\0\0\0", content):
        place, end = heap.start() + 16, heap.start() + number(heap.end())
        while place + 16 <= end <= len(content):
            size = number(place + 8)
            # Object 0 is the free space, whose size counts its header. Others are padded.
            step = 16 + -(-size // 8) * 8 if number(place, 2) else size
            if not 16 <= step <= end - place:
                raise OSError("the heap that holds its attributes is broken")
            place += step
