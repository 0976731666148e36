"""Time and memory of a join by date and of a window: `python benchmarks/joining.py [ROWS ...]`.

Two columns have so many rows each, a minute apart. One starts a tenth later, and has another unit
and zone. The time is that of reading them into one table with its dates, and with a window of two
days of taking one column's running maximum too.
"""

import sys
import time
import tracemalloc

import numpy as np
import pandas as pd

from geomextremes._records import read_observations


def columns(rows: int) -> dict[str, pd.Series]:
    rng = np.random.default_rng(0)
    minutes = pd.date_range("2000", periods=rows + rows // 10, freq="min", tz="UTC", unit="ns")
    later = minutes[-rows:].as_unit("s").tz_convert("America/New_York")
    return {
        "flow": pd.Series(rng.random(rows), minutes[:rows]),
        "sea": pd.Series(rng.random(rows), later),
    }


def main() -> None:
    read_observations(columns(1000))
    print("rows        job       seconds  peak MB")
    for rows in map(int, sys.argv[1:] or (1_000_000, 10_000_000)):
        data = columns(rows)
        shuffled = data | {"sea": data["sea"].sample(frac=1, random_state=0)}
        jobs = ("sorted", data, None), ("shuffled", shuffled, None), ("window", data, {"sea": "2D"})
        for order, given, window in jobs:
            start = time.process_time()
            read_observations(given, window=window)
            seconds = time.process_time() - start
            tracemalloc.start()
            read_observations(given, window=window)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"{rows:<11,} {order:<9} {seconds:7.2f}  {peak:7.0f}")


if __name__ == "__main__":
    main()
