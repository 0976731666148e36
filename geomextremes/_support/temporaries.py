"""Temporary files whose names say who owns them, so that those of a killed writer can go.

A lock would say so too, but on a network drive it may be unseen by others, or bar the writer.
"""

import os
import platform
import re
import secrets
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

_OWNED = re.compile(r"\..+\.geomextremes-([0-9a-f]{8})-(\d{1,9})-[0-9a-f]{12}\.tmp", re.DOTALL)
#: A writer that cannot be asked after is taken for dead once its file has lain so many seconds.
_PATIENCE = 24 * 3600
#: A directory of more files is searched once, or filling it would take quadratic time.
_CROWD = 1000
_crowded: set[Path] = set()


def temporary_for(target: Path) -> Path:
    owner = f"geomextremes-{_machine()}-{os.getpid()}"
    return target.with_name(f"{_prefix(target)}{owner}-{secrets.token_hex(6)}.tmp")


def remove_abandoned(target: Path) -> None:
    """Remove what killed writers left in the directory of `target`, whatever they were writing."""
    if target.parent in _crowded:
        return
    try:
        names = os.listdir(target.parent)
    except OSError:  # One may write in a directory without being able to list it.
        return
    if len(names) > _CROWD:
        _crowded.add(target.parent)
    # The names of earlier releases have no mark, so only those of this very file are known.
    unmarked = re.compile(re.escape(f".{target.name[:50]}.") + r"[0-9a-f]{12}\.tmp")
    for name in names:
        if (owner := _OWNED.fullmatch(name)) or unmarked.fullmatch(name):
            path = target.with_name(name)
            with suppress(OSError):
                if owner and owner[1] == _machine() and sys.platform != "win32":
                    abandoned = _has_ended(int(owner[2]))
                else:
                    abandoned = time.time() - path.stat().st_mtime > _PATIENCE
                if abandoned:
                    path.unlink()


def _prefix(target: Path) -> str:
    """Short enough for the whole name to fit in 255 bytes."""
    return f".{target.name[:40]}."


def _machine() -> str:
    """The same for processes that know each other by number, as two containers' do not."""
    namespace = ""
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(platform.node() + namespace)):08x}"


def _has_ended(process: int) -> bool:
    try:
        os.kill(process, 0)  # This sends nothing, except on Windows.
    except ProcessLookupError:
        return True
    return False
