import os
from pathlib import Path

# ArviZ 0.23 writes a file at its first import of the day, and workers that do so together collide.
import arviz  # noqa: F401
import cloudpickle
import matplotlib
import pandas as pd
import pytest
from dask.base import tokenize
from filelock import FileLock
from threadpoolctl import threadpool_limits

import geomextremes as gx

matplotlib.use("agg")

REFERENCE = Path(__file__).parent / "reference"
DATA = Path(__file__).parents[2] / "shared" / "data"
#: These start first, so that no worker is left alone with one at the end.
LONGEST = [
    "test_plots",
    "test_notebooks",
    "test_compression",
    "test_several_zoo",
    "test_zoo",
    "test_flexible",
    "test_moving_margins",
    "test_several_pictures",
    "test_several_columns",
    "test_catalogue",
    "test_real_records",
    "test_tails",
    "test_bounds",
    "test_predictive",
    "test_study",
]


def pytest_collection_modifyitems(items):
    place = {name: k for k, name in enumerate(LONGEST)}
    items.sort(key=lambda item: place.get(item.path.stem, len(place)))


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


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The workers want the cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def shared_fit(tmp_path_factory):
    """`gx.fit`, sampled once for each data and options: by the first worker to ask, for all."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    held = {}

    def fit(data, **options):
        options = {"random_seed": 1, "progressbar": False} | options
        key = tokenize(data, options, ensure_deterministic=True)
        path = folder / f"{key}.pickle"
        with FileLock(folder / f"{key}.lock"):
            if not path.exists():
                held[key] = gx.fit(data, **options)
                path.write_bytes(cloudpickle.dumps(held[key]))
        if key not in held:
            held[key] = cloudpickle.loads(path.read_bytes())
        return held[key]

    return fit


@pytest.fixture(scope="session")
def paper_fit(reference, shared_fit):
    """The paper's 24 models on a reference sample, by the sample's name."""
    kinds = {"radial": ["censored", "truncated"], "angular": ["star", "mixture"]}
    return lambda name: shared_fit(reference(name), margins="exponential", tau=0.95, **kinds)


@pytest.fixture(scope="session")
def default_fit(reference, shared_fit):
    """The default models on the reference sample from a logistic copula."""
    return shared_fit(reference("sample_logistic_0.5"), margins="exponential")


@pytest.fixture(scope="session")
def lopsided():
    """A copula that is no kernel."""
    return gx.copulas.InvertedAsymmetricLogistic(0.3, 0.9, 0.4)


@pytest.fixture(scope="session")
def lopsided_fit(lopsided, shared_fit):
    return shared_fit(lopsided.simulate(5000, 1), margins="exponential")


@pytest.fixture(scope="session")
def quick_fit():
    """`gx.fit` with few models, for tests that are about something else."""

    def fit(data, columns=None, **options):
        few = {"gauges": ["gaussian", "logistic"], "angular": "star", "tau": 0.9, "chains": 2}
        return gx.fit(data, columns, **few | {"random_seed": 1, "progressbar": False} | options)

    return fit
