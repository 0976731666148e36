"""How the models are weighed."""

from typing import Unpack

import pandas as pd

from geomextremes._averaging import Selectors
from geomextremes._fit import Fit, select


def weights(fit: Fit, **selectors: Unpack[Selectors]) -> pd.DataFrame:
    """Each model's weight at each threshold. `Fit.weights` is the mean of the columns.

    Parameters
    ----------
    fit : Fit
    **selectors
        See `Fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each model, and for each `tau` a column that sums to 1.
    """
    state, selection = select(fit, selectors)
    return state.weights(selection)
