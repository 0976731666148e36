"""The conditions under which each row was observed: numbers, the time and the season."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geomextremes._io import Table, fold, hint, holds_dates, holds_numbers, to_numbers
from geomextremes._records.directions import check_period, guess_period
from geomextremes._support import Array, check_name
from geomextremes._time import Timeline, month_and_day, year_length

TIME, SEASON, MONTH, YEAR = "time", "season", "month", "year"
#: A covariate is collinear if the others explain this share of its variance.
_COLLINEAR = 0.999


@dataclass(frozen=True, eq=False)
class Covariates:
    """`values` are (row, covariate). A period is None for a plain number.

    The covariate `TIME` is in years, such as 1990.5. `SEASON` is the share of its year gone by.
    """

    names: tuple[str, ...] = ()
    periods: tuple[float | None, ...] = ()
    values: Array = field(default_factory=lambda: np.empty((0, 0)))

    def __bool__(self) -> bool:
        return bool(self.names)

    def design(self, harmonics: int, values: Array | None = None) -> Array:
        """The terms (..., term) at `values`, by default the record's.

        A number is one term, with mean 0 and variance 1 over the record. A periodic covariate has
        a centred cosine and sine for each harmonic.
        """
        centres, scales = self._standards(harmonics)
        return (
            self._terms(self.values if values is None else values, harmonics) - centres
        ) / scales

    def of_other_rows(self, numbers: Mapping[str, Array], timeline: Timeline) -> "Covariates":
        """The same covariates, from those rows' `numbers` and dates."""
        if not self:
            return self
        years = np.empty(0) if set(self.names) <= set(numbers) else calendar_years(timeline, None)
        known = {TIME: years, SEASON: years % 1, **numbers}
        return replace(self, values=np.column_stack([known[name] for name in self.names]))

    def terms(self, harmonics: int) -> tuple[str, ...]:
        """The name of each term of the design."""
        waves = [f" {wave} {k}" for k in range(1, harmonics + 1) for wave in ("cos", "sin")]
        pairs = zip(self.names, self.periods, strict=True)
        return tuple(name + x for name, period in pairs for x in (waves if period else [""]))

    def _standards(self, harmonics: int) -> tuple[Array, Array]:
        # A few thousand rows fix them well enough, and any fixed values would do.
        some = self.values[np.linspace(0, len(self.values) - 1, 4001).round().astype(int)]
        terms, widths = (
            self._terms(some, harmonics),
            [2 * harmonics if x else 1 for x in self.periods],
        )
        spreads = [
            0.5**0.5 if x else y.std() for x, y in zip(self.periods, self.values.T, strict=True)
        ]
        return terms.mean(axis=0), np.repeat(spreads, widths)

    def _terms(self, values: Array, harmonics: int) -> Array:
        terms = []
        for column, period in zip(np.moveaxis(values, -1, 0), self.periods, strict=True):
            if period is None:
                terms.append(column)
                continue
            for k in range(1, harmonics + 1):
                terms += [wave(2 * np.pi * k / period * column) for wave in (np.cos, np.sin)]
        return np.stack(terms, axis=-1)

    def __str__(self) -> str:
        def spell(name: str, period: float | None, x: Array) -> str:
            if name == SEASON and period:
                return "the season"
            return (
                f"{name} (period {period:g})"
                if period
                else f"{name} ({x.min():.5g} to {x.max():.5g})"
            )

        return ", ".join(map(spell, self.names, self.periods, self.values.T))


