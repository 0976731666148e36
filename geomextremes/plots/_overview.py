"""The main checks of a fit on one page."""

from typing import Unpack

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select
from geomextremes._prediction import tail_levels
from geomextremes.plots._angles import angular_density, extreme_angles
from geomextremes.plots._canvas import LITERAL
from geomextremes.plots._dependence import chi, eta
from geomextremes.plots._geometry import limit_set, return_curves, threshold
from geomextremes.plots._margins import margin_qq
from geomextremes.plots._radial import radial_qq, return_exceedances
from geomextremes.plots._weights import weights


def overview(fit: Fit, *, prob: float = 0.95, **selectors: Unpack[Selectors]) -> Figure:
    """Twelve panels: the record and its margins, the fit of the models, and the dependence.

    Parameters
    ----------
    fit : Fit
    prob : float
        The probability of every band.
    **selectors
        See `Fit`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    state, selection = select(fit, selectors, geometric=True)
    tail_levels(prob)  # A mistake should not leave an empty figure open.
    figure, grid = plt.subplots(3, 4, figsize=(18, 12), layout="constrained")
    panels = iter(grid.flat)
    threshold(fit, tau=selection.tau, ax=next(panels))
    return_curves(fit, prob=prob, ax=next(panels), **selectors)
    for column in (0, 1):
        margin_qq(fit, column, prob=prob, ax=next(panels))
    for plot in (
        radial_qq,
        return_exceedances,
        angular_density,
        extreme_angles,
        limit_set,
        chi,
        eta,
    ):
        plot(fit, prob=prob, ax=next(panels), **selectors)
    weights(fit, ax=next(panels), **selectors)
    title = "{} and {}: {:,} rows".format(*fit.columns, len(state.cloud.x))
    figure.suptitle(f"{title}, {selection.radial} likelihood", fontsize="x-large", **LITERAL)
    return figure
