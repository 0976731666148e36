"""Write a file so that a reader finds the old one or the new one, and never a part."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geomextremes._support.temporaries import remove_abandoned, temporary_for


def write_file(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Text is written as UTF-8.

    Make the content in memory: a library that meets a full disk itself may crash, as HDF5 does.
    """
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path to write to, and move it to `path` if the block succeeds."""
    path = Path(path).expanduser()
    target = path.resolve()  # through a link, as an ordinary write would go
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {path}: it is a directory.")
    if path.exists() and not path.is_file():  # A pipe or a device is there to be written to.
        with _explained(path, ""):
            yield path
        return
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: there is no directory {target.parent}.")
    remove_abandoned(target)  # first, since they may hold the room that this file needs
    # The caller creates the file: `tempfile` would make it readable by its owner alone.
    temporary = temporary_for(target)
    try:
        with _explained(path, " The old file is unchanged." if target.exists() else ""):
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(OSError):  # there is no old file, or the file system has no modes
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def _explained(path: Path, outcome: str) -> Iterator[None]:
    """The system's own error names no file, or the temporary one."""
    try:
        yield
    except OSError as error:
        message = f"Cannot write {path}: {error.strerror or error}.{outcome}"
        raise (OSError(error.errno, message) if error.errno else OSError(message)) from None
