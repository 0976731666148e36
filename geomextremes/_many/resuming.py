"""Where the stations' fits are kept."""

import hashlib
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from geomextremes import __version__
from geomextremes._fit import Fit, load, state_of
from geomextremes._many.keys import former_keys, is_fit_of, key_of
from geomextremes._many.stations import Frames, spell
from geomextremes._many.work import Report, answer_regions
from geomextremes._parallel import NotData, ResultStore, attempt, digest
from geomextremes._prediction import At
from geomextremes._records import Observations, to_record
from geomextremes._support import count

Reader: TypeAlias = Callable[[pd.DataFrame], Observations]


class Fits(Mapping[Hashable, Fit]):
    """Fits in the order of the stations: in memory, or in a store and read on demand."""

    def __init__(
        self,
        frames: Frames,
        regions: dict[str, Any],
        at: At,
        store: ResultStore | None,
        gauges: Any,
    ) -> None:
        self._gauges = gauges  # a file holds the draws of a user's gauge, but not its code
        self.reports: dict[Hashable, Report] = {}
        self._regions, self._at, self._store = regions, at, store
        self._asked = _digest_questions(regions, at)
        self._held: dict[Hashable, Any] = dict.fromkeys(frames)
        self._keys: dict[Hashable, str] = {}
        self._former = former_keys(store) if store else {}

    def add(self, label: Hashable, fit: Fit, report: Report) -> None:
        if self._store is None:
            self._held[label] = fit
        else:
            path = self._held[label] = self._store.path(self._keys[label], ".nc")
            fit.save(path)
            report |= {"file": _digest_file(path), "regions": self._asked}
            self._store.write(self._keys[label], report)
        self.reports[label] = report | {"release": __version__}

    def resume(self, label: Hashable, frame: pd.DataFrame, read: Reader) -> bool:
        """Take up the station's saved fit, if there is an intact one of the rows it has now."""
        if self._store is None:
            return False
        # The station's own fit gives the same warnings, or fails in the same words.
        with warnings.catch_warnings(action="ignore"):
            key = attempt(partial(self._saved_as, label, self._store, read), frame)
        if not isinstance(key, str):
            return False
        path = self._store.path(key, ".nc")
        report = self._store.read(key)
        self._held[label], self.reports[label] = path, report
        release = self._store.release(key)
        same = self._asked is not None and report["regions"] == self._asked
        if not same or any("error" in row for row in report["answers"]):
            report |= {
                "answers": answer_regions(self[label], self._regions, self._at),
                "regions": self._asked,
            }
            if self._asked is not None:
                self._store.write(key, report, release)
        report["release"] = release
        return True

    def _saved_as(
        self, label: Hashable, store: ResultStore, read: Reader, frame: pd.DataFrame
    ) -> str | None:
        """Give the station its key, and return the one under which its fit is saved, if any."""
        self._keys[label] = key_of(spell(label), rows := read(frame))
        if intact_fit(store, self._keys[label]):
            return self._keys[label]
        for key in self._former.get(spell(label), ()):
            if path := intact_fit(store, key):
                saved = state_of(load(path, gauges=self._gauges)).record
                if is_fit_of(saved, key, to_record(rows), frame):
                    return key
        return None

    def __getitem__(self, label: Hashable) -> Fit:
        if label not in self:
            raise KeyError(f"No fit for {label!r}: it is not a station, or it is in .failures.")
        held = self._held[label]
        return load(held, gauges=self._gauges) if isinstance(held, Path) else held

    def __contains__(self, label: object) -> bool:
        return label in self.reports

    def __iter__(self) -> Iterator[Hashable]:
        return (label for label in self._held if label in self)

    def __len__(self) -> int:
        return len(self.reports)

    def __repr__(self) -> str:
        return f"<{count(len(self), 'fit')}, by label>"


def intact_fit(store: ResultStore, key: str) -> Path | None:
    """The file of a station's fit, if it is there and as it was written."""
    path = store.path(key, ".nc")
    intact = key in store and path.is_file() and store.read(key)["file"] == _digest_file(path)
    return path if intact else None


def _digest_questions(regions: dict[str, Any], at: At) -> str | None:
    """None if a region is code: nothing shows that it is the same, so its answer is never kept."""
    asked: Any = [*regions.values()]
    # Stored answers are known by this digest, so without `at` it is of the regions alone.
    if isinstance(at, pd.DataFrame):
        asked = {"regions": asked, "path": at.to_csv()}
    elif at is not None:
        asked = {"regions": asked, "at": at}
    try:
        return digest(asked)
    except NotData:
        return None


def _digest_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
