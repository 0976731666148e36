"""How far a record strays by chance from a model that is right."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from geomextremes._prediction import tail_levels
from geomextremes._support import Array
from geomextremes.diagnostics._posterior import band

_RANKS = 200


def count_band(
    dim: str, trials: Any, chance: Array, inflation: Array | float, prob: float, per: Any = 1
) -> dict[str, Any]:
    """The chance band of a binomial count whose variance is multiplied by `inflation`.

    The band is divided by `per`, which makes a count into a share or a density.
    """
    levels = np.array(tail_levels(prob))[:, None]
    trials, chance = np.round(trials), np.clip(chance, 1e-12, 1 - 1e-12)
    mean, dispersion = trials * chance, inflation * (1 - chance)
    # Each law has the right mean; the one that is used has the right variance too.
    spread, narrow = np.maximum(dispersion, 1 + 1e-6), np.minimum(dispersion, 1 - 1e-6)
    clustered = stats.nbinom.ppf(levels, mean / (spread - 1), 1 / spread)
    bounded = stats.binom.ppf(levels, np.round(mean / (1 - narrow)), 1 - narrow)
    low, high = np.minimum(np.where(dispersion > 1, clustered, bounded), trials) / per
    return {"chance_lower": (dim, low), "chance_upper": (dim, high)}


def shown_ranks(count: int) -> Array:
    """Ranks from 1 to `count`: all of a few, or else an even spread and most of the largest."""
    from_top = np.geomspace(1, count, _RANKS).round()
    return np.union1d(np.linspace(1, count, _RANKS).round(), count + 1 - from_top).astype(int)


def exponential_qq(draws: Array, ranks: Array, inflation: float, prob: float) -> xr.Dataset:
    """Draws of the order statistics at `ranks`, against those of a unit exponential sample."""
    below, above = ranks - 1, ranks[-1] - ranks
    levels = np.array(tail_levels(prob))[:, None]
    # Clusters act as a shorter record. The very largest value may still stand alone, so the band
    # takes in that of independent rows too.
    limits = -np.log(
        [stats.beta.isf(levels, 1 + above / size, 1 + below / size) for size in (1, inflation)]
    )
    return xr.Dataset(
        {
            "expected": ("rank", np.log((ranks[-1] + 1) / (above + 1))),
            **band("rank", draws, prob),
            "chance_lower": ("rank", limits[:, 0].min(axis=0)),
            "chance_upper": ("rank", limits[:, 1].max(axis=0)),
        },
        {"rank": ranks},
    ).rename(fitted="observed")
