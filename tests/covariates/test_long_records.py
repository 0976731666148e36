"""The regressions of a margin on far more rows than NUTS sees."""

import numpy as np
import pytest

from geomextremes._margins import BODY, body_law
from geomextremes._margins.nonstationary.leaning import Shear
from geomextremes._margins.nonstationary.regression_posterior import RegressionPosterior
from geomextremes._margins.nonstationary.regression_sampling import Serial, sample_regression
from geomextremes._support import Settings
from geomextremes._time import NO_CYCLES


def harmonics(angles):
    return np.column_stack([f(k * angles) for k in range(1, 5) for f in (np.cos, np.sin)])


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "share_of_year"), [(200_000, 1), (20_000, 0.5)])
def test_a_long_season_converges_on_the_truth_and_is_as_sure_as_its_rows(rows, share_of_year):
    rng = np.random.default_rng(1)
    design = harmonics(np.pi * share_of_year * rng.uniform(-1, 1, rows))
    scale = np.exp(0.2 * design[:, 0])
    centre = 2 * (scale - 1)
    y = centre + scale * rng.standard_t(5, rows)
    serial = Serial(NO_CYCLES, None, np.ones(rows, dtype=bool))
    settings = Settings(chains=4, draws=500, tune=300, retries=1)
    draws, fault = sample_regression(BODY, y, design, serial, settings, 1, 1)
    assert not fault
    some = design[:500].T
    found, _ = body_law(
        np,
        draws["location"] @ some,
        draws["log_scale"] @ some,
        *(draws[name] for name in ("lean", "centre", "width")),
    )
    assert (abs(found.mean(axis=0) - centre[:500]) < 4 * found.std(axis=0)).all()
    # A row of Student's law has the information 3 / 4. Part of a year shows 5 to 9 of the terms.
    terms = 0.75 * rows * (found.var(axis=0) / scale[:500] ** 2).mean()
    assert (7 if share_of_year == 1 else 5) < terms < 12


def test_a_subsample_keeps_a_rare_condition_and_stands_for_all_the_rows():
    rng = np.random.default_rng(1)
    design = np.column_stack([rng.normal(size=50_000), np.arange(50_000) < 40])
    few = RegressionPosterior.of(BODY, rng.normal(size=50_000), design).subsample(rng)
    assert few.y.size == 2000
    assert few.weights[few.columns[1] == 1].tolist() == [1] * 40
    assert few.weights.sum() == pytest.approx(50_000, rel=0.05)


def test_the_shear_keeps_volumes():
    rng = np.random.default_rng(1)
    few = RegressionPosterior.of(BODY, rng.normal(size=300), rng.normal(size=(300, 2)))
    mode, position = rng.normal(0, 0.5, (2, 7))
    shear = Shear.of(few, mode, rng)
    ahead, behind = (
        np.array([shear.coefficients(np, position + h, few.masks) for h in step * np.eye(7)])
        for step in (1e-5, -1e-5)
    )
    jacobian = (ahead - behind) / 2e-5
    assert abs(jacobian - np.eye(7)).max() > 0.1
    assert np.linalg.det(jacobian) == pytest.approx(1, abs=1e-6)
