"""What a report is asked for, checked before any work is done."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geomextremes._contours import KINDS
from geomextremes._fit import Fit, FitState, state_of
from geomextremes._prediction import At, Scenarios, check_positive
from geomextremes._regions import RegionLike, as_region, named
from geomextremes._support import check_count, check_name, several

_USUAL_YEARS = 10, 100


@dataclass(frozen=True, eq=False)
class Request:
    """Its `years` ascend. There are none if nothing says how many rows make a year."""

    fit: Fit
    regions: dict[str, RegionLike]
    years: tuple[float, ...]
    kind: str
    events: bool
    at: At
    per_year: float | None
    cores: int | None
    progressbar: bool

    @classmethod
    def checked(
        cls,
        fit: Fit,
        regions: Any,
        years: Any,
        kind: str,
        events: bool | None,
        at: At,
        per_year: float | None,
        cores: int | None,
        progressbar: bool,
    ) -> "Request":
        state = state_of(fit)
        timeline = state.record.timeline
        check_name("kind of contour", kind, KINDS)
        if events not in (None, True, False):
            raise TypeError(f"events must be True or False, not {events!r}.")
        if cores is not None:
            check_count("cores", cores, 1)
        if per_year is not None:
            per_year = check_positive("per_year", per_year)
        Scenarios.of(state.record, at)
        periods: tuple[float, ...] = ()
        if per_year or timeline.year.rows:
            asked = several("years", _USUAL_YEARS if years is None else years)
            periods = tuple(sorted({check_positive("years", x) for x in asked}))
            events = bool(timeline.window) if events is None else events
        elif years is not None or events:
            raise ValueError(timeline.year.basis)
        by_name = _checked_regions(regions, state)
        return cls(fit, by_name, periods, kind, bool(events), at, per_year, cores, progressbar)

    @property
    def state(self) -> FitState:
        return state_of(self.fit)

    @property
    def counting(self) -> dict[str, Any]:
        return {"events": self.events, "per_year": self.per_year}

    def check_years(self) -> None:
        if not self.years:
            raise ValueError(self.state.record.timeline.year.basis)


def _checked_regions(regions: Any, state: FitState) -> dict[str, RegionLike]:
    if regions is None or (isinstance(regions, dict | list | tuple) and not regions):
        return {}
    record, signs = state.record, tuple(x.sign for x in state.margins)
    for name, region in (by_name := named(regions)).items():
        try:
            as_region(region, signs, record.columns).contains(*record.values.T)
        except (TypeError, ValueError) as error:
            raise type(error)(f"regions[{name!r}] is not valid. {error}") from None
    return by_name


def check_destination(path: Any) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path is the file to write, such as 'site.html'; not {path!r}.")
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"Cannot write {path}: it is a directory.")
    # Any other ending is a mistake for another format, or names the record or the saved fit.
    if target.suffix.lower() not in ("", ".html", ".htm"):
        raise ValueError(
            f"A report is an HTML file, so its name must end in .html, not {target.suffix}. For a "
            "PDF, print it from a browser."
        )
    if target.is_file() or not target.exists():
        if not (folder := target.resolve().parent).is_dir():
            raise FileNotFoundError(f"Cannot write {path}: there is no directory {folder}.")
        try:
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise OSError(error.errno, f"Cannot write {path}: {error.strerror}.") from None
