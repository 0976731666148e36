"""Whether a margin describes its column: as a whole, and in its largest readings."""

import numpy as np
from scipy.special import gammainc, gammaincc

from geomextremes._margins.checks.counts import count_chances
from geomextremes._margins.distributions.ladder import Series
from geomextremes._margins.margin import Margin
from geomextremes._support import Array, count

_SURPRISE = 1e-4
#: The readings that are checked against the tail, by rank, and the chances at which one is too
#: low for it or too high. The tail was fitted to them, so far fewer sound records fail than these.
_RANKS, _CONTRADICTS = np.array([1, 2, 3, 5, 8, 13, 20]), (0.02, 0.05)
#: Beside an end point, a reading can be improbable and yet within this share of the tail's span.
_MATERIAL = 0.05


def misfit(x: Array, inflation: float) -> str | None:
    """In words, the first departure that is both beyond chance and large enough to matter."""
    rows = x.size
    for share in (0.1, 0.02, 0.005):
        seen, expected = np.count_nonzero(x > -np.log(share)), share * rows
        # Poisson tails, with clusters in place of rows.
        count, mean = seen / inflation, expected / inflation
        chance = gammainc(count, mean) if seen > expected else gammaincc(count + 1, mean)
        if chance < _SURPRISE and not 0.8 < seen / expected < 1.25:
            return f"{seen} rows lie above its {1 - share:.1%} quantile, not about {expected:.0f}"
    if np.log(rows) - x.max() < np.log(_SURPRISE):
        return f"it gives the most extreme row a chance of exp(-{x.max():.3g})"
    distance = np.abs(-np.expm1(-np.sort(x)) - (np.arange(rows) + 0.5) / rows).max()
    # Kolmogorov's bound: P(distance > d) <= 2 exp(-2 n d²).
    if distance > 0.02 and 2 * np.exp(-2 * rows / inflation * distance**2) < _SURPRISE:
        return f"its cdf is up to {distance:.2f} away from the data's"
    return None


def contradiction(margin: Margin, series: Series) -> str | None:
    """In words, how the largest readings contradict the posterior predictive law, if they do."""
    size = len(next(iter(margin.draws.values())))
    indices, counts = np.arange(0, size, max(size // 500, 1)), margin.readings.counts
    reached = np.cumsum(counts[::-1])
    places = np.unique(reached.searchsorted(_RANKS[reached[-1] / 4 > _RANKS]))
    descending = margin.readings.values[::-1]
    rarities = np.log(reached[-1] / (reached[places] - counts[::-1][places] / 2))
    fitted = margin.sign * np.median(
        margin.from_exponential(rarities[None], indices, False), axis=0
    )
    span = descending[0] - descending[reached.searchsorted(margin.readings.usual_tail)]
    if not (places := places[np.abs(descending[places] - fitted) > _MATERIAL * span]).size:
        return None
    values = descending[places]
    inflation, worst, found = (
        series.inflation_above(descending[reached[:-1].searchsorted(_RANKS[-1])]),
        1.0,
        None,
    )
    for inclusive in (True, False):
        expected = reached[-1] * np.exp(
            -margin.to_exponential(margin.sign * values, indices, inclusive)
        )
        seen = reached[places] - (0 if inclusive else counts[::-1][places])
        for value, rows, mean in zip(values, seen.tolist(), expected.T, strict=True):
            chance = count_chances(mean, rows, inflation)[inclusive] / _CONTRADICTS[inclusive]
            if chance < worst:
                worst = chance
                found = (
                    f"{'reach' if inclusive else 'pass'} {margin.sign * value:.4g} in "
                    f"{count(rows, 'row')}, where it expects {np.median(mean):.2g}. Rare values "
                    f"are probably {'likelier' if inclusive else 'less likely'} than it says"
                )
    return found
