"""A directory of results that a later run with the same settings can resume."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geomextremes import __version__
from geomextremes._support import remove_abandoned, write_file

_SETTINGS = "settings.json"
_MARK = "geomextremes_settings"


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """Each setting that differs, in words."""

    def show(settings: dict[str, Any], name: str) -> str:
        if name not in settings:
            return "not set"
        return json.dumps(settings[name], sort_keys=True, ensure_ascii=False)

    return [
        f"{name} was {show(old, name)} and is now {show(new, name)}"
        for name in old | new
        # As values 1 equals 1.0, and as text NaN equals itself.
        if old.get(name, ...) != new.get(name, ...) and show(old, name) != show(new, name)
    ]


def stored_settings(directory: str | os.PathLike[str]) -> dict[str, Any]:
    """The settings that a directory began with, and its "version"; none if it is not a store."""
    stored = _read(Path(directory).expanduser() / _SETTINGS).get(_MARK)
    return stored if isinstance(stored, dict) else {}


class ResultStore:
    """One JSON file for each finished task, beside the settings that produced them all.

    Any later release resumes the directory, and each result knows the release that it came from.

    Parameters
    ----------
    directory : path
        Created if need be.
    settings : mapping
        Everything that the results depend on, as values that JSON can hold.
    compare : callable, optional
        Given the store and its stored settings, lists how they differ from those wanted. By
        default they must be equal.

    Raises
    ------
    ValueError
        If the directory holds results from other settings, or files that are not results.
    """

    def __init__(
        self,
        directory: str | os.PathLike[str],
        settings: Mapping[str, Any],
        compare: Callable[["ResultStore", dict[str, Any]], list[str]] | None = None,
    ) -> None:
        self.directory = Path(directory).expanduser().absolute()
        wanted = json.loads(_to_json(dict(settings)))
        if self.directory.is_file():
            raise ValueError(f"{directory} is a file. Results need a directory of their own.")
        self.directory.mkdir(parents=True, exist_ok=True)
        remove_abandoned(self.directory / _SETTINGS)
        # A run that was killed while it wrote its settings may have left their temporary file.
        if all(path.match(f".{_SETTINGS}.*.tmp") for path in self.directory.iterdir()):
            _write(self.directory / _SETTINGS, {_MARK: {"version": __version__, **wanted}})
        stored = stored_settings(self.directory)
        if "version" not in stored:
            raise ValueError(
                f"{directory} is not empty, and has no readable {_SETTINGS} from geomextremes. "
                "Choose a new or empty directory."
            )
        self._first_release: str = stored.pop("version")
        if changes := compare(self, stored) if compare else differences(stored, wanted):
            raise ValueError(
                f"{directory} holds results from other settings: {'; '.join(changes)}. "
                "Choose another directory, or use the old settings to resume."
            )

    def __contains__(self, key: str) -> bool:
        return "result" in _read(self.path(key))

    def __iter__(self) -> Iterator[str]:
        """The key of each result."""
        contents = map(_read, sorted(self.directory.glob("*.json")))
        return (content["key"] for content in contents if {"key", "result"} <= content.keys())

    def read(self, key: str) -> Any:
        """Return a result; raise KeyError if it is missing or damaged."""
        try:
            return _read(self.path(key))["result"]
        except KeyError:
            raise KeyError(f"{self.directory} has no result for {key!r}.") from None

    def release(self, key: str) -> str:
        """The release that a result came from."""
        # Results of 0.1.0 do not say, but it wrote only to directories that it had started.
        return _read(self.path(key)).get("release", self._first_release)

    def write(self, key: str, result: Any, release: str = __version__) -> None:
        """Keep a result. Tuples and NumPy arrays will be read back as lists."""
        _write(self.path(key), {"key": key, "release": release, "result": result})

    def path(self, key: str, suffix: str = ".json") -> Path:
        """Name the file of a key, or with another suffix a file that goes with it."""
        # The digest separates keys that differ only in case or punctuation. With no dot before
        # it, it also keeps clear of the names that Windows reserves, such as NUL.
        readable = re.sub(r"[^A-Za-z0-9]+", "_", key).strip("_")[:60] or "result"
        digest = hashlib.sha256(key.encode(errors="backslashreplace")).hexdigest()[:16]
        return self.directory / f"{readable}-{digest}{suffix}"


def _to_json(value: Any) -> str:
    def plain(item: Any) -> Any:
        if isinstance(item, np.ndarray | np.generic):
            return item.tolist()
        raise TypeError(f"Cannot store {item!r}: JSON has no form for a {type(item).__name__}.")

    return json.dumps(value, default=plain)


def _write(path: Path, content: dict[str, Any]) -> None:
    write_file(path, _to_json(content))


def _read(path: Path) -> dict[str, Any]:
    """Read a file's content; one that is missing, cut or corrupt has none."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
