"""The commands and their flags. A flag that is not given leaves the library's default in place."""

import re
from argparse import (
    Action,
    ArgumentError,
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
)
from calendar import month_abbr
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from geomextremes import __version__
from geomextremes._cli.by_column import Bounds, CountAndLevels, bound

_BOX: dict[str, Any] = {"nargs": "+", "action": Bounds, "metavar": "LOW HIGH"}
_KINDS = "halfplane", "both", "either", "iform"


class _Parser(ArgumentParser):
    """One that takes any negative number for a value: argparse takes -7e-1 and -inf for flags."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf(inity)?$)", re.IGNORECASE)


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="geomextremes",
        description="How likely is it that things are extreme together?",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, example: str) -> ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, epilog=f"Example: {example}"
        )

    demo = command("demo", "Run the whole job on a simulated record.", "geomextremes demo")
    demo.add_argument("--plot", type=_output, metavar="PICTURE", help="write the overview figure")
    _add_sampling(demo)
    fit = command(
        "fit",
        "Fit one to five columns of a file, and give return levels and the probability of boxes.",
        "geomextremes fit fire.csv --columns ERC BI --months 4-10 --box 58 none 48 none",
    )
    _add_fitting(fit, "the overview figure", _add_fit_questions)
    contour = command(
        "contour",
        "Write a design contour as CSV, from two columns of a file or from a saved fit.",
        "geomextremes contour buoy.txt --years 20 50 --csv curve.csv --plot curve.png",
    )
    _add_fitting(contour, "the contour over the record", _add_contour_questions)
    report = command(
        "report",
        "Write an HTML report to check and sign, from a file or from a saved fit.",
        "geomextremes report buoy.txt --years 10 100 --events --output site.html",
    )
    _add_fitting(report, None, _add_report_questions)
    study = command(
        "study",
        "Score methods on simulated data with known answers. A stopped run resumes.",
        "geomextremes study --datasets 50 --methods default paper",
    )
    _add_study(study)
    _add_sampling(study)
    return parser


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    """Those of the named flags that the user gave."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def sampling(arguments: Namespace) -> dict[str, Any]:
    return given(
        arguments, "chains", "draws", "tune", "retries", "cores", "random_seed", "progressbar"
    )


def _add_fitting(
    parser: ArgumentParser, picture: str | None, add_questions: Callable[[ArgumentParser], None]
) -> None:
    """Every flag that `fitting.py` reads, around those of the command's own questions."""
    add = parser.add_argument
    file = add("file", type=Path, metavar="FILE", help="CSV, TSV, xlsx or netCDF, zipped or not")
    file.required = False  # See `settle_file`.
    add("--columns", nargs="+", metavar="NAME", help="needed if there are more than two")
    add("--save", type=_output, metavar="FIT.nc", help="write the fit, for gx.load")
    if picture:
        add("--plot", type=_output, metavar="PICTURE", help=f"write {picture}")
    parser.set_defaults(plot=None)
    add_questions(parser)
    for add_group in (_add_counting, _add_covariates, _add_reading, _add_model, _add_sampling):
        add_group(parser)


def _add_regions(add: Callable[..., Action]) -> None:
    add(
        "--box",
        **_BOX,
        default=[],
        help="each column's bounds, included, in the data's units; 'none' is open; may be repeated",
    )
    add(
        "--at-least",
        nargs="+",
        action=CountAndLevels,
        default=[],
        metavar=("COUNT", "LEVEL"),
        help="as --box, for so many of the columns reaching their levels; 'none' leaves one out",
    )


def _add_fit_questions(parser: ArgumentParser) -> None:
    _add_regions(add := parser.add_argument_group("questions").add_argument)
    add("--years", type=_positive, help="give each box's expected count and chance in this time")
    add(
        "--against",
        nargs="*",
        type=_condition,
        action=_ByName,
        metavar="NAME=VALUE",
        help="give each box's probability under --at as a multiple of that under these values, "
        "or with none, of that over the record",
    )
    add("--margin-uncertainty", action=BooleanOptionalAction, help="include it (default)")
    add(
        "--levels",
        nargs="+",
        type=_positive,
        metavar="YEARS",
        help="give each column's return levels",
    )
    add("--given", **_BOX, help="for return levels, count only the rows in this box")
    add("--json", action="store_true", help="print the report as JSON")


