"""Seasonal fits of long hourly records: `python benchmarks/long_seasons.py 50000 500000`.

Times are seconds of one core, after a first fit has loaded the compiled models. The R-hat is the
largest among the slopes of the margins' regressions.
"""

import argparse
import time
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import geomextremes as gx
from geomextremes._margins.nonstationary import regression_sampling
from geomextremes._nuts import sample_with_retries


def record(rows: int) -> pd.DataFrame:
    hours = pd.date_range("1960", periods=rows, freq="h")
    z = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], rows)
    season = 0.3 * np.cos(2 * np.pi * hours.day_of_year.to_numpy() / 365.25)
    return pd.DataFrame(np.exp(0.4 * (z + season[:, None])), hours, ["a", "b"])


def measure(rows: int) -> str:
    frame, r_hats, ends = record(rows), [], []

    def watched(*arguments: Any) -> Any:
        checked = sample_with_retries(*arguments)
        r_hats.append(checked.r_hat)
        ends.append(time.process_time())
        return checked

    start = time.process_time()
    with patch.object(regression_sampling, "sample_with_retries", watched):
        gx.fit(frame, seasonal=True, random_seed=1, cores=1, progressbar=False)
    return (
        f"{rows:,} hours: regressions {ends[-1] - start:.0f} s, "
        f"whole fit {time.process_time() - start:.0f} s, R-hat {max(r_hats):.3f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="+")
    sizes = parser.parse_args().rows
    measure(min(sizes))
    for size in sizes:
        print(measure(size), flush=True)
