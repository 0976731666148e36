"""Time stamps that were rounded as they were stored, put back on their step."""

from collections.abc import Iterator

import numpy as np

from geomextremes._support import Array
from geomextremes._time import Dates

_STEPS = (86400, 3600, 1800, 1200, 900, 600, 300, 60, 1)
#: The spacings, in seconds, that floats can have as they count days, hours, minutes or seconds.
_GRAINS = np.outer([86400, 3600, 60, 1], 2.0 ** np.arange(-24, 10)).ravel()
#: Seconds that arithmetic may cost a stamp, even in 64 bits.
_NOISE = 0.01
_GAPS = 16


def on_steps(seconds: Array, error: float) -> Iterator[Array]:
    """Yield the times on each round step from which none is further than `error`, longest first."""
    for step in _STEPS:
        for some in (seconds[-_GAPS:], seconds):  # The few spare most steps a pass over all.
            rounded = (some / step).round() * step
            if (np.abs(rounded - some) > error).any():
                break
        else:
            if step > 2 * error:
                yield rounded


def unrounded(dates: Dates, notes: list[str]) -> Dates:
    """Undo the rounding of floats: in 32 bits, hours counted in days since 1900 are minutes off.

    The stamps themselves show it, since whatever decoded them may have forgotten their type.
    """
    known = dates.seconds[~dates.missing]
    error = max(_NOISE, _error(known[: _GAPS + 1]), _error(known[-_GAPS - 1 :]))
    # Readings may be due some minutes past the hour. The step of a minute finds that, if it can.
    past = range(0, 3600 if error > 31 else 1, 60)
    steps = (x + late for late in past for x in on_steps(dates.seconds - late, error))
    errors = next(steps, dates.seconds) - dates.seconds
    found = errors[~dates.missing]
    # Stamps that are all off alike keep to a schedule of their own.
    if not found.any() or not np.ptp(found):
        return dates
    if (most := np.abs(found).max()) >= 1:
        notes.append(
            f"Put the times back on their step: rounding had moved them up to {most:.0f} s"
        )
    return dates.moved(errors)


def _error(seconds: Array) -> float:
    """How far off these stamps may be, if their gaps are multiples of the spacing of a float."""
    gaps, grains = np.diff(seconds), _GRAINS[_GRAINS > _NOISE, None]
    fits = (np.abs(gaps - (gaps / grains).round() * grains) < 1e-4).all(axis=1)
    grain = float(grains[fits].max(initial=0))
    if gaps.size < _GAPS or not gaps.any() or grain % 300 == 0:
        return 0
    # The spacing doubles at each power of 2, and sums round twice. But whole seconds may be meant.
    return _NOISE + grain * (0.5 if grain.is_integer() else 0.75)
