"""How the models are weighed."""

from typing import Unpack

import pandas as pd

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit
from geomextremes.diagnostics._average import Average


def weights(
    fit: Fit, *, anchor: bool | None = None, **selectors: Unpack[Selectors]
) -> pd.DataFrame:
    """Each model's weight at each threshold. `Fit.weights` is the mean of the columns.

    Parameters
    ----------
    fit : Fit
    anchor : bool, optional
        See `Fit.probability`. False leaves the geometric models alone.
    **selectors
        See `Fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each model, and for each `tau` a column that sums to 1. The attribute `weights`
        names the method.
    """
    state, selection, _ = Average.answering(fit, selectors, anchor)
    table = state.weights(selection)
    table.attrs["weights"] = selection.weights
    return table
