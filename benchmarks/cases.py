"""The jobs that `speed.py` times. Each runs in a new process: `python cases.py NAME ROWS`."""

import json
import resource
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

SEED = 1
#: A job that is only a part of its process reports its own time under this name.
TIMED = "timed"


def _seconds(job: Callable[[], Any]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def _data(rows: int, seed: int = SEED) -> Any:
    from geomextremes import copulas

    return copulas.Gaussian(0.5).simulate(rows, seed)


def _least_ess(fit: Any) -> float:
    """Over the parameters of every radial and star part."""
    parts = (x for x in fit._state.parts.values() if x.family == "geometric" and x.spec.gauge)
    return min(part.health.ess_bulk for part in parts)


def baseline(rows: int) -> dict[str, float]:
    """What a PyMC user would write by hand, for one model."""
    import arviz as az
    import numpy as np
    import pymc as pm

    x = _data(rows)
    r = x.sum(axis=1)
    w = x[:, 0] / r
    threshold = np.quantile(x.max(axis=1), 0.95) / np.maximum(w, 1 - w)
    with pm.Model():
        shape, theta = pm.Gamma("shape", 4, 2), pm.Uniform("theta", 0, 1)
        law = pm.Gamma.dist(shape, (1 - 2 * theta * np.sqrt(w * (1 - w))) / (1 - theta**2))
        pm.Censored("r", law, lower=threshold, upper=None, observed=np.maximum(r, threshold))
        idata = pm.sample(chains=4, cores=2, random_seed=SEED, progressbar=False)
        pm.compute_log_likelihood(idata, progressbar=False)
    az.loo(idata)
    return {}


def all_models(rows: int) -> dict[str, float]:
    """The 24 models; three sets of weights for each six of them; three boxes under each set."""
    import geomextremes as gx

    kinds = {"radial": ["censored", "truncated"], "angular": ["star", "mixture"]}
    options = {"margins": "exponential", "random_seed": SEED, "progressbar": False}
    fit = gx.fit(_data(rows), gauges=gx.PAPER_GAUGES, tau=0.95, **kinds, **options)
    for method in ("stacking", "pseudo-bma", "pseudo-bma+"):
        for radial in kinds["radial"]:
            for angular in kinds["angular"]:
                fit.weights(method, radial=radial, angular=angular)
        for box in gx.study.BOXES.values():
            fit.probability(box, weights=method, anchor=False)
    return {"least ESS": _least_ess(fit)}


def _default_fit(rows: int, seed: int = SEED) -> Any:
    import geomextremes as gx

    fit = gx.fit(_data(rows, seed), random_seed=SEED, progressbar=False)
    fit.probability(gx.Box((8, None), (8, None)))
    return fit


def default(rows: int) -> dict[str, float]:
    """The default fit, margins included, and one probability."""
    return {"least ESS": _least_ess(_default_fit(rows))}


def covariates(rows: int) -> dict[str, float]:
    """The default job with a trend and a season: of 30 years of days, or of more rows as hours."""
    import numpy as np
    import pandas as pd

    import geomextremes as gx

    dates = pd.date_range("1991", periods=rows, freq="D" if rows < 20_000 else "h")
    season = 1 + 0.3 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    values = _data(rows) * season[:, None] + np.linspace(0, 1, rows)[:, None]
    options = {"covariates": ["time"], "seasonal": True, "random_seed": SEED, "progressbar": False}
    fit = gx.fit(pd.DataFrame(values, dates), **options)
    fit.probability(gx.Box((10, None), (10, None)), at={"time": 2000})
    return {}


def _several(columns: int, rows: int, level: float, **options: Any) -> dict[str, float]:
    """The default job, with a box whose true probability is about 1e-7."""
    import geomextremes as gx

    x = gx.copulas.parse(f"gaussian:0.5@{columns}").simulate(rows, SEED)
    fit = gx.fit(x, random_seed=SEED, progressbar=False, **options)
    p = fit.probability(gx.Box(*[(level, None)] * columns))
    error = p.mcse / p.mean
    each = {"in each draw, %": 100 * error * p.draws.size**0.5}
    return {"mean": p.mean, "Monte Carlo error, %": 100 * error} | each


def three(rows: int) -> dict[str, float]:
    return _several(3, rows, 9.5)


def five(rows: int) -> dict[str, float]:
    return _several(5, rows, 8.0)


def geometric_three(rows: int) -> dict[str, float]:
    return _several(3, rows, 9.5, dependence="geometric")


def second(rows: int) -> dict[str, float]:
    """After one default fit: three more data sets, each with its first answer."""
    from numba.core import event

    _default_fit(rows)
    with event.install_recorder("numba:compile") as recorder:
        each = [_seconds(partial(_default_fit, rows, SEED + k)) for k in (1, 2, 3)]
    return {TIMED: statistics.median(each), "compilations": len(recorder.buffer) // 2}


def contour(rows: int) -> dict[str, float]:
    """After one default fit: a further box, the first closed contour, and the files' sizes."""
    import geomextremes as gx

    fit = _default_fit(rows)
    fit.save("fit.nc")
    further = _seconds(lambda: fit.probability(gx.Box((7, None), (5, 9))))
    closed = _seconds(lambda: fit.contour(100, per_year=365.25, progressbar=False))
    fit.save("corners.nc")
    sizes = {f"{name}, MB": Path(name).stat().st_size / 1e6 for name in ("fit.nc", "corners.nc")}
    return {TIMED: closed, "a further box, s": further} | sizes


def demo(rows: int) -> dict[str, float]:
    from geomextremes._cli import main

    sys.argv[1:] = ["demo", "--quiet"]
    main()
    return {}


def report(rows: int) -> dict[str, float]:
    """The report of the fit that `contour` saved, which has none of the other corners yet."""
    import geomextremes as gx

    regions = {"both": gx.Box((8, None), (8, None)), "either": gx.Either(10, 10)}
    gx.load("fit.nc").report("fit.html", regions=regions, per_year=365.25, progressbar=False)
    return {}


def load(rows: int) -> dict[str, float]:
    """Open the fit that `contour` saved, and ask it a question."""
    import geomextremes as gx

    gx.load("fit.nc").probability(gx.Box((8, None), (8, None)))
    return {"samplers imported": len({"pymc", "pytensor", "nutpie"} & set(sys.modules))}


if __name__ == "__main__":
    found = globals()[sys.argv[1]](int(sys.argv[2]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps(found | {"peak MB": peak / (1e6 if sys.platform == "darwin" else 1e3)}))
