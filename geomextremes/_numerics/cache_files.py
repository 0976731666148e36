"""Make Numba take a damaged file in its cache for a missing one, and so compile it again.

Left alone, it raises in every later process, or runs whatever the damaged machine code now says.
PyTensor makes its own cached functions, so the change has to be made in Numba's classes.
"""

from collections.abc import Callable
from functools import partialmethod
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core.caching import Cache, IndexDataCacheFile

# A seal follows the pickle, where Numba alone never reads: a mark, a length and a checksum.
_MARK = b"\0sha256\0"
_SEAL_BYTES = len(_MARK) + 8 + 32


def _seal(payload: bytes) -> bytes:
    return _MARK + len(payload).to_bytes(8) + sha256(payload).digest()


def _check(path: str) -> None:
    """Raise if the file's seal is broken. One that another program wrote has none."""
    content = Path(path).read_bytes()
    body, seal = content[:-_SEAL_BYTES], content[-_SEAL_BYTES:]
    length = int.from_bytes(seal[len(_MARK) : -32])
    if seal.startswith(_MARK) and seal != _seal(body[-length:]):
        raise OSError(f"{path} is damaged.")


def _dump(self: Any, original: Callable[..., bytes], value: Any) -> bytes:
    payload = original(self, value)
    return payload + _seal(payload)


def _load_index(self: Any, original: Callable[..., Any]) -> Any:
    try:
        _check(self._index_path)
        return original(self)
    except Exception:  # A broken pickle can raise anything.
        return {}


def _load_data(self: Any, original: Callable[..., Any], name: str) -> Any:
    _check(self._data_path(name))
    return original(self, name)


def _load_overload(self: Any, original: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return original(self, *arguments)
    except Exception:
        return None


def tolerate_damage() -> None:
    """Put each function above in front of Numba's method of that name."""
    wrappers = {IndexDataCacheFile: (_dump, _load_index, _load_data), Cache: (_load_overload,)}
    for owner, functions in wrappers.items():
        for function in functions:
            if original := getattr(owner, function.__name__, None):
                setattr(owner, function.__name__, partialmethod(function, original))
