"""A family that is defined here alone is screened, sampled, weighed, saved and reported.

Its model is that the smaller column, given the larger t, is exponential with some rate and cut off
at t. With a rate of 1 the columns are independent.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
import xarray as xr

import geomextremes as gx
from geomextremes._dependence.batches import in_batches
from geomextremes._dependence.candidates import Candidate
from geomextremes._dependence.cells import CELLS, cells_of
from geomextremes._dependence.families import FAMILIES
from geomextremes._dependence.family import Family, Model, Pointwise, Screen
from geomextremes._dependence.loo import loo_of
from geomextremes._nuts import compile_once, new_table

X = np.random.default_rng(1).exponential(size=(3000, 2))
BOX = gx.Box((5, None), (5, None))


class Spec(NamedTuple):
    """The rate has a narrow prior about its `centre`."""

    centre: float
    tau: float

    @property
    def label(self):
        return f"toy-{self.centre}"

    @property
    def name(self):
        return f"{self.label}-{self.tau}"


def log_likelihood(cells, rate):
    """(draw, row)."""
    return cells.log_shares(-np.outer(rate, cells.centres.smaller))[:, cells.cell]


def toy_model():
    with pm.Model(model=None) as model:
        table, step = new_table(), pm.Normal("step", 0, 0.02)
        counts, log_width, m = (table[k].reshape((-1, CELLS)) for k in range(3))
        logits = log_width - table[3, 0] * pt.exp(step) * m
        shares = logits - pt.log(pt.exp(logits).sum(axis=1, keepdims=True))
        pm.Potential("log_likelihood", (counts * shares).sum())
    return model


class ToyCandidate(Candidate):
    def __init__(self, spec, data):
        self.spec, self.cells = spec, cells_of(data, spec.tau)
        self.power = 1 / data.inflations[spec.tau]

    def approximate_loo(self):
        return log_likelihood(self.cells, [self.spec.centre]).sum(), 0.0

    def compiled(self):
        return compile_once("toy", toy_model, "the toy")

    def prepare(self, model, run, share):
        rows = self.power * self.cells.counts, self.cells.log_width, self.cells.centres.smaller
        self.table = np.array([*rows, np.full(rows[0].size, self.spec.centre)])
        return run

    def scored(self, trace):
        rate = self.spec.centre * np.exp(trace.variables["step"])
        return {"rate": rate}, loo_of(log_likelihood(self.cells, rate.ravel()), self.power)


@dataclass(frozen=True)
class ToyBatch:
    """The density exp(-t) × rate × exp(-rate × m), whose margins are right if the rate is 1."""

    level: float
    indices: np.ndarray
    weight: float
    rate: np.ndarray

    def __getitem__(self, index):
        return replace(self, indices=self.indices[index], rate=self.rate[index])

    def ray_mass(self, w, start, end):
        rate = self.rate[:, None, None]
        decay = (np.maximum(w, 1 - w) + self.rate[:, None] * np.minimum(w, 1 - w))[..., None]
        near, far = (np.minimum(decay * r, 700) for r in (start, end))
        beyond = (1 + near) * np.exp(-near) - (1 + far) * np.exp(-far)
        return rate * np.maximum(beyond, 0) / decay**2


class ToyModel(Model):
    def pointwise(self, given_largest):
        return Pointwise(
            cells_of(self.data, self.tau).rows, self.parts[0].elpd, self.parts[0].penalty
        )

    def batches(self, indices, weight, how):
        whole = ToyBatch(self.level, indices, weight, self.parts[0].draws(indices)["rate"])
        return [whole[some] for some in in_batches(indices.size)]

    def observed(self):
        cells = cells_of(self.data, self.tau)
        return xr.DataArray(cells.cell % CELLS, {"observation": cells.rows}, name="cell")

    def log_likelihood(self):
        yield log_likelihood(cells_of(self.data, self.tau), self.parts[0].draws()["rate"])


@dataclass(frozen=True)
class Toy(Family):
    centres: tuple = (1.0, 3.0)

    name, serves = "toy", (2,)
    screen = Screen(most=2, least_share=0.01, spread=2.0, penalised=False)

    @classmethod
    def of(cls, request):
        return cls()

    def candidates(self, data, tau):
        return [ToyCandidate(Spec(centre, tau), data) for centre in self.centres]

    def models(self, data, parts, tau):
        return [ToyModel(data, tau, (x,)) for x in parts.values() if x.spec.tau == tau]

    def describe(self, columns):
        return f"{len(self.centres)} toys"

    def stored(self):
        return {"centres": self.centres}

    @classmethod
    def restored(cls, saved, columns, own):
        return cls(tuple(saved["centres"]))

    def stored_spec(self, spec):
        return {"centre": spec.centre, "tau": spec.tau}

    def restored_spec(self, saved):
        return Spec(saved["centre"], saved["tau"])


@pytest.fixture(scope="module")
def fit():
    FAMILIES.append(Toy)
    lengths = {"chains": 2, "draws": 300, "random_seed": 1, "progressbar": False}
    try:
        yield gx.fit(X, margins="exponential", gauges="gaussian", tau=(0.9, 0.8), **lengths)
    finally:
        FAMILIES.remove(Toy)


def test_it_is_screened_and_weighed_against_the_other_families(fit):
    weights = fit.weights()
    assert "toy-3.0" not in weights
    assert weights["toy-1.0"] > 0.15
    assert weights.filter(like="conditional").sum() > 0.05
    assert "gaussian-censored-mixture" in weights
    assert weights.sum() == pytest.approx(1)


def test_its_draws_are_in_the_average(fit):
    draws = fit.probability(BOX).draws / np.exp(-10)
    assert np.mean(np.abs(np.log(draws)) < 0.2) > fit.weights()["toy-1.0"] * 0.9
    kinds = [
        type(x) for x in fit._state.draw_batches(fit._state.plan.select(), True) for _ in x.indices
    ]
    assert kinds.count(ToyBatch) / len(kinds) == pytest.approx(fit.weights()["toy-1.0"], abs=0.01)


def test_it_is_reported_and_handed_to_arviz(fit):
    assert "2 toys" in repr(fit)
    assert "toy-1.0" in fit._repr_html_()
    assert fit.summary().loc["toy-1.0", "trusted"].all()
    idata = fit.idata(model="toy-1.0", log_likelihood=True)
    assert float(idata.posterior["rate"].mean()) == pytest.approx(1, abs=0.03)
    table = fit.compare()
    column = "elpd" if "elpd" in table else "elpd_loo"
    assert table[column]["toy-1.0"] == pytest.approx(getattr(az.loo(idata), column), abs=0.05)


def test_it_is_saved_and_loaded(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = gx.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fit)
    np.testing.assert_array_equal(loaded.probability(BOX).draws, fit.probability(BOX).draws)
