"""`to_exponential`: a record on the scale that the zoo's factories take."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from geomextremes._averaging import ESTIMATORS, RECOMMENDED, ModelPlan
from geomextremes._dependence import FitData
from geomextremes._fit import printout
from geomextremes._fit.beginning import begin
from geomextremes._fit.call import arguments_of
from geomextremes._fit.state import FitState
from geomextremes._regions import Bounds
from geomextremes._support import (
    Array,
    Priors,
    Seed,
    available_cores,
    check_count,
    check_name,
    recording,
)
from geomextremes._time import Clustering


class ExponentialRecord:
    """A record with its fitted margins. ``np.asarray`` of it is the sample on exponential margins.

    Give it to a factory of `gx.zoo`, and then to `gx.average`.
    """

    def __init__(self, state: FitState) -> None:
        self._state = state

    @property
    def _fit_data(self) -> FitData:
        return self._state.data

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns."""
        return self._state.record.columns

    @property
    def clustering(self) -> Clustering:
        """The serial dependence for which a factory adjusts its likelihood."""
        return self._state.clustering

    @property
    def terms(self) -> pd.DataFrame | None:
        """Those of any covariates, for the argument of `gx.zoo.conditional_model`."""
        design = self._fit_data.design
        return design and pd.DataFrame(design.values, columns=list(design.terms), copy=True)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._state.sample.x, dtype=dtype)

    def __len__(self) -> int:
        return len(self._state.sample.x)

    def __repr__(self) -> str:
        return printout.record_as_text(self._state)


def to_exponential(
    data: Any,
    columns: Sequence[str] | None = None,
    *,
    covariates: str | Sequence[str] | None = None,
    seasonal: bool = False,
    periodic: Mapping[str, float | None] | None = None,
    estimator: str = RECOMMENDED,
    margins: Any = None,
    tails: str | Sequence[str] | Mapping[str, str] = "upper",
    resolution: float | Sequence[float | None] | Mapping[str, float] | None = None,
    bounds: Bounds | Sequence[Bounds | None] | Mapping[str, Bounds] | None = None,
    priors: Priors | None = None,
    clustering: bool | None = None,
    storm_gap: str | timedelta | float | None = None,
    partial: bool | None = None,
    window: Mapping[str, str | timedelta | float] | None = None,
    months: Iterable[int] | None = None,
    time: str | None = None,
    missing: Any = (),
    file_options: Mapping[str, Any] | None = None,
    chains: int = 4,
    draws: int = 500,
    tune: int = 300,
    retries: int = 2,
    cores: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
) -> ExponentialRecord:
    """Fit each column's margin, and put the record on unit exponential margins.

    This is the first step of `fit`, and its arguments are as there: the same seed gives the same
    margins. `priors` are those of the margins. An answer of `average` has chains × draws draws.

    Returns
    -------
    object
        For a factory of `gx.zoo`, and for `average`. ``np.asarray`` of it is the sample. It also
        has `columns`, `clustering` and `terms`.

    Examples
    --------
    >>> import geomextremes as gx
    >>> x = gx.to_exponential(gx.copulas.Logistic(0.5).simulate(1000, 1) ** 0.5, progressbar=False)
    >>> model = gx.zoo.joint_model(x, "logistic", "censored", "star", tau=0.9)
    """
    arguments = arguments_of(locals())
    cores = available_cores() if cores is None else check_count("cores", cores, 1)
    plan = ModelPlan((), (), estimator=check_name("estimator", estimator, ESTIMATORS))
    with recording() as alerts:
        state = begin(data, arguments, lambda _: plan, cores, progressbar)
    return ExponentialRecord(state.with_alerts(alerts))
