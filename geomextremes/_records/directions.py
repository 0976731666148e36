"""Covariates that go round, as a direction or the hour does, known by their names and values."""

import re
from math import pi

import numpy as np

from geomextremes._io import fold
from geomextremes._support import Array, DataWarning, warn

_DIRECTION = re.compile(
    r"direction(?!al.?(spread|width))|bearing|azimuth|heading|drct|dir(n|deg|rad)?(?![a-z])"
    r"|^(m?wd|dd)(?![a-z])"
)
#: Each unit's period, and the share of it that the values must span. Many numbers are under 2π.
_UNITS = {"degrees": (360.0, 0.5), "radians": (2 * pi, 0.7)}
#: Names, and the periods that whole numbers under them may have: points of the compass, and so on.
_COUNTED = {
    _DIRECTION: (4, 8, 12, 16, 32, 36, 400),
    re.compile(r"^(hour|hr|hh)(.?of.?(the.?)?day)?$"): (24,),
    re.compile(r"^(month|mon)(.?of.?(the.?)?year)?$"): (12,),
    re.compile(r"^(doy|yday|jday|julian.?day|day.?of.?(the.?)?year)$"): (366,),
}


def guess_period(name: str, values: Array, notes: list[str]) -> float | None:
    """That of a direction. Warn of any other covariate that seems to go round."""
    if _DIRECTION.search(fold(name)) and (unit := _unit(values)):
        notes.append(f"Took {name!r} for a direction in {unit}")
        return _UNITS[unit][0]
    low, high = values.min(), values.max()
    periods = [x for names, each in _COUNTED.items() if names.search(fold(name)) for x in each]
    if fitting := [x for x in periods if 0 <= low <= max(x / 8, 1) and 0.75 * x <= high <= x]:
        if not (values % 1).any() or len(periods) == 1 or high > 360:
            _warn_of_line(name, values, f"{fitting[0]:g}")
    elif _DIRECTION.search(fold(name)) and high - low > 180:
        _warn_of_line(name, values, "360")
    return None


def check_period(name: str, values: Array, period: float | None) -> None:
    """Warn if the period is in degrees and the values in radians, or the other way about."""
    given = [x for x, (turn, _) in _UNITS.items() if abs((period or 0) / turn - 1) < 0.01]
    if given and (unit := _unit(values)) not in (None, given[0]):
        warn(
            f"The period of {name!r} is a circle in {given[0]}, but its values run from "
            f"{values.min():.4g} to {values.max():.4g}, as in {unit}. If so, answers at given "
            f"values of it will be wrong: pass periodic={{{name!r}: {_UNITS[unit][0]:.7g}}}.",
            DataWarning,
        )


def _unit(values: Array) -> str | None:
    for unit, (turn, least) in _UNITS.items():
        # 2π may have been rounded up, and whole numbers so small are points of the compass.
        low, high = values.min() / (1.005 * turn), values.max() / (1.005 * turn)
        spans = low >= -0.5 and high <= 1 and least < np.ptp(values) / turn <= 1.005
        if spans and (unit == "degrees" or (values % 1).any()):
            return unit
    return None


def _warn_of_line(name: str, values: Array, period: str) -> None:
    warn(
        f"The covariate {name!r} is named like one that goes round, and runs from "
        f"{values.min():.4g} to {values.max():.4g}. It was taken as a line, whose two ends are far "
        f"apart. If they meet, answers at given values of it will be wrong: give its period, as in "
        f"periodic={{{name!r}: {period}}}. To keep the line, give None.",
        DataWarning,
    )
