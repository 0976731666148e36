"""A PyTensor or a nutpie that has lost a private part stops no fit."""

import subprocess
import sys
import threading
import warnings
from functools import reduce
from importlib import import_module

import numpy as np
import pymc as pm
import pytensor
import pytest
from pytensor.raise_op import Assert

import geomextremes as gx
from geomextremes._nuts import Modes, Run, compile_once, new_table, sample
from geomextremes._support import internals

TABLE = np.array([[3.0]])
PRIVATE = [
    "pytensor.link.numba.dispatch.basic:numba_njit",
    "pytensor.link.numba.dispatch.basic:numba_funcify",
    "pytensor.link.numba.cache:compile_numba_function_src",
    "pytensor.link.numba.cache:NUMBA_CACHE_PATH",
    "pytensor.compile.compilelock:lock_ctx",
    "nutpie.compile_pymc:CompiledPyMCModel",
    "nutpie._lib:PyTrace.get_arrow_trace",
]


@pytest.fixture
def hide(monkeypatch):
    monkeypatch.setattr(internals, "_WARNED", threading.Lock())

    def hidden(name):
        module, _, path = name.partition(":")
        *owners, last = path.split(".")
        monkeypatch.delattr(reduce(getattr, owners, import_module(module)), last)

    return hidden


def gamma_model(limit=np.inf):
    """Its constant is new each time, so that no cache has it."""
    with pm.Model() as model:
        x = pm.Gamma("x", 2, 1)
        pm.Potential("count", Assert("too far")(new_table()[0, 0], x < limit) * np.log(x))
        pm.Potential("constant", pytensor.tensor.constant(np.random.default_rng().random()))
    return compile_once(object(), lambda: model, "a test")


def assert_right_with_one_warning(run):
    with pytest.warns(gx.GeomextremesWarning, match="public interface") as caught:
        traces = [sample(gamma_model(), TABLE, run) for _ in range(2)]
    assert len(caught) == 1
    x = traces[0].variables["x"]
    assert x.shape == traces[0].statistics["diverging"].shape == (2, 400)
    assert (x.mean(), x.std()) == pytest.approx((5, np.sqrt(5)), abs=0.45)


@pytest.mark.slow
@pytest.mark.both_generations
@pytest.mark.parametrize("name", PRIVATE)
def test_without_a_private_part(name, hide):
    hide(name)
    assert_right_with_one_warning(Run(2, 400, 200, 1))


def test_without_the_list_of_flags(hide, monkeypatch):
    monkeypatch.setattr(internals, "flag_names", lambda: pytensor.config._another_name)
    assert_right_with_one_warning(Run(2, 400, 200, 1, cores=2))


@pytest.mark.slow
def test_without_either_on_an_overlay(hide):
    hide(PRIVATE[0]), hide(PRIVATE[-2])
    modes = Modes(np.array([[1.0], [2.0]]), np.full((2, 1, 1), 0.4))
    assert_right_with_one_warning(Run(2, 400, 200, 1, thin=2, starts=TABLE / 2, modes=modes))


@pytest.mark.parametrize("also", [[], PRIVATE[-2:-1]], ids=["nutpie", "pymc"])
def test_an_exception_still_reaches_the_user(also, hide):
    list(map(hide, [PRIVATE[0], *also]))
    with warnings.catch_warnings(action="ignore"), pytest.raises(RuntimeError, match="too far"):
        sample(gamma_model(limit=7), TABLE, Run(2, 400, 200, 1))


SCRIPT = """
import sys, warnings, nutpie, pymc, pandas as pd, pytensor.link.numba.dispatch.basic as basic
del basic.register_funcify_and_cache_key, nutpie.compile_pymc.CompiledPyMCModel
import geomextremes as gx
with warnings.catch_warnings(record=True, action="always") as caught:
    fit = gx.fit(pd.read_csv(sys.argv[1]), margins="exponential", gauges="logistic", tau=0.95,
                 angular="star", chains=2, draws=400, random_seed=1, progressbar=False)
print(sum(issubclass(x.category, gx.GeomextremesWarning) for x in caught))
print(float(fit.idata("logistic").posterior["theta"].mean()))
"""


@pytest.mark.slow
@pytest.mark.both_generations
def test_a_fit_finds_the_reference_posterior_with_parts_gone_before_import(reference, tmp_path):
    reference("sample_logistic_0.5").to_csv(path := tmp_path / "x.csv", index=False)
    done = subprocess.run([sys.executable, "-c", SCRIPT, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    warned, theta = map(float, done.stdout.split())
    chosen = "gauge == 'logistic' and model == 'censored' and quantity == 'theta'"
    (row,) = reference("posterior").query(f"sample == 'sample_logistic_0.5' and {chosen}").iloc
    assert warned == 1
    assert abs(theta - row["mean"]) < 0.25 * row["sd"]
