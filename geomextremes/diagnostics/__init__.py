"""Checks of a fit, as labelled numbers. `geomextremes.plots` draws each under the same name.

Results share these names:

``fitted``, ``lower``, ``upper``
    The posterior median, and the pointwise credible band that holds `prob` of the posterior.
``observed``, ``expected``
    What the record shows, and what a right model leads one to expect.
``chance_lower``, ``chance_upper``
    Where the record would lie with probability `prob`, point by point, if the model were right.
    Serial dependence widens this band.

`**selectors` are the `gauge`, `radial`, `angular`, `tau` and `weights` of `Fit`. Without them, a
diagnostic describes the average that `Fit.probability` uses. `anchor=False` gives the geometric
models as they were fitted. So does naming a `gauge`, `radial` or `angular`, unless `anchor=True`,
in every check but those of regions' probabilities (`count_map`, `chi`, `risk_regions`,
`probability_table`, `threshold_stability`), which always follow `Fit.probability`.

With covariates, checks of the margins and of the dependence see the record adjusted to average
conditions. Regions, probabilities and return levels are always of the record as it is.

Of a fit of three to five columns, `chi`, `count_map` and `limit_set` look at the `columns` that
they are given. The checks that follow the one angle of two columns raise a ValueError.

The same fit always gives the same numbers.
"""

from geomextremes.diagnostics._angles import angular_density, extreme_angles
from geomextremes.diagnostics._approximation import gamma_ratio
from geomextremes.diagnostics._columns import _positions as _positions
from geomextremes.diagnostics._counts import count_map
from geomextremes.diagnostics._covariates import moving_quantiles, probability_by, structure_left
from geomextremes.diagnostics._dependence import asymptotic_dependence, chi, eta
from geomextremes.diagnostics._geometry import limit_set, threshold
from geomextremes.diagnostics._ladder import margin_stability
from geomextremes.diagnostics._lags import extremogram
from geomextremes.diagnostics._levels import return_levels
from geomextremes.diagnostics._margins import margin_density, margin_qq
from geomextremes.diagnostics._radial import radial_pp, radial_qq
from geomextremes.diagnostics._returns import return_curves, return_exceedances
from geomextremes.diagnostics._risk import probability_table, risk_regions
from geomextremes.diagnostics._sensitivity import sensitivity
from geomextremes.diagnostics._stability import threshold_stability
from geomextremes.diagnostics._weights import weights

__all__ = [
    "angular_density",
    "asymptotic_dependence",
    "chi",
    "count_map",
    "eta",
    "extreme_angles",
    "extremogram",
    "gamma_ratio",
    "limit_set",
    "margin_density",
    "margin_qq",
    "margin_stability",
    "moving_quantiles",
    "probability_by",
    "probability_table",
    "radial_pp",
    "radial_qq",
    "return_curves",
    "return_exceedances",
    "return_levels",
    "risk_regions",
    "sensitivity",
    "structure_left",
    "threshold",
    "threshold_stability",
    "weights",
]
