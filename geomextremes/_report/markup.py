"""HTML in which all text is escaped, and numbers as a table shows them."""

import re
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

#: Neither HTML nor SVG may hold these, and a name from a file can.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Html(str):
    """Markup. Any other string is text."""


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def joined(parts: Iterable[object]) -> Html:
    return Html("".join(x if isinstance(x, Html) else escape(printable(str(x))) for x in parts))


def tag(name: str, /, *content: object, **attributes: str) -> Html:
    """The attribute `class_` is written "class"."""
    opening = "".join(f' {key.rstrip("_")}="{joined([x])}"' for key, x in attributes.items())
    closing = "" if name in ("img", "meta") else f"{joined(content)}</{name}>"
    return Html(f"<{name}{opening}>{closing}" + "\n" * (name not in ("a", "b", "td", "th")))


def bullets(items: Iterable[object], name: str = "ul") -> Html:
    return tag(name, *(tag("li", x) for x in items))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], words: int = 1) -> Html:
    """The first so many columns hold `words`, and the rest numbers."""

    def line(name: str, cells: Sequence[object]) -> Html:
        kinds = ("words" if k < words else "number" for k in range(len(cells)))
        return tag("tr", *(tag(name, x, class_=k) for x, k in zip(cells, kinds, strict=True)))

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("div", tag("table", tag("thead", line("th", header)), body), class_="wide")


def pairs(rows: Iterable[tuple[str, object]]) -> Html:
    lines = (tag("tr", tag("th", name), tag("td", x)) for name, x in rows)
    return tag("table", *lines, class_="pairs")


def figure(x: float, digits: int = 3) -> str:
    """To so many significant figures, with any zeros among them, and no whole digit left out."""
    if not np.isfinite(x):
        return "unknown" if np.isnan(x) else "∞" if x > 0 else "−∞"
    if x and not 1e-3 <= abs(x) < 1e7:
        return f"{x:.{digits - 1}e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    whole = int(np.floor(np.log10(abs(float(f"{x:.{digits}g}"))))) + 1 if x else digits
    return f"{x + 0:,.{max(digits - whole, 0)}f}"


def digits_for(values: Iterable[float]) -> int:
    """Enough to tell them apart: a lake's level varies by little of its height above the sea."""
    finite = np.array([x for x in values if np.isfinite(x)])
    if not finite.size or not np.ptp(finite):
        return 3
    return int(np.clip(np.ceil(np.log10(30 * np.abs(finite).max() / np.ptp(finite))), 3, 7))


def span(low: float, high: float, digits: int = 3) -> str:
    return f"{figure(low, digits)} to {figure(high, digits)}"
