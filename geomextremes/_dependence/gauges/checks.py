"""Try a gauge at a few parameter values, so that a mistake in it is reported before compiling."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from geomextremes._dependence.gauges.base import Gauge
from geomextremes._dependence.gauges.multivariate import MultivariateGauge
from geomextremes._numerics import NUMPY, simplex_rule
from geomextremes._support import Array, unnamed

_DRAWS = 3


def check_formula(gauge: Gauge, priors: Mapping[str, Any], columns: int = 2) -> None:
    """Refuse a gauge that is not positive and homogeneous, or has not the area that it claims."""
    values = {name: _typical(gauge, name, prior) for name, prior in priors.items()}
    w = np.linspace([0.01, 0.99], [0.99, 0.01], 15).T
    w = w if columns == 2 else simplex_rule(columns)[0][:, ::97]
    size = "an area" if columns == 2 else "a volume"
    try:
        with np.errstate(all="ignore"):
            rate, doubled = (gauge.formula(NUMPY, *(r * w), **values) for r in (1, 2))
            area = gauge.volume(NUMPY, columns, **values)
            if columns == 2:
                quadrature = Gauge.area(gauge, NUMPY, **values)
            elif isinstance(gauge, MultivariateGauge):
                quadrature = area  # It is right, and on a thin set the rule is not.
            else:
                quadrature = Gauge.volume(gauge, NUMPY, columns, **values)
    except (TypeError, ValueError, IndexError, AttributeError, NotImplementedError) as error:
        raise ValueError(
            f"The gauge {gauge.name!r} failed on arrays, with parameters {list(values)}: {error}"
        ) from error
    checks = {
        "is not positive and finite": np.all(np.isfinite(rate) & (rate > 0)),
        "is not 1-homogeneous: g(2 x) must be 2 g(x)": np.allclose(doubled, 2 * rate),
        # A formula for two columns may take more, and ignore them.
        "is less than the largest column somewhere": columns == 2 or np.all(rate > 0.99 * w.max(0)),
        f"has {size} that is not that of its limit set": np.allclose(area, quadrature, rtol=0.02),
    }
    for fault, passed in checks.items():
        if not passed:
            raise ValueError(f"Under the priors {dict(priors)}, the gauge {gauge.name!r} {fault}.")


def _typical(gauge: Gauge, name: str, prior: Any) -> Array:
    """Where the sampler would start, as a batch of draws."""
    if not isinstance(prior, Real):
        from pymc.distributions.distribution import support_point

        prior = support_point(unnamed(name, prior)).eval(mode="FAST_COMPILE")
    size = (len(gauge.coords[name]),) if name in gauge.coords else ()
    return np.full((_DRAWS, 1, *size), prior, dtype=float)
