"""20-year contours of a buoy, beside virocon's: `python benchmarks/buoy_contours.py FITTED LATER`.

The files hold hourly wave heights and periods. virocon is no dependency: `pip install virocon`.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import virocon
from matplotlib.path import Path

import geomextremes as gx

YEARS, HOURS = 20, 8766


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fitted")
    parser.add_argument("later")
    options = parser.parse_args()
    record, later = (gx.read_table(x).dropna() for x in (options.fitted, options.later))
    hours, rows = pd.concat([record, later]).iloc[:, 1:].to_numpy(), {}

    def report(name: str, curve: Any, fitting: float, tracing: float) -> None:
        outside = ~Path(curve).contains_points(hours)
        rows[name] = {
            "hours outside": outside.sum(),
            "of them over 1 m": (outside & (hours[:, 0] > 1)).sum(),
            "largest height": curve[:, 0].max(),
            "steepest": (2 * np.pi * curve[:, 0] / (9.81 * curve[:, 1] ** 2)).max(),
            "fit, s": fitting,
            "contour, s": tracing,
        }

    fit, fitting = timed(gx.fit, record, random_seed=1, progressbar=False)
    first = timed(fit.contour, YEARS, progressbar=False)[1]
    for kind, events in (("halfplane", False), ("halfplane", True), ("iform", False)):
        contour, seconds = timed(fit.contour, YEARS, kind, events=events)
        seconds += timed(contour.band)[1]
        fitting, first = fitting + max(first - seconds, 0), 0
        report(kind + ", storms" * events, contour.curve.to_numpy(), fitting, seconds)

    for name in ("DNVGL", "OMAE2020"):
        laws, methods, _ = getattr(virocon, f"get_{name}_Hs_Tz")()
        model = virocon.GlobalHierarchicalModel(laws)
        fitting = timed(model.fit, record.iloc[:, 1:].to_numpy(), methods)[1]
        for kind in (virocon.IFORMContour, virocon.DirectSamplingContour):
            contour, seconds = timed(kind, model, 1 / (YEARS * HOURS))
            report(f"virocon {name} {kind.__name__}", contour.coordinates, fitting, seconds)
    print(f"{len(hours):,} hours; the largest height is {hours[:, 0].max():.1f} m")
    print(pd.DataFrame(rows).T.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
