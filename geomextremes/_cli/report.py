"""`geomextremes report`: from a file, or a saved fit, to one HTML file."""

from argparse import Namespace

from geomextremes._cli.arguments import given
from geomextremes._cli.fitting import Fitting
from geomextremes._report import check_destination


def run(arguments: Namespace) -> None:
    fitting = Fitting(arguments, may_be_saved=True)
    fitting.check(arguments.output)
    check_destination(arguments.output)
    if arguments.save and arguments.save.resolve() == arguments.output.resolve():
        raise ValueError(f"--save and --output both name {arguments.output}.")
    regions = fitting.regions()
    if arguments.years or arguments.events:
        fitting.check_year()

    fit = fitting.run()
    options = fitting.asking | given(arguments, "years", "kind", "cores", "progressbar")
    title = arguments.title or arguments.file.name
    fit.report(arguments.output, regions=regions, title=title, **options)
    if arguments.save:
        fit.save(arguments.save)  # Again, now that it has the other corners.
    print(f"Wrote {arguments.output}. Read its warnings first.")
