"""`geomextremes contour`: from a file, or a saved fit, to a curve."""

import sys
from argparse import Namespace

import pandas as pd

import geomextremes as gx
from geomextremes._cli.arguments import given
from geomextremes._cli.fitting import Fitting
from geomextremes._cli.pictures import write_picture
from geomextremes._contours import check_period
from geomextremes._support import csv_text, write_csv


def run(arguments: Namespace) -> None:
    fitting = Fitting(arguments, may_be_saved=True)
    fitting.check(arguments.csv)
    if fitting.columns != 2:
        remedy = "Fit just the pair." if fitting.columns > 2 else "For one, use `fit --levels`."
        raise ValueError(f"A contour is for two columns, not {fitting.columns}. {remedy}")
    scenarios = fitting.scenarios("at")
    check_period(min(arguments.years), fitting.check_year() * (scenarios.share if scenarios else 1))

    fit = fitting.run()
    options = fitting.asking | given(arguments, "predictive", "cores", "progressbar")
    contours = fit.contour(arguments.years, arguments.kind, **options)
    if arguments.save:
        fit.save(arguments.save)  # Again, now that it has the other corners.
    table, layout = pd.concat(map(_table, contours)), {"index": False, "float_format": "%.8g"}
    if arguments.csv:
        write_csv(arguments.csv, table, **layout)
    else:
        sys.stdout.write(csv_text(table, **layout))
    for contour in contours:
        report = f"{contour!r}\n  {'on record':<14} {contour.outside()!r}"
        print(report, file=sys.stdout if arguments.csv else sys.stderr)
    if arguments.plot:
        write_picture(arguments.plot, gx.plots.contour(contours).figure.figure)


def _table(contour: gx.Contour) -> pd.DataFrame:
    edges = (x.add_suffix(f" {name}") for name, x in contour.band()._asdict().items())
    table = pd.concat([contour.curve, *edges, contour.unfitted], axis=1)
    table.insert(0, "years", contour.years, allow_duplicates=True)
    return table