class CovariateRequest(NamedTuple):
    """The arguments `covariates`, `periodic` and `seasonal` of a fit."""

    names: tuple[str, ...] = ()
    periodic: Mapping[str, float | None] = {}
    seasonal: bool = False

    @classmethod
    def checked(cls, covariates: Any, periodic: Any, seasonal: Any) -> "CovariateRequest":
        if not isinstance(seasonal, bool | np.bool_):
            raise TypeError(f"seasonal must be True or False, not {seasonal!r}.")
        many = isinstance(covariates, Iterable) and not isinstance(covariates, str)
        names = tuple(covariates) if many else () if covariates is None else (covariates,)
        if hasattr(covariates, "keys") or not all(isinstance(x, str) for x in names):
            raise TypeError(
                "covariates takes names of columns, as in ['warming', 'time']. Put their values "
                "in the data, beside the columns to fit."
            )
        if not isinstance(periodic, Mapping | None):
            raise TypeError(f"periodic must be a dict, as in {{'wdir': 360}}, not {periodic!r}.")
        folded = [fold(name) for name in names]
        if repeated := [name for name in names if folded.count(fold(name)) > 1]:
            raise ValueError(f"The covariate {repeated[0]!r} is named twice.")
        for name, period in (periodic or {}).items():
            check_name("covariate in periodic", name, names)
            if period is not None and not (isinstance(period, Real) and 0 < float(period) < np.inf):
                raise ValueError(f"The period of {name!r} must be positive, not {period!r}.")
        if seasonal and (taken := {SEASON, MONTH} & set(folded)):
            raise ValueError(f"With seasonal=True, no covariate may be named {min(taken)!r}.")
        return cls(names, dict(periodic or {}), bool(seasonal))

    def columns(self, table: Table) -> dict[str, int]:
        """The position of each covariate in the table; `TIME` has none where it means the dates."""
        found = {}
        for name in self.names:
            if fold(name) == TIME:
                continue
            try:
                found[name] = table.find(name)
            except ValueError as error:
                raise ValueError(f"The covariate {name!r} is not in the data. {error}") from None
        return found

    def numbers(self, table: Table, measured: Iterable[int]) -> dict[str, Array]:
        """The values of the covariates that are columns, NaN where missing."""
        values = {}
        for name, position in self.columns(table).items():
            column = table.column(position)
            if position in measured:
                raise ValueError(f"{name!r} is being fitted, so it cannot be a covariate too.")
            if column.dtype.kind == "b":
                column = column.astype(float)
            if column.dtype.kind == "m":
                column = pd.Series(to_numbers(table, column), column.index, name=column.name)
            if holds_dates(table, column):
                raise ValueError(f'The covariate {name!r} holds dates. Name them as "time".')
            if not holds_numbers(table, column):
                raise ValueError(
                    f"The covariate {name!r} holds text or nothing, and a covariate must be a "
                    "number. Give each category but one a column of 0 and 1."
                )
            values[name] = to_numbers(table, column)
            if (infinite := np.isinf(values[name])).any():
                raise ValueError(f"{table.point_at(column, infinite)}, which is infinite.")
        return values

    @property
    def dated(self) -> str | None:
        """What needs the dates, if anything does."""
        if self.seasonal:
            return "seasonal=True"
        return 'The covariate "time"' if TIME in map(fold, self.names) else None

    def resolved(
        self, numbers: Mapping[str, Array], timeline: Timeline, notes: list[str]
    ) -> Covariates:
        """From the `numbers` of the rows that were kept."""
        found: dict[str, tuple[float | None, Array]] = {}
        years = calendar_years(timeline, self.dated) if self.dated else np.empty(0)
        for name in self.names:
            if name not in numbers:
                found[TIME] = self.periodic.get(name), years
            elif name in self.periodic:
                check_period(name, numbers[name], self.periodic[name])
                found[name] = self.periodic[name], numbers[name]
            else:
                found[name] = guess_period(name, numbers[name], notes), numbers[name]
        if self.seasonal:
            _check_seasons(years, timeline)
            found[SEASON] = 1.0, years % 1
        if not found:
            return Covariates()
        periods, columns = zip(*found.values(), strict=True)
        periods = tuple(None if x is None else float(x) for x in periods)
        return _checked(Covariates(tuple(found), periods, np.column_stack(columns)))


def calendar_years(timeline: Timeline, purpose: str | None) -> Array:
    """Each row's time, such as 1990.5. `purpose` is what needs it."""
    if timeline.clock is None:
        raise ValueError(
            f"{purpose} needs dates, and the record has none. Index it by date, or name the column "
            f"of dates with {hint('time', 'name')}."
        )
    return 1970 + timeline.clock / year_length(timeline.calendar)


def months_of(timeline: Timeline) -> Array:
    """Each row's month, counted from January of the year 0."""
    assert timeline.clock is not None
    return 12 * 1970 + month_and_day(timeline.clock, timeline.calendar)[0]


def _check_seasons(years: Array, timeline: Timeline) -> None:
    """Most of the months on record must come round twice, if only in two members of an ensemble."""
    months = months_of(timeline)
    visits = np.bincount(np.unique(months + 12 * (np.ptp(months) + 1) * timeline.members) % 12)
    visits, year = visits[visits > 0], year_length(timeline.calendar)
    span = np.ptp(timeline.times(years.size)) / year
    if span < 1 or (visits.size == 12 and span + timeline.step / year <= 1.99):
        raise ValueError(
            f"seasonal=True needs two years or more, and the record spans {span:.2f}. "
            "In one year, a season cannot be told from the weather."
        )
    if np.median(visits) < 2:
        raise ValueError(
            "seasonal=True needs two years or more of most months, and the record has one. In one "
            "year, a season cannot be told from the weather. Keep the other months with months=."
        )
    if np.ptp(np.sin(2 * np.pi * years)) + np.ptp(np.cos(2 * np.pi * years)) < 0.1:
        raise ValueError("seasonal=True needs rows at different times of the year.")


def _checked(covariates: Covariates) -> Covariates:
    for name, period, x in zip(
        covariates.names, covariates.periods, covariates.values.T, strict=True
    ):
        if np.ptp(x % period if period else x) <= 1e-12 * np.abs(x).max():
            raise ValueError(
                f"The covariate {name!r} is constant ({x[0]:g}), so the record cannot show what it "
                "does. Leave it out."
            )
    design = covariates.design(1)
    design -= design.mean(axis=0)
    owners = np.repeat(covariates.names, [2 if x else 1 for x in covariates.periods])
    for name in covariates.names[::-1]:
        own, others = design[:, owners == name], design[:, owners != name]
        slopes = np.linalg.lstsq(others, own)[0]
        if ((own - others @ slopes) ** 2).sum() < (1 - _COLLINEAR) * (own**2).sum():
            sizes = np.abs(slopes).max(axis=1)
            partners = dict.fromkeys(owners[owners != name][sizes > 0.05 * sizes.max()].tolist())
            raise ValueError(
                f"The covariate {name!r} is collinear with {' and '.join(map(repr, partners))}, so "
                "their effects cannot be told apart. Leave one out."
            )
    return covariates
