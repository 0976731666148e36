"""The factories under a plain `pm.sample`: `python benchmarks/by_hand.py JOB`.

Every run has two chains and PyMC's defaults otherwise, on the reference samples of 5,000 rows.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
from pymc.distributions import transforms
from pymc.model.transform.conditioning import change_value_transforms
from scipy import stats

import geomextremes as gx

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
SAMPLES = {path.stem: pd.read_csv(path) for path in sorted(REFERENCE.glob("sample_*.csv"))}
MIXTURE = "logistic-censored-mixture"


def sampled(model, seed=1, **options):
    """The trace, with a line on how long it took and how often it diverged."""
    start = time.perf_counter()
    trace = pm.sample(model=model, chains=2, cores=2, random_seed=seed, quiet=True, **options)
    seconds, statistics = time.perf_counter() - start, trace.sample_stats
    diverged, steps = int(statistics["diverging"].sum()), float(statistics["n_steps"].mean())
    return trace, f"{seconds:5.1f} s, {steps:3.0f} steps a draw, {diverged} divergences"


def compressed():
    """Each of the 24, and its gap from the reference posterior, in standard deviations."""
    reference = pd.read_csv(REFERENCE / "posterior.csv")
    for k, (name, x) in enumerate(SAMPLES.items()):
        for label, factory in gx.zoo.MODELS.items():
            gauge, radial, angular = label.split("-")
            # The mixture has no reference, so one sample is enough to time it.
            if angular == "mixture" and not k:
                continue
            trace, line = sampled(model := factory(x, exact=False))
            fit, gaps = gx.average(x, {label: (model, trace)}), []
            for row in reference[reference["sample"].eq(name) & reference["gauge"].eq(gauge)].iloc:
                if row["model"] == f"{radial}+{angular}":
                    draws = fit.probability(gx.study.BOXES[row["quantity"]], anchor=False).draws
                elif row["model"] in (radial, angular):
                    draws = trace.posterior["angular_" * (row["model"] == "star") + row["quantity"]]
                else:
                    continue
                gaps.append(abs(float(draws.mean()) - row["mean"]) / row["sd"])
            print(
                f"{name} {label:<40}{line}, largest gap {max(gaps, default=np.nan):.2f}", flush=True
            )


def exact():
    print(MIXTURE, sampled(gx.zoo.MODELS[MIXTURE](SAMPLES["sample_logistic_0.5"]))[1])


def divergences():
    for name, x in SAMPLES.items():
        model = gx.zoo.MODELS[MIXTURE](x, exact=False)
        for seed in range(10):
            print(name, seed, sampled(model, seed)[1], flush=True)


def density():
    """The mixture's density, beside that from the usual log and logit coordinates."""
    for name, x in SAMPLES.items():
        model = gx.zoo.angular_model(x, exact=False)
        usual = dict.fromkeys(model.free_RVs, transforms.log)
        usual = change_value_transforms(model, usual | {model["mixture_mean"]: transforms.logodds})
        w = np.quantile(x.iloc[:, 0] / x.sum(axis=1), np.linspace(0.005, 0.995, 45))
        found = []
        for trace, _ in sampled(model), sampled(usual, target_accept=0.99):
            log_weight, mean, precision = (
                trace.posterior[f"mixture_{part}"].to_numpy()[..., None]
                for part in ("log_weight", "mean", "precision")
            )
            each = stats.beta.pdf(w, mean * precision, (1 - mean) * precision)
            found.append(np.concatenate((np.exp(log_weight) * each).sum(axis=2)))
        ours, theirs = found
        gap = np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / theirs.std(axis=0)
        ratio = ours.std(axis=0) / theirs.std(axis=0)
        print(
            f"{name}: means within {gap.max():.2f} sd; sds {ratio.min():.2f} to {ratio.max():.2f}"
        )


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (compressed, exact, divergences, density)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    jobs[parser.parse_args().job]()
