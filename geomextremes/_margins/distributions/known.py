"""Margins that are given rather than fitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from geomextremes._margins.margin import Parameters
from geomextremes._margins.readings import Readings
from geomextremes._support import Array


@dataclass(frozen=True)
class ExponentialLaw:
    """The data are on the unit exponential scale already."""

    name: ClassVar[str] = "exponential"

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        return np.maximum(v, 0)

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        return x

    def settings(self) -> dict[str, Any]:
        return {}

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Any) -> "ExponentialLaw":
        return cls()


@dataclass(frozen=True, eq=False)
class ScipyLaw:
    """A frozen SciPy distribution of the column in its own units."""

    name: ClassVar[str] = "scipy"
    frozen: Any
    sign: float

    def hazard(self, v: Array, parameters: Parameters) -> Array:
        if self.sign > 0:
            return -self.frozen.logsf(v)
        return -self.frozen.logcdf(np.nextafter(-v, -np.inf))

    def quantile(self, x: Array, parameters: Parameters) -> Array:
        return self.frozen.isf(np.exp(-x)) if self.sign > 0 else -self.frozen.ppf(np.exp(-x))

    def settings(self) -> dict[str, Any]:
        from scipy import stats

        family = self.frozen.dist if hasattr(self.frozen, "dist") else self.frozen
        name = str(getattr(family, "name", ""))
        if type(getattr(stats, name, None)) is not type(family):
            raise ValueError(
                f"A fit with a {type(family).__name__} margin cannot be saved: the file holds no "
                "code, so it can only name a distribution of scipy.stats."
            )
        return {
            "distribution": name,
            "args": [float(x) for x in getattr(self.frozen, "args", ())],
            "kwds": {key: float(x) for key, x in getattr(self.frozen, "kwds", {}).items()},
        }

    @classmethod
    def restore(cls, readings: Readings, sign: float, settings: Mapping[str, Any]) -> "ScipyLaw":
        return cls(cls.frozen_from(settings), sign)

    @staticmethod
    def frozen_from(settings: Mapping[str, Any]) -> Any:
        from scipy import stats

        family = getattr(stats, settings["distribution"], None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise ValueError(f"SciPy has no distribution {settings['distribution']!r}.")
        return family(*settings["args"], **settings["kwds"])
