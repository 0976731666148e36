"""The probabilities of several regions, and how they depend on the modelling choices."""

from collections.abc import Sequence
from itertools import product
from typing import Unpack

import pandas as pd

from geomextremes._averaging import METHODS, Selectors
from geomextremes._fit import Fit, select, state_of
from geomextremes._models import Gauge
from geomextremes._prediction import Probability, Regions, named
from geomextremes._support import several


def risk_regions(
    fit: Fit,
    regions: Regions,
    *,
    prob: float = 0.95,
    anchor: bool = True,
    **selectors: Unpack[Selectors],
) -> pd.DataFrame:
    """Each region's probability, beside the number of rows on record in it.

    Parameters
    ----------
    fit : Fit
    regions : region, list of regions or dict by name
        Boxes, `Either`s or functions, in the data's own units. A list is named B1, B2, ...
    prob : float
    anchor : bool
        See `Fit.probability`.
    **selectors
        See `Fit`.

    Returns
    -------
    pandas.DataFrame
        By region: the probability's `median`, `lower` and `upper`, and the rows `observed` and
        `expected` in a record of this length.
    """
    select(fit, selectors)
    rows = {}
    for name, region in named(regions).items():
        p = fit.probability(region, anchor=anchor, **selectors)
        seen, total = p.observed
        rows[name] = {**summarise(p, prob), "observed": seen, "expected": p.mean * total}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("region")


def probability_table(
    fit: Fit,
    regions: Regions,
    *,
    prob: float = 0.95,
    anchor: bool = True,
    gauge: str | Gauge | Sequence[str | Gauge] | None = None,
    radial: str | Sequence[str] | None = None,
    angular: str | Sequence[str] | None = None,
    tau: float | Sequence[float] | None = None,
    weights: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Each region's probability under every likelihood, angular density and weighting.

    Parameters
    ----------
    fit : Fit
    regions : region, list of regions or dict by name
        As for `risk_regions`.
    prob : float
    anchor : bool
        See `Fit.probability`. False gives the paper's estimator.
    gauge, tau
        What each row averages over; see `Fit`.
    radial, angular, weights : str or list of str, optional
        The choices to cross, by default all that there are. Each row is one `Fit.probability`.

    Returns
    -------
    pandas.DataFrame
        `median`, `lower` and `upper`, by region, radial, angular and weights.
    """
    plan, by_name = state_of(fit).plan, named(regions)
    choices = {
        "region": tuple(by_name),
        "radial": plan.radial if radial is None else several("radial", radial),
        "angular": plan.angular if angular is None else several("angular", angular),
        "weights": tuple(METHODS) if weights is None else several("weights", weights),
    }
    rows = {}
    for name, likelihood, density, method in product(*choices.values()):
        chosen = Selectors(gauge=gauge, radial=likelihood, angular=density, tau=tau, weights=method)
        p = fit.probability(by_name[name], anchor=anchor, **chosen)
        rows[name, likelihood, density, method] = summarise(p, prob)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(list(choices))


def summarise(p: Probability, prob: float) -> dict[str, float]:
    lower, upper = p.interval(prob)
    return {"median": p.median, "lower": lower, "upper": upper}
