from functools import cache
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import geomextremes as gx

matplotlib.use("agg")

REFERENCE = Path(__file__).parent / "reference"
DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def reference():
    """A table of tests/reference, by its name."""
    return lambda name: pd.read_csv(REFERENCE / f"{name}.csv")


@pytest.fixture(scope="session")
def real_file():
    """The path of one of the real records, which are not part of this repository."""

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"the real record {name} is not beside this checkout")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def paper_fit(reference):
    """The paper's 24 models on a reference sample, by the sample's name."""

    @cache
    def fit(sample):
        return gx.fit(
            reference(sample),
            margins="exponential",
            gauges=gx.PAPER_GAUGES,
            tau=0.95,
            radial=["censored", "truncated"],
            angular=["star", "mixture"],
            random_seed=1,
            progressbar=False,
        )

    return fit


@pytest.fixture(scope="session")
def default_fit(reference):
    """The default models on the reference sample from a logistic copula."""
    sample = reference("sample_logistic_0.5")
    return gx.fit(sample, margins="exponential", random_seed=1, progressbar=False)


@pytest.fixture(scope="session")
def quick_fit():
    """`gx.fit` with few models, for tests that are about something else."""

    def fit(data, columns=None, **options):
        few = {"gauges": ["gaussian", "logistic"], "angular": "star", "tau": 0.9, "chains": 2}
        return gx.fit(data, columns, **few | {"random_seed": 1, "progressbar": False} | options)

    return fit
