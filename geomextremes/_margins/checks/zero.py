"""Zero bounds a flow but not a temperature, and only the user knows which a column is."""

from geomextremes._margins.margin import Margin
from geomextremes._support import MarginWarning, warn


def warn_of_zero(margin: Margin, finding: str) -> None:
    """Of an answer that depends on which it is."""
    warn(
        f"{margin.column} is never negative on record, and {finding}. If it cannot go below 0, "
        f"fit with bounds={{{margin.column!r}: (0, None)}}; if it can, with (None, None).",
        MarginWarning,
    )
