"""From the flags that the fitting commands share to a fit, with mistakes refused before it."""

import re
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Any

import geomextremes as gx
from geomextremes._cli.arguments import given, sampling
from geomextremes._cli.pictures import prepare_picture
from geomextremes._io import is_saved_fit
from geomextremes._prediction import Scenarios
from geomextremes._records import CovariateRequest, Record, check_columns, read_record
from geomextremes._regions import as_region
from geomextremes._support import several

#: How the library's messages spell what has a flag here.
_FLAGS = {
    "per_year=": "--per-year ",
    "per_year": "--per-year",
    "seasonal=True": "--seasonal",
    "`at`": "--at",
    "`against`": "--against",
}


class Fitting:
    """A fit that is yet to be sampled. The checks read the file once, and only if they need it."""

    def __init__(self, arguments: Namespace, may_be_saved: bool = False) -> None:
        self._arguments = arguments
        self._saved = may_be_saved and is_saved_fit(arguments.file)

    def check(self, *outputs: Path | None) -> None:
        """Refuse what is wrong with the shared flags, `--at` among them, or with `outputs`."""
        arguments = self._arguments
        prepare_picture(arguments.plot)
        if arguments.per_year is not None and not 0 < arguments.per_year < inf:
            raise ValueError(f"--per-year must be a positive number, not {arguments.per_year}.")
        for flag in ("years", "levels"):  # Here, so that too long a list costs no fit.
            several(flag, getattr(arguments, flag, None))
        for output in (arguments.save, arguments.plot, *outputs):
            if output and output.exists() and output.samefile(arguments.file):
                raise ValueError(f"{output} is the input file, and would be overwritten.")
        if self._saved:
            options = (
                self._options() | self._options()["file_options"] | given(arguments, "columns")
            )
            idle = "file_options", "cores", "progressbar", *["seasonal"] * (not arguments.seasonal)
            if unused := [name for name in options if name not in idle]:
                flag = unused[0].removeprefix("random_").replace("_", "-")
                raise ValueError(f"{arguments.file} is a saved fit, so --{flag} cannot apply.")
        for name in arguments.periodic or ():
            if name not in (arguments.covariates or ()):
                raise ValueError(f"--periodic names {name!r}, which is not among --covariates.")
        self.scenarios("at")

    @property
    def columns(self) -> int:
        """How many will be fitted. A pipe can be read only once, and is taken to have two."""
        if named := self._arguments.columns:
            return len(check_columns(named))
        return 2 if self._arguments.file.is_fifo() else len(self._record.columns)

    def regions(self) -> list[gx.Box | gx.AtLeast]:
        """Those of `--box`, and then of `--at-least`."""
        flags = self._arguments
        return [*map(self.box, flags.box), *map(self._at_least, flags.at_least)]

    def box(self, bounds: list[Any]) -> gx.Box:
        box = gx.Box(*zip(bounds[::2], bounds[1::2], strict=True))
        as_region(box, (1.0,) * self.columns)
        return box

    def _at_least(self, values: list[Any]) -> gx.AtLeast:
        count, *levels = values
        region = gx.AtLeast(int(count) if count and count.is_integer() else count, *levels)
        as_region(region, (1.0,) * self.columns)
        return region

    def check_year(self) -> float:
        """The rows a year. Refuse if neither the dates nor `--per-year` give them."""
        if (rows := self._arguments.per_year or self._record.timeline.year.rows) is None:
            raise ValueError(_with_flags(self._record.timeline.year.basis))
        return rows

    def scenarios(self, flag: str) -> Scenarios | None:
        """Those of "at", or of a flag like it, if it is given. Refuse any that the fit would."""
        arguments = self._arguments
        if (values := getattr(arguments, flag)) is None:
            return None
        if not (self._saved or arguments.covariates or arguments.seasonal):
            raise ValueError(
                f"--{flag} needs --covariates, where 'time' names the dates, or --seasonal."
            )
        record = self._record
        with _ahead_of_the_fit():
            return Scenarios.of(record, values, flag)

    def run(self) -> gx.Fit:
        """Sample the fit, and write it if `--save` asks."""
        arguments = self._arguments
        fit = (
            self._loaded
            if self._saved
            else gx.fit(arguments.file, arguments.columns, **self._options())
        )
        if arguments.save:
            fit.save(arguments.save)
        return fit

    def _options(self) -> dict[str, Any]:
        arguments = self._arguments
        options = given(arguments, "covariates", "seasonal", "periodic", "storm_gap", "clustering")
        options |= given(arguments, "estimator", "dependence", "gauges", "radial", "angular", "tau")
        options |= given(arguments, "partial", "bounds", "resolution")
        return options | self._by_column("margins") | self._reading() | sampling(arguments)

    def _by_column(self, name: str) -> dict[str, Any]:
        """The option, if it is given: one choice for all columns, or a list."""
        choices = getattr(self._arguments, name)
        return {name: choices[0] if len(choices) == 1 else choices} if choices else {}

    @cached_property
    def _loaded(self) -> gx.Fit:
        return gx.load(self._arguments.file)

    @property
    def asking(self) -> dict[str, Any]:
        """`at`, `events` and `per_year`, as `Fit.return_level` takes them."""
        return {name: getattr(self._arguments, name) for name in ("at", "events", "per_year")}

    def _reading(self) -> dict[str, Any]:
        arguments = self._arguments
        options = given(arguments, "time", "missing", "window") | self._by_column("tails")
        if arguments.months:
            options["months"] = sorted(set().union(*arguments.months))
        file_options = given(arguments, "encoding", "delimiter", "decimal", "sheet", "dayfirst")
        return options | {"file_options": file_options}

    @cached_property
    def _record(self) -> Record:
        """The rows that the fit will read. A missing covariate drops its row."""
        flags = self._arguments
        if self._saved:
            return self._loaded._state.record
        with _ahead_of_the_fit():
            request = CovariateRequest.checked(flags.covariates, flags.periodic, flags.seasonal)
            return read_record(flags.file, flags.columns, covariates=request, **self._reading())


@contextmanager
def _ahead_of_the_fit() -> Iterator[None]:
    """Errors name flags, and warnings are left for the fit and its answers to give."""
    try:
        with warnings.catch_warnings(action="ignore", category=gx.GeomextremesWarning):
            yield
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None


def _with_flags(message: str) -> str:
    return re.sub("|".join(_FLAGS), lambda found: _FLAGS[found[0]], message)
