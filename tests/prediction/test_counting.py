"""The check of an answer against the record finds real faults, and spares sound answers."""

import numpy as np
import pytest

import geomextremes as gx
from geomextremes._prediction.counting import contradicts
from geomextremes._time import NO_CYCLES


def alarms(autocorrelation, level, factor):
    """The share of records that contradict a model which expects `factor` times the truth."""
    copula = gx.copulas.Gaussian(0.6)
    expected = np.full(10, factor * 5000 * copula.probability((level, None), (level, None)))
    cycles = NO_CYCLES if autocorrelation else None
    records = (copula.simulate_series(5000, autocorrelation, seed) for seed in range(150))
    return np.mean([contradicts(expected, x.min(1) > level, x.max(1), cycles) for x in records])


@pytest.mark.parametrize("autocorrelation", [0, 0.9])
@pytest.mark.parametrize("level", [2, 4, 6])
def test_the_truth_is_seldom_contradicted(autocorrelation, level):
    assert alarms(autocorrelation, level, 1) < 0.03


@pytest.mark.parametrize(("autocorrelation", "factor"), [(0, 2), (0, 0.5), (0.9, 5), (0.9, 0.1)])
def test_a_wrong_answer_is_contradicted(autocorrelation, factor):
    assert alarms(autocorrelation, 3, factor) > 0.9


def test_the_warning_and_the_answer_give_both_numbers(quick_fit):
    x = gx.copulas.Gaussian(-0.5).simulate(5000, 1)
    with pytest.warns(gx.DataWarning, match="negatively dependent"):
        fit = quick_fit(x, margins="exponential")
    with pytest.warns(gx.DataWarning, match="record contradicts") as caught:
        p = fit.probability(gx.Box((3, None), (1, None)))
    seen, expected = ((x[:, 0] >= 3) & (x[:, 1] >= 1)).sum(), round(5000 * p.median)
    assert f"expects {expected} such rows, and there are {seen}." in str(caught[0].message)
    assert f"{seen} of 5,000 rows" in repr(p)
    assert f"{expected} of those rows" in repr(p)
