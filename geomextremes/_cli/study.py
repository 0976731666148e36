"""`geomextremes study`."""

from argparse import Namespace

from geomextremes import study
from geomextremes._cli.arguments import given, sampling
from geomextremes._cli.pictures import prepare_picture, write_picture
from geomextremes._support import write_csv


def run(arguments: Namespace) -> None:
    prepare_picture(arguments.plot)
    design = given(arguments, "datasets", "rows", "copulas", "methods", "client")
    results = study.run(arguments.directory, **design, **sampling(arguments))
    print(results)
    if not results.theta.empty:
        print("\nCoverage of the intervals for θ, by their nominal level")
        print(results.theta_coverage([0.5, 0.8, 0.95]).to_string(float_format="{:.2f}".format))
    if arguments.csv:
        write_csv(arguments.csv, results.scores(), float_format="%.4g")
    if arguments.plot:
        write_picture(arguments.plot, results.plot())
