"""Counts, lists and classes, in words."""

from collections.abc import Iterable


def count(number: int, noun: str) -> str:
    """Such as "1 row" or "1,000 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[object]) -> str:
    """Such as "a, b and c"."""
    *first, last = map(str, names)
    return f"{', '.join(first)} and {last}" if first else last


def stored_name(kind: type) -> str:
    """What files call a class of this package: its name, unless it has a `stored_name`."""
    return vars(kind).get("stored_name", kind.__name__)
