"""The report as a whole: its sections in order, and the file."""

import os
from collections.abc import Callable
from datetime import date
from importlib.resources import files
from typing import Any

from geomextremes import __version__
from geomextremes._fit import Fit, title_of
from geomextremes._report import answers, checks, record
from geomextremes._report.ledger import Ledger
from geomextremes._report.markup import Html, bullets, joined, table, tag
from geomextremes._report.request import Request, check_destination
from geomextremes._support import count, listed, write_file

#: The browser is to fetch nothing and run nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_Section = tuple[str, str, Html]


def write_report(fit: Fit, path: str | os.PathLike[str], title: str | None, **asked: Any) -> None:
    """See `Fit.report`."""
    check_destination(path)
    if not isinstance(title, str | None):
        raise TypeError(f"title must be text, not {title!r}.")
    ledger = Ledger()
    for alert in fit._state.alerts:
        ledger.note(alert, "the fit")
    with ledger.listening("the report"):
        request = Request.checked(fit, **asked)
        sections = _sections(request, ledger)
        basis = answers.basis(request)
    sections = [("warnings", "Warnings", _warnings(ledger)), *sections, _signatures()]
    subject = title_of(request.state)
    made = f"Made on {date.today()} with geomextremes {__version__}."
    links = (tag("a", name, href=f"#{key}") for key, name, _ in sections)
    body = [
        tag("h1", title or subject),
        tag("p", f"{subject}. {made}" if title else made, class_="small"),
        tag("nav", bullets(links, "ol")),
        basis,
        *(
            tag("section", tag("h2", f"{k}. {name}"), content, id=key)
            for k, (key, name, content) in enumerate(sections, 1)
        ),
    ]
    write_file(path, _page(title or subject, body))


def _sections(request: Request, ledger: Ledger) -> list[_Section]:
    makers: list[tuple[str, str, Callable[[Request, Ledger], Html]]] = [
        ("levels", "Return levels", answers.levels)
    ]
    if request.regions:
        makers.append(("regions", "Regions", answers.regions))
    if len(request.fit.columns) == 2:
        makers.append(("contour", "Contours and design events", answers.contours))
    makers += [
        ("record", "The record", record.the_record),
        ("checks", "Checks against the record", checks.checks),
        ("fit", "The fit and its settings", record.the_fit),
    ]
    return [(key, name, make(request, ledger)) for key, name, make in makers]


def _warnings(ledger: Ledger) -> Html:
    parts = [tag("p", "There were no warnings, in fitting or in making this report.")]
    if ledger.alerts:
        said = (joined([tag("b", f"From {x}. "), text]) for text, x in ledger.alerts.items())
        first = tag("p", f"Read {count(len(ledger.alerts), 'warning')} before using the answers.")
        parts = [first, tag("div", bullets(said, "ol"), class_="alerts")]
    if ledger.omitted:
        reasons = (
            joined([tag("b", f"T{listed(each)[1:]}. "), why])
            for why, each in ledger.omitted.items()
        )
        parts += [tag("h3", "What could not be made", id="omitted"), bullets(reasons)]
    return joined(parts)


def _signatures() -> _Section:
    rows = ([role, "", "", ""] for role in ("Prepared by", "Checked by", "Approved by"))
    return "signatures", "Signatures", table(("", "Name", "Signature", "Date"), rows, 4)


def _page(title: str, body: list[Html]) -> str:
    style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Html(style)),
    ]
    return "<!DOCTYPE html>\n" + tag("html", tag("head", *head), tag("body", *body), lang="en")
