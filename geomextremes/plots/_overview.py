"""The main checks of a fit on one page."""

import warnings
from typing import Any, Unpack

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select, state_of
from geomextremes._prediction import tail_levels
from geomextremes._support import ConvergenceWarning
from geomextremes.plots._angles import angular_density
from geomextremes.plots._canvas import LITERAL
from geomextremes.plots._counts import count_map
from geomextremes.plots._dependence import chi, eta
from geomextremes.plots._geometry import limit_set, return_curves, threshold
from geomextremes.plots._margins import margin_qq
from geomextremes.plots._radial import radial_qq
from geomextremes.plots._regions import simulation
from geomextremes.plots._weights import weights

#: Fewer simulated events show no shape, and more only hide each other.
_FEWEST_EVENTS, _MOST_EVENTS = 500, 5000
_ANGLE_BINS = 20
#: Close to the final layout, since legends and the map's numbers are sized before it is made.
_EDGES: dict[str, Any] = {"left": 0.04, "right": 0.99, "bottom": 0.04, "top": 0.95}


def overview(
    fit: Fit, *, prob: float = 0.95, anchor: bool | None = None, **selectors: Unpack[Selectors]
) -> Figure:
    """Twelve panels: the models against the record in its own units, along rays, and far out.

    Parameters
    ----------
    fit : Fit
    prob : float
        The probability of every band.
    anchor : bool, optional
        See `geomextremes.diagnostics`.
    **selectors
        See `Fit`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    anchored = state_of(fit).plan.defaults.given(anchor=anchor).anchor
    state, selection = select(fit, selectors, geometric=not anchored)
    tail_levels(prob)  # A mistake should not leave an empty figure open.
    figure = plt.figure(figsize=(18, 13), layout="constrained")
    # Each row has its own grid, or the models' long names would leave a gap in all three.
    rows = figure.add_gridspec(3, 1, height_ratios=(5, 4, 4), **_EDGES)
    widths = (3, 3, 2, 2), (1, 1, 1, 1), (1, 1, 1, 1)
    grids = (rows[k].subgridspec(1, 4, width_ratios=ratios) for k, ratios in enumerate(widths))
    panels = (figure.add_subplot(grid[k]) for grid in grids for k in range(4))
    chosen: dict[str, Any] = {"anchor": anchor, **selectors}

    # As many as are on record if that is sensible, so that the two clouds should look alike.
    events = state.cloud.exceeds(selection.tau[0]).sum().clip(_FEWEST_EVENTS, _MOST_EVENTS)
    # Fitting has given this warning, and a doubtful fit is what an overview is for.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        simulation(fit, int(events), ax=next(panels), **chosen)
    count_map(fit, prob=prob, ax=next(panels), **chosen)
    for column in (0, 1):
        margin_qq(fit, column, prob=prob, ax=next(panels))
    threshold(fit, tau=selection.tau, ax=next(panels))
    return_curves(fit, prob=prob, ax=next(panels), **chosen)
    radial_qq(fit, prob=prob, ax=next(panels), **chosen)
    angular_density(fit, bins=_ANGLE_BINS, prob=prob, ax=next(panels), **chosen)
    for plot in (limit_set, chi, eta):
        plot(fit, prob=prob, ax=next(panels), **chosen)
    weights(fit, ax=next(panels), **chosen)

    title = "{} and {}: {:,} rows".format(*fit.columns, len(state.cloud.x))
    geometric = f"geometric models, {selection.radial} likelihood"
    models = "the average of all models" if selection.conditional else geometric
    figure.suptitle(f"{title}; {models}", fontsize="x-large", **LITERAL)
    return figure
