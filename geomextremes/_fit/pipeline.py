"""`fit`: the whole job, from a table to sampled models."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from geomextremes._averaging import DEFAULT_ANGULAR, DEFAULT_RADIAL, DEFAULT_TAU, ModelPlan
from geomextremes._fit import health
from geomextremes._fit.cautions import warn_if_negative, warn_if_short, warn_of_wide_ties
from geomextremes._fit.preparation import prepare
from geomextremes._fit.result import Fit
from geomextremes._fit.state import FitState
from geomextremes._margins import choose
from geomextremes._models import PAPER_GAUGES, Gauge, check_parts
from geomextremes._records import read_record
from geomextremes._support import (
    Priors,
    Seed,
    Settings,
    as_seed,
    available_cores,
    check_count,
    progress,
    recording,
)


def fit(
    data: Any,
    columns: Sequence[str] | None = None,
    *,
    margins: Any = "semiparametric",
    tails: str | Sequence[str] | Mapping[str, str] = "upper",
    gauges: str | Gauge | Sequence[str | Gauge] = PAPER_GAUGES,
    radial: str | Sequence[str] = DEFAULT_RADIAL,
    angular: str | Sequence[str] = DEFAULT_ANGULAR,
    tau: float | Sequence[float] = DEFAULT_TAU,
    priors: Priors | None = None,
    clustering: bool = True,
    months: Iterable[int] | None = None,
    time: str | None = None,
    missing: Any = (),
    file_options: Mapping[str, Any] | None = None,
    chains: int = 4,
    draws: int = 500,
    tune: int = 300,
    retries: int = 2,
    exact: bool = False,
    cores: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
) -> Fit:
    """Fit geometric models to the joint extremes of two columns.

    Parameters
    ----------
    data : DataFrame, (n, 2) array, Dataset or path
        Rows in order of time. A path is a CSV, TSV, xlsx or netCDF file. Rows with a missing value
        are dropped and counted.
    columns : pair of str, optional
        Needed when there are more than two numeric columns.
    margins : str, object, pair or dict by column
        "semiparametric" (empirical, with a generalised Pareto tail), "exponential" (the data are
        on that scale already), "egpd", "egpd_mixture", a `Semiparametric` or `EGPDMixture` with
        its options, or a frozen SciPy distribution.
    tails : {"upper", "lower"}, pair or dict by column
        The end of each column that is extreme.
    gauges : str, Gauge or list of them
        The families of limit sets. By default, the paper's six.
    radial : {"censored", "truncated"} or both in a list
    angular : {"mixture", "star"} or both in a list
    tau : float or list of float
        Quantile levels of max(x1, x2) to use as thresholds. Several are pooled equally.
    priors : dict, optional
        A `Prior`, an unnamed PyMC distribution or a fixed number, by parameter name: "shape",
        "theta", "angular_theta", or for one gauge alone "logistic.theta".
    clustering : bool
        Allow for serial dependence if exceedances cluster, by tempering the likelihoods.
    months : list of int, optional
        Keep the rows of these months only.
    time : str, optional
        The column of dates, where it cannot be found unaided.
    missing : value or list, optional
        Codes that stand for a missing value, such as -9999.
    file_options : dict, optional
        Arguments of `read_table`.
    chains, draws, tune : int
        For each part.
    retries : int
        How often a part that diverges or mixes badly is run again, with smaller steps or for
        twice as long and thinned to `draws`.
    exact : bool
        Sample the exact likelihood, not its compressed form. This is many times slower.
    cores : int, optional
        Threads to sample with; by default, one for each core. It changes no draw.
    random_seed : int or Generator, optional
    progressbar : bool

    Returns
    -------
    Fit

    Examples
    --------
    >>> import geomextremes as gx
    >>> x = gx.copulas.Logistic(0.5).simulate(5000, random_seed=1)
    >>> result = gx.fit(x, margins="exponential", random_seed=1, progressbar=False)
    >>> low, high = result.probability(gx.Box((10, 12), (10, 12))).interval()
    """
    cores = available_cores() if cores is None else check_count("cores", cores, 1)
    settings = Settings(chains, draws, tune, retries, as_seed(random_seed), bool(exact))
    with recording() as alerts:
        options = {"months": months, "missing": missing, "file_options": file_options}
        record = read_record(data, columns, time=time, **options)
        plan = ModelPlan.checked(gauges, radial, angular, tau, len(record.values))
        specs = plan.specs()
        settings = replace(settings, priors=check_parts([spec[:2] for spec in specs], priors))
        choices = choose(record.columns, margins, tails)
        for choice, y in zip(choices, record.values.T, strict=True):
            choice.check_suits(y)

        with progress(progressbar, "Fitting the margins"):
            fitted, cloud, serial = prepare(record, choices, clustering, settings)
        warn_if_negative(record, cloud, serial)
        warn_of_wide_ties(fitted, cloud, plan.tau[-1])
        warn_if_short(cloud, serial, plan.tau[0])

        from geomextremes._sampling import fit_parts

        parts = fit_parts(specs, cloud, settings, 1 / serial.inflation, cores, progressbar)
        state = FitState(record, fitted, cloud, serial, plan, settings, parts)
        for selection in health.selections(state):
            health.warn_if_untrusted(state, selection)
    return Fit(replace(state, alerts=tuple(dict.fromkeys(alerts))))