def _add_contour_questions(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the contour").add_argument
    add("--years", nargs="+", type=_positive, required=True, help="one return period or several")
    add("--kind", choices=_KINDS, default=_KINDS[0], help="default: %(default)s")
    add("--predictive", action="store_true", help="the curve to design to, not the median one")
    add("--csv", type=_output, metavar="FILE", help="write the curve here, not to standard output")


def _add_report_questions(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the report").add_argument
    add("-o", "--output", type=_output, required=True, metavar="FILE.html")
    add("--title", help="by default, the name of FILE")
    add(
        "--years",
        "--levels",
        nargs="+",
        type=_positive,
        help="the periods of the return levels and contours (default: 10 100)",
    )
    add("--kind", choices=_KINDS, default=_KINDS[0], help="of contour (default: %(default)s)")
    _add_regions(add)


def _add_counting(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("years").add_argument
    add("--events", action="store_true", default=None, help="count storms, not rows")
    add("--storm-gap", type=_gap, metavar="TIME", help="the calm between storms: 48h, or rows")
    add("--per-year", type=float, metavar="ROWS", help="if the dates do not give it")


def _add_covariates(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("seasons and covariates").add_argument
    add(
        "--covariates",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="columns with which the extremes may move; 'time' names the dates",
    )
    add("--seasonal", action="store_true", help="let them move with the time of year")
    add(
        "--periodic",
        nargs="+",
        type=_period,
        action=_ByName,
        metavar="NAME=PERIOD",
        help="covariates that go round, such as heading=360; 'none' for one that does not",
    )
    add(
        "--at",
        nargs="+",
        type=_condition,
        action=_ByName,
        metavar="NAME=VALUE",
        help="answer under these values: warming=1.5, month=6,7,8, or a path time=2025..2074",
    )


def _add_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--months", nargs="+", type=_months, metavar="M", help="keep these: 4-10, nov-mar or 6 7 8")
    add(
        "--partial",
        action=BooleanOptionalAction,
        help="fit each margin to all its values, as by default, or to the complete rows alone",
    )
    add(
        "--window",
        nargs="+",
        type=_window,
        action=_ByName,
        metavar="NAME=TIME",
        help="take a column's most extreme value within so long either way: sea=2D",
    )
    add("--time", metavar="COLUMN", help="the column of dates, serial dates or years")
    add("--missing", nargs="+", metavar="CODE", help="codes of a missing value, such as -9999")
    add("--encoding")
    add("--delimiter")
    add("--decimal")
    add("--sheet", help="a worksheet's name, or its number from 1")
    add("--dayfirst", action=BooleanOptionalAction, help="whether 01/02/2024 is in February")


def _add_model(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    either = "; one for all columns, or one each"
    add(
        "--estimator",
        choices=("recommended", "paper", "wadsworth-campbell"),
        help="whose defaults to use",
    )
    add(
        "--margins", nargs="+", help=f"semiparametric, gev, exponential, egpd, egpd_mixture{either}"
    )
    add(
        "--bounds",
        nargs="+",
        type=_limits,
        action=_ByName,
        metavar="NAME=LOW,HIGH",
        help="the values that a column can take: flow=0,none",
    )
    add(
        "--resolution",
        nargs="+",
        type=_step,
        action=_ByName,
        metavar="NAME=STEP",
        help="the step to which a column was rounded, or 0 if it was not: gust=1",
    )
    add("--tails", nargs="+", choices=("upper", "lower"), help="the extreme end" + either)
    add("--dependence", choices=("geometric", "conditional", "both"), help="the kind of models")
    add("--gauges", nargs="+", metavar="GAUGE")
    add("--radial", choices=("censored", "truncated"))
    add("--angular", choices=("mixture", "star"))
    add("--tau", nargs="+", type=float, help="quantile levels of the thresholds to pool")
    add("--clustering", action=BooleanOptionalAction, help="allow for serial dependence (default)")


def _add_study(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--directory", type=Path, default=Path("study-results"), help="default: %(default)s")
    add("--datasets", type=int, help="for each copula (default: the paper's 200)")
    add("--rows", type=int, help="in each data set (default: 5000)")
    add("--copulas", nargs="+", metavar="LABEL", help="such as logistic:0.5 (default: the paper's)")
    methods = "default, weightings, geometric, paper, campbell-wadsworth, radial-quantile"
    add("--methods", nargs="+", help=f"{methods}, bezels, all-gauges")
    add("--client", metavar="ADDRESS", help="of a Dask scheduler to run on")
    add("--csv", type=_output, metavar="FILE", help="write the scores of each method and cell")
    add("--plot", type=_output, metavar="PICTURE", help="write a figure of the scores")


def _add_sampling(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("sampling").add_argument
    add("--seed", dest="random_seed", type=int, metavar="SEED")
    for name in ("chains", "draws", "tune", "retries", "cores"):
        add(f"--{name}", type=int)
    add("--quiet", dest="progressbar", action="store_false", help="no progress bar")


class _ByName(Action):
    """Gather a flag's (name, value) pairs in a dict, however often the flag is given."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, flag: str | None = None
    ) -> None:
        found = dict(getattr(namespace, self.dest) or {})
        for name, value in values:
            if name.casefold() in map(str.casefold, found):
                raise ArgumentError(self, f"{name!r} is given twice")
            found[name] = value
        setattr(namespace, self.dest, found)


def _named(text: str, example: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name or not value:
        raise ArgumentTypeError(f"{text!r} is not a name and a value, such as {example}")
    return name, value


def _period(text: str) -> tuple[str, float | None]:
    name, value = _named(text, "heading=360")
    return name, None if value.lower() == "none" else _positive(value)


def _limits(text: str) -> tuple[str, tuple[float | None, ...]]:
    name, value = _named(text, "flow=0,none")
    if len(ends := value.split(",")) != 2:
        raise ArgumentTypeError(f"{text!r} needs a low and a high bound, as flow=0,none has")
    return name, tuple(bound(end.strip()) for end in ends)


def _step(text: str) -> tuple[str, float | None]:
    name, value = _named(text, "gust=1")
    return name, bound(value)


def _condition(text: str) -> tuple[str, Any]:
    """An entry of `at`. Only the record can tell whether its name and its values make sense."""
    name, value = _named(text, "warming=1.5")
    if name.lower() == "month":
        with suppress(ArgumentTypeError):
            months = _months(value.replace("..", "-"))
            return name, months[0] if len(months) == 1 else months
    if ".." in value:
        ends = re.fullmatch(r"(\d{1,4})\.\.(\d{1,4})", value)
        if name.lower() not in ("time", "year") or not ends or int(ends[1]) >= int(ends[2]):
            raise ArgumentTypeError(
                f"{text!r} is not a range of years, such as time=2025..2074, or of months. List "
                "other values with commas"
            )
        return name, list(range(int(ends[1]), int(ends[2]) + 1))
    values = [_number_or_word(item.strip()) for item in value.split(",")]
    return name, values[0] if len(values) == 1 else values


def _number_or_word(text: str) -> float | str:
    try:
        return int(text) if text.isdecimal() and len(text) < 16 else float(text)
    except ValueError:
        return text


def _positive(text: str) -> float:
    if not 0 < (number := bound(text) or 0) < float("inf"):
        raise ArgumentTypeError(f"{text!r} is not a positive number")
    return number


def _gap(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _window(text: str) -> tuple[str, int | str]:
    name, _, length = text.rpartition("=")
    if not (name and length):
        raise ArgumentTypeError(f"{text!r} is not a column with a time, such as sea=2D")
    return name, _gap(length)


def _months(text: str) -> list[int]:
    """Months and ranges of months, which may run over the new year."""
    numbers = {str(k): k for k in range(1, 13)} | {month_abbr[k].lower(): k for k in range(1, 13)}
    months = []
    for item in text.lower().split(","):
        ends = [numbers.get(end.strip().lstrip("0")[:3]) for end in item.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise ArgumentTypeError(
                f"{item!r} is not a month from 1 to 12, or a range such as 4-10"
            )
        months += [(first - 1 + k) % 12 + 1 for k in range((last - first) % 12 + 1)]
    return months


def _output(text: str) -> Path:
    """A path that can be written, checked now so that no work is lost at the end."""
    path = Path(text).expanduser()
    if path.is_dir():
        raise ArgumentTypeError(f"{text} is a directory")
    if not path.parent.is_dir():
        raise ArgumentTypeError(f"there is no directory {path.parent}")
    return path
