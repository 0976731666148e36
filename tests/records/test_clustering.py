import numpy as np
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._time import Clustering, excess_inflation, measure_clustering

RNG = np.random.default_rng


def test_independent_rows_are_left_alone():
    for seed in range(200):
        rng = RNG(seed)
        assert measure_clustering(rng.poisson(1.0, 1000)) == Clustering(1, 1)


def test_repeated_rows_count_once():
    values = np.repeat(RNG(0).random(20_000), 5)
    found = measure_clustering(values)
    assert found.inflation == pytest.approx(5, rel=0.1)
    assert excess_inflation(values, RNG(1)) == pytest.approx(5, rel=0.1)
    # A tenth of the runs of five follow another, and merge with it.
    assert found.extremal_index == pytest.approx(0.2 * 0.9, rel=0.15)


def test_inflation_matches_the_autoregression():
    x = gx.copulas.Gaussian(0.5).simulate_series(200_000, 0.9, 1)[:, 0]
    z = stats.norm.ppf(0.1)
    both = [
        stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf([z, z]) for r in 0.9 ** np.arange(1, 80)
    ]
    exact = 1 + 2 * np.sum(np.array(both) - 0.01) / 0.09
    assert measure_clustering(x).inflation == pytest.approx(exact, rel=0.1)


def test_zeros_do_not_hide_clusters():
    rain = np.repeat(np.maximum(RNG(0).random(20_000) - 0.98, 0), 5)
    assert measure_clustering(rain).inflation == pytest.approx(5, rel=0.1)


def test_a_record_with_each_row_repeated_says_no_more_than_the_original(quick_fit):
    x = gx.copulas.Gaussian(0.5).simulate(1500, 1)
    repeated = np.repeat(x, 6, axis=0) * RNG(1).lognormal(0, 1e-4, (9000, 2))
    original, adjusted, naive = (
        quick_fit(x),
        quick_fit(repeated),
        quick_fit(repeated, clustering=False),
    )
    for box in (gx.Box((4, None), (4, None)), gx.Box((0.5, 1), (0.5, 1))):
        widths = [np.log(fit.probability(box).draws).std() for fit in (original, adjusted, naive)]
        assert widths[1] == pytest.approx(widths[0], rel=0.3)
        assert widths[2] < 0.75 * widths[0]
    np.testing.assert_allclose(
        adjusted.weights("pseudo-bma"), original.weights("pseudo-bma"), atol=0.1
    )
    assert "clusters of" in repr(adjusted)
    p = adjusted.probability(gx.Box((4, None), (4, None)))
    rows, events = p.return_period(365), p.return_period(365, events=True)
    assert (rows.counts, events.counts) == ("rows", "events")
    assert events / rows == pytest.approx(6, rel=0.3)
