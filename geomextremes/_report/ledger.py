"""What came up while a report was made: warnings, findings, and what could not be done."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from geomextremes._report.markup import Html, tag
from geomextremes._support import GeomextremesWarning


@dataclass
class Ledger:
    """`alerts` has where each warning first arose, and `omitted` the subjects for each reason.

    A subject begins with "the".
    """

    alerts: dict[str, str] = field(default_factory=dict)
    omitted: dict[str, list[str]] = field(default_factory=dict)

    def note(self, message: str, source: str) -> None:
        self.alerts.setdefault(" ".join(message.split()), source)

    @contextmanager
    def listening(self, source: str) -> Iterator[None]:
        """This package's warnings go into the report, and those of others on to the user."""
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", GeomextremesWarning)
                # Matplotlib only measures the text of a picture.
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                yield
        finally:
            for each in caught:
                if issubclass(each.category, GeomextremesWarning):
                    self.note(str(each.message), source)
                else:
                    warnings.showwarning(each.message, each.category, each.filename, each.lineno)

    def attempt(self, subject: str, make: Callable[[], Html]) -> Html:
        """A part of the report; or if the fit refuses it, a line that says so."""
        try:
            with self.listening(subject):
                return make()
        except ValueError as error:
            return self.omit(subject, error)

    def omit(self, subject: str, reason: Exception) -> Html:
        self.omitted.setdefault(str(reason), []).append(subject)
        why = tag("a", "See why", href="#omitted")
        return tag("p", f"Could not be made: {subject}. ", why, ".", class_="omitted")
