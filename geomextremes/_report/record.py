"""The record, and how it was fitted."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from geomextremes._fit import facts_of, weights_of
from geomextremes._records import Record, calendar_years
from geomextremes._report.ledger import Ledger
from geomextremes._report.markup import Html, joined, pairs, table, tag
from geomextremes._report.pictures import WHOLE, picture
from geomextremes._report.request import Request
from geomextremes._support import Array

_LARGEST = 5
#: The facts of the printout that are about the record. The rest are about the fit.
_OF_THE_RECORD = "rows", "note", "a year", "clustering"


def the_record(request: Request, ledger: Ledger) -> Html:
    state = request.state
    columns = [state.record.column(j) for j in range(len(state.margins))]
    peaks = [_peaks(own, x.sign) for own, x in zip(columns, state.margins, strict=True)]
    header = "Column", "Tail", "From", "To", "Values", "Least", "Median", "Greatest"
    rows = [_described(own, x.tail) for own, x in zip(columns, state.margins, strict=True)]
    largest = [
        (own.columns[0], "; ".join(_reading(own, row) for row in rows))
        for own, rows in zip(columns, peaks, strict=True)
    ]
    caption = f"Each column's values, with its {_LARGEST} most extreme events in orange."
    size = WHOLE[0], 0.5 + 1.4 * len(columns)
    return joined(
        [
            table(header, rows, words=4),
            pairs(x for x in facts_of(state) if x[0] in _OF_THE_RECORD),
            picture(partial(_draw, columns, peaks), caption, size, (len(columns), 1)),
            tag("h3", "The most extreme events"),
            tag("p", "These weigh most on the answers. Confirm that each is a true reading."),
            pairs(largest),
        ]
    )


def _described(own: Record, tail: str) -> list[str]:
    y, timeline = own.values[:, 0], own.timeline
    ends = ["no dates"] * 2
    if timeline.clock is not None:
        ends = [str(_date(own, int(f(timeline.clock)))) for f in (np.argmin, np.argmax)]
    spread = (f"{x:.6g}" for x in np.quantile(y, [0, 0.5, 1]))
    return [own.columns[0], tail, *ends, f"{y.size:,}", *spread]


def _peaks(own: Record, sign: float) -> Array:
    """The rows at which the most extreme storms peak."""
    y = sign * own.values[:, 0]
    high = y >= np.quantile(y, 0.95)
    timeline = own.timeline.with_gap([high]) if own.timeline.spells else own.timeline
    times, left, found = timeline.times(y.size), np.ones(y.size, dtype=bool), list[int]()
    rows, firsts = timeline.storms(high)
    storm = np.full(y.size, -1)
    storm[rows] = firsts.searchsorted(np.arange(rows.size), "right")
    while left.any() and len(found) < _LARGEST:
        found.append(row := int(np.where(left, y, -np.inf).argmax()))
        left &= ~(timeline.joins(np.abs(times - times[row])) | (high & (storm == storm[row])))
        left[row] = False
    return np.array(found)


def _date(own: Record, row: int) -> str | None:
    date = own.timeline.spell_date(row)
    # A column of years is dated at the middle of each.
    return date.removesuffix("-07-01") if date and own.timeline.yearly else date


def _reading(own: Record, row: int) -> str:
    date = _date(own, row)
    return f"{own.values[row, 0]:.6g} ({date or f'value no. {row + 1:,}'})"


def _draw(columns: list[Record], peaks: list[Array], grid: Any) -> None:
    panels: list[Axes] = list(np.ravel(grid))
    for own, rows, ax in zip(columns, peaks, panels, strict=True):
        y, dated = own.values[:, 0], own.timeline.clock is not None
        x = calendar_years(own.timeline, "A picture") if dated else np.arange(1, y.size + 1)
        dots = float(np.clip(60 / np.sqrt(y.size), 1, 4))
        ax.plot(x, y, "o", color="0.45", markersize=dots, markeredgewidth=0, rasterized=True)
        ax.plot(x[rows], y[rows], "o", color="#D55E00", markersize=4)
        ax.set_title(own.columns[0], loc="left", fontsize="medium", parse_math=False)
        ax.spines[["top", "right"]].set_visible(False)
        ax.ticklabel_format(useOffset=False)
        if ax is not panels[0]:
            ax.sharex(panels[0])
    ends = np.concatenate([ax.dataLim.intervalx for ax in panels])
    panels[0].set_xlim(ends.min() - np.ptp(ends) / 50, ends.max() + np.ptp(ends) / 50)
    panels[-1].set_xlabel("year" if dated else "value no.")


def the_fit(request: Request, ledger: Ledger) -> Html:
    state = request.state
    parts = [pairs(x for x in facts_of(state) if x[0] not in _OF_THE_RECORD)]
    if state.parts:
        caption, (header, *rows) = weights_of(state)
        words = (
            "Several models of the dependence are averaged. Each is weighted by how well it "
            "predicts rows that it was not fitted to, above thresholds τ that are quantile levels."
        )
        parts += [tag("h3", caption), tag("p", words), table(header, rows)]
    with ledger.listening("the settings"):
        settings = request.fit.settings
    how = "With the same record and release, these arguments of gx.fit repeat the fit."
    if state.by_hand:
        how = (
            "The models were built and sampled by hand, and given to gx.average. These arguments "
            "of gx.to_exponential repeat the margins alone; the models need their author's code."
        )
    asked = {"years": list(request.years) or None, "kind": request.kind, "at": request.at}
    parts += [tag("h3", "Settings"), tag("p", how), _arguments(settings)]
    parts += [tag("p", "The report was asked for with:"), _arguments(asked | request.counting)]
    return joined(parts)


def _arguments(values: Mapping[str, Any]) -> Html:
    return tag("p", ", ".join(f"{name}={_spelled(x)}" for name, x in values.items()), class_="code")


def _spelled(value: Any) -> str:
    """As Python, where an object's own form would show only its address or a part of it."""
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return f"DataFrame({_spelled({str(x): list(value[x]) for x in value.columns})})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_spelled(x)}" for key, x in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray) and np.iterable(value):
        items = ", ".join(map(_spelled, value))
        return f"({items}{',' * (len(value) == 1)})" if isinstance(value, tuple) else f"[{items}]"
    if hasattr(getattr(value, "dist", None), "name"):
        given = [*map(_spelled, value.args), *(f"{k}={_spelled(x)}" for k, x in value.kwds.items())]
        return f"scipy.stats.{value.dist.name}({', '.join(given)})"
    return repr(value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value)
