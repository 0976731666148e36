"""From a clean record to points on exponential margins, with what should be said about them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geomextremes._alerts import DataWarning, warn
from geomextremes._clustering import Clustering, measure_clustering
from geomextremes._margins.fitting import fit_margin
from geomextremes._margins.margin import Margin
from geomextremes._polar import Cloud
from geomextremes._records import Record
from geomextremes._settings import Settings

_FEW_EXCEEDANCES = 50
_FEW_CLUSTERS = 10


def prepare(
    record: Record, choices: Sequence[tuple[Any, float]], clustered: bool, settings: Settings
) -> tuple[tuple[Margin, ...], Cloud, Clustering]:
    """Fit each column's (margin, sign) choice, and measure the clustering if asked to."""
    _check_distinct(record, [sign for _, sign in choices])
    rng = np.random.default_rng(settings.seed_for("clustering"))
    margins, x = [], np.empty_like(record.values)
    for j, (choice, sign) in enumerate(choices):
        y, seed = record.values[:, j], settings.seed_for(f"margin {j}")
        inflation = measure_clustering(sign * y, rng).inflation if clustered else 1.0
        margin, x[:, j] = fit_margin(y, record.columns[j], choice, sign, inflation, settings, seed)
        margins.append(margin)
    cloud = Cloud(x)
    return (
        tuple(margins),
        cloud,
        measure_clustering(cloud.larger, rng) if clustered else Clustering(),
    )


def _check_distinct(record: Record, signs: Sequence[float]) -> None:
    first, second = np.argsort(record.values * signs, axis=0, kind="stable").T
    if np.array_equal(first, second):
        raise ValueError(
            "{} and {} rise and fall together exactly, so there is no joint distribution to "
            "estimate. Are they the same quantity?".format(*record.columns)
        )


def warn_if_negative(record: Record, cloud: Cloud, clustering: Clustering) -> None:
    first, second = record.columns
    correlation = np.corrcoef(np.exp(-cloud.x.T))[0, 1]
    if correlation < -max(0.05, 3.5 * np.sqrt(clustering.inflation / len(cloud.x))):
        warn(
            f"{first} and {second} are negatively dependent (rank correlation {correlation:.2f}), "
            "which limit sets on exponential margins cannot express: the chance that both are "
            "extreme will be overstated. If the risk lies in low values of one of them, say so "
            'with tails=("upper", "lower").',
            DataWarning,
        )


def warn_if_short(cloud: Cloud, clustering: Clustering, tau: float) -> None:
    exceedances = int(cloud.exceeds(tau).sum())
    effective = exceedances / clustering.inflation
    if exceedances < _FEW_EXCEEDANCES:
        finding = f"only {exceedances} of its {len(cloud.x):,} rows lie above tau={tau:g}"
    elif effective < _FEW_CLUSTERS:
        finding = (
            f"its {exceedances:,} rows above tau={tau:g} come in long runs, and count as about "
            f"{effective:.0f} independent ones"
        )
    else:
        return
    warn(
        f"The record is short: {finding}. Intervals will be wide and the priors will matter, "
        "so read the interval and not the estimate alone.",
        DataWarning,
    )
