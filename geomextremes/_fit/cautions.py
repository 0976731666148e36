"""What a user should be told about a record before its models are sampled."""

from collections.abc import Sequence

import numpy as np

from geomextremes._margins import Margin
from geomextremes._models import MIN_EXCEEDANCES, Cloud
from geomextremes._records import Clustering, Record
from geomextremes._support import DataWarning, warn

_FEW_EXCEEDANCES = 50
_FEW_CLUSTERS = 10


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


def warn_of_wide_ties(margins: Sequence[Margin], cloud: Cloud, tau: float) -> None:
    """Warn where rows above the threshold owe their place to the spreading of a large tie."""
    rows = len(cloud.x)
    for margin in margins:
        counts = margin.readings.counts
        beyond = rows - np.cumsum(counts)
        # A wide tie holds most of the rows that reach it, and more than a handful.
        wide = np.flatnonzero((counts > 3 * beyond) & (counts > max(0.01 * rows, 20)))
        if not wide.size:
            continue
        last = wide[-1]
        top = np.log(rows / beyond[last]) if beyond[last] else np.inf
        if cloud.level(tau) < top:
            clear = np.ceil(1000 * np.mean(cloud.larger <= top)) / 1000
            possible = (1 - clear) * rows > MIN_EXCEEDANCES
            remedy = f"Use tau={clear:g} or more." if possible else "Use finer readings if you can."
            warn(
                f"{counts[last] / rows:.0%} of the rows have {margin.column} = "
                f"{margin.sign * margin.readings.values[last]:g}, and that tie reaches above the "
                "threshold. The dependence within it is assumed and not seen, so joint "
                f"probabilities may be too low. {remedy}",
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
            f"{effective:.0f} independent ones (if the rows are sorted and not in order of time, "
            "pass clustering=False)"
        )
    else:
        return
    warn(
        f"The record is short: {finding}. Intervals will be wide and the priors will matter, "
        "so read the interval and not the estimate alone.",
        DataWarning,
    )
