"""One answer under each variant of a fit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geomextremes import diagnostics
from geomextremes._fit import Fit
from geomextremes.plots._canvas import INK, PALE, axes, colour, name_rows


def sensitivity(
    fit: Fit,
    question: Callable[[Fit], Any],
    *,
    prob: float = 0.95,
    cores: int | None = None,
    progressbar: bool = True,
    table: pd.DataFrame | None = None,
    ax: Axes | None = None,
) -> Axes:
    """An answer under each variant, over the fit's own interval. See `diagnostics.sensitivity`.

    Parameters
    ----------
    table : pandas.DataFrame, optional
        What the diagnostic returned for this question, so that nothing is fitted again.
    """
    options: dict[str, Any] = {"prob": prob, "cores": cores, "progressbar": progressbar}
    table = diagnostics.sensitivity(fit, question, **options) if table is None else table
    size = 7.5, 1.2 + 0.28 * len(table)
    ax = axes(ax, "Sensitivity", table.attrs.get("question", "answer"), "", size)
    own, choices = table.iloc[0], table.index.get_level_values("choice")
    if np.isfinite([own["lower"], own["upper"]]).all():
        ax.axvspan(own["lower"], own["upper"], color=PALE, linewidth=0)
    ax.axvline(own["median"], color=INK, linewidth=1)
    for k, choice in enumerate(choices.unique()):
        (rows,), shade = np.nonzero(choices == choice), colour(k - 1) if k else INK
        part = table.iloc[rows]
        ax.hlines(rows, part["lower"], part["upper"], color=shade)
        ax.plot(part["median"], rows, "o", color=shade, markersize=4)
    names = [f"{choice}: {variant}".removeprefix("none: ") for choice, variant in table.index]
    missing = (" (no answer)" * np.isnan(x).item() for x in table["median"].to_numpy())
    name_rows(ax, map(str.__add__, names, missing))
    values = table[["lower", "median", "upper"]].to_numpy()
    finite, medians = values[np.isfinite(values)], table["median"].dropna()
    if (
        finite.min() >= 0
        and (table.attrs.get("probability") or finite.max() > 30 * medians.max())
        and medians.min() > 0
    ):
        # An interval that reaches almost to zero, or to no end, must not squeeze the medians.
        ends = np.clip([finite.min(), finite.max()], medians.min() / 1e3, medians.max() * 1e3)
        ax.set(xscale="log", xlim=ends * [0.8, 1.25])
    return ax
