"""`geomextremes demo`: the whole job on a simulated record, beside the known truth."""

from argparse import Namespace
from typing import Any

import pandas as pd

import geomextremes as gx
from geomextremes._cli.arguments import sampling
from geomextremes._cli.pictures import prepare_picture, write_picture

_ROWS = 5000
_WAVE, _SURGE = 8.5, 0.85


def run(arguments: Namespace) -> None:
    prepare_picture(arguments.plot)
    options: dict[str, Any] = {"random_seed": 1} | sampling(arguments)
    copula = gx.copulas.Logistic(0.5)
    x = copula.simulate(_ROWS, options["random_seed"])
    # A Weibull and a shifted exponential margin, so that the truth is known in these units too.
    record = pd.DataFrame({"wave": 1.8 * x[:, 0] ** 0.7, "surge": 0.11 * x[:, 1] - 0.1})
    truth = copula.probability(((_WAVE / 1.8) ** (1 / 0.7), None), ((_SURGE + 0.1) / 0.11, None))
    print(f"A simulated record: {_ROWS:,} days of wave height and surge, in metres.\n", flush=True)

    fit = gx.fit(record, **options)
    probability = fit.probability(gx.Box((_WAVE, None), (_SURGE, None)))
    print(fit, probability, sep="\n\n")
    print(f"  {'known truth':<14} {truth:.3g}")
    print(f"  {'return period':<14} {probability.return_period(per_year=365.25)!r}")
    if arguments.plot:
        write_picture(arguments.plot, gx.plots.overview(fit))
