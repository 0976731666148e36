"""Without selectors, a check describes the average that answers, of whichever families it is."""

from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import geomextremes as gx
from geomextremes import diagnostics
from geomextremes._time import Clustering
from geomextremes.diagnostics._counts import _inflations

#: The copula of `default_fit`, and one that no geometric model can express.
LOGISTIC, NEGATIVE = gx.copulas.Logistic(0.5), gx.copulas.Gaussian(-0.5)
BOX = gx.Box((9, None), (9, None))
GEOMETRIC = {"radial": "censored"}
METHODS = ["tempered", "pseudo-bma+", "pseudo-bma", "stacking"]


@pytest.fixture(scope="module")
def negative(quick_fit):
    x = NEGATIVE.simulate(5000, 1)
    return quick_fit(x, margins="exponential", gauges="gaussian", angular=None, tau=0.8)


@pytest.fixture(scope="module")
def paper(quick_fit):
    return quick_fit(LOGISTIC.simulate(2000, 1), margins="exponential", estimator="paper")


@pytest.fixture(params=["default_fit", "negative"])
def case(request):
    """A default fit, and the truth."""
    copula = LOGISTIC if request.param == "default_fit" else NEGATIVE
    return request.getfixturevalue(request.param), copula


def boxes(result):
    """The index and the box of each cell that holds rows. The outermost have no end."""
    sides = []
    for j in (1, 2):
        edges = result[f"data_{j}"].to_numpy()
        pairs = pairwise([None, *edges[1:-1], None])
        sides.append([pair if edges[0] < edges[-1] else pair[::-1] for pair in pairs])
    cells = np.argwhere(result["observed"].to_numpy() > 0)
    return {(i, j): gx.Box(sides[0][i], sides[1][j]) for i, j in cells}


def test_chi_is_the_fits_own_probability_and_near_the_truth(case):
    (fit, copula), t = case, -np.log(0.05)
    chi = float(diagnostics.chi(fit, 0.95)["fitted"][0])
    assert_allclose(chi * 0.05, fit.probability(gx.Box((t, None), (t, None))).median, rtol=0.1)
    assert_allclose(chi, copula.probability((t, None), (t, None)) / 0.05, atol=0.005, rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("period", "factor"), [(5, 1.15), (300, 2)])
def test_one_row_in_t_lies_beyond_a_return_curve_at_every_angle(case, period, factor):
    fit, copula = case
    curve = diagnostics.return_curves(fit, period)["radius"].sel(curve="fitted", period=period)
    angles, radii = curve["angle"].to_numpy(), curve.to_numpy()

    def beyond(x1, x2):
        return x1 + x2 > np.interp(x1 / (x1 + x2 + 1e-300), angles, radii)

    assert_allclose(fit.probability(beyond, samples=32).median * period, 1, rtol=0.1)
    x = copula.simulate(500_000, 5)
    by_angle = beyond(*x.T)[np.argsort(x[:, 0] / x[:, 1])].reshape(5, -1)
    # At the longer period, each fifth of the angles has three rows on record beyond the curve.
    assert_allclose(np.log(by_angle.mean(axis=1) * period), 0, atol=np.log(factor))


@pytest.mark.parametrize("name", ["radial_qq", "return_exceedances", "extreme_angles"])
def test_a_sound_record_stays_in_the_chance_band(case, name):
    result = getattr(diagnostics, name)(case[0])
    assert result.attrs["models"] == "anchored"
    within = result["observed"].clip(result["chance_lower"], result["chance_upper"])
    assert (within != result["observed"]).mean() <= 0.2


def test_the_angular_density_is_that_of_new_exceedances(case):
    fit, copula = case
    result, x = diagnostics.angular_density(fit), copula.simulate(1_000_000, 5)
    x = x[x.max(axis=1) > np.quantile(fit.exponential.max(axis=1), result.attrs["tau"])]
    true, edges = np.histogram(x[:, 0] / x.sum(axis=1), 40, (0, 1), density=True)
    fitted = np.interp(edges[1:] - 1 / 80, result["angle"], result["fitted"])
    assert abs(fitted - true).mean() < 0.12
    assert abs(result["observed"] - true).mean() < 0.25


def test_the_measured_limits_are_the_copulas(default_fit, negative):
    result = diagnostics.limit_set(default_fit).sel(angle=slice(0.05, 0.95))
    w = result["angle"].to_numpy()
    assert_allclose(result["fitted"] * LOGISTIC.gauge(w, 1 - w), 1, atol=0.12)
    # Every draw is near the corner on the diagonal, so the band is judged away from it.
    low, high = (result[x][abs(w - 0.5) > 0.1] for x in ("lower", "upper"))
    truth = 1 / LOGISTIC.gauge(w, 1 - w)[abs(w - 0.5) > 0.1]
    assert ((low < truth) & (truth < high) & (high < 2.5 * low)).all()
    assert diagnostics.eta(default_fit)["fitted"] > 0.99
    assert_allclose(diagnostics.eta(negative)["fitted"], (1 - 0.5) / 2, atol=0.1)
    assert diagnostics.eta(negative, **GEOMETRIC)["lower"] >= 0.5

    for fit, kind in ((default_fit, "dependent"), (negative, "independent")):
        table = diagnostics.asymptotic_dependence(fit)
        assert table[kind].sum() > 0.9
        by_kernel = fit.weights().groupby(lambda label: label.split("-")[0]).sum()
        assert_allclose(table.sum(axis=1)[by_kernel.index], by_kernel)


def test_the_lowest_threshold_has_every_check(default_fit):
    assert diagnostics.limit_set(default_fit, tau=0.6).sizes["gauge"] == 6
    assert diagnostics.radial_qq(default_fit, tau=0.6)["rank"][-1] == 2000
    table = diagnostics.probability_table(default_fit, BOX, tau=0.6, weights="penalised")
    assert list(table["median"]) == [default_fit.probability(BOX, tau=0.6).median]


@pytest.mark.parametrize("name", ["radial_qq", "angular_density", "eta", "limit_set"])
def test_a_named_model_is_shown_as_it_was_fitted_unless_anchored(negative, name):
    check = getattr(diagnostics, name)
    fitted, anchored = check(negative, **GEOMETRIC), check(negative, anchor=True, **GEOMETRIC)
    xr.testing.assert_identical(fitted, check(negative, anchor=False))
    assert not anchored.equals(fitted) and not anchored.equals(check(negative))


def test_a_fit_by_the_papers_estimator_is_checked_by_it(paper):
    p = paper.probability(BOX)
    assert diagnostics.risk_regions(paper, BOX).loc["B1", "median"] == p.median
    assert diagnostics.threshold_stability(paper, BOX, tau=0.9).loc[0.9, "median"] == p.median
    assert len(diagnostics.probability_table(paper, BOX, radial="censored")) == len(METHODS)
    chi = diagnostics.chi(paper, 1 - np.exp(-9)).squeeze()
    assert_allclose(np.exp(-9) * np.array([chi["lower"], chi["upper"]]), p.interval(), rtol=0.1)
    assert diagnostics.radial_qq(paper).attrs["models"] == "unanchored"


def test_weights_are_by_label(default_fit):
    table = diagnostics.weights(default_fit)
    assert list(table.columns) == [0.95, 0.9, 0.8, 0.6]
    assert table.mean(axis=1).to_dict() == default_fit.weights().to_dict()
    geometric = diagnostics.weights(default_fit, anchor=False).mean(axis=1)
    assert geometric.to_dict() == default_fit.weights(**GEOMETRIC).to_dict()


def test_the_table_begins_with_the_average_that_answers(negative):
    table = diagnostics.probability_table(negative, {"far": BOX}).loc["far"]
    geometric = [("censored", "mixture", method) for method in METHODS]
    default = [("default", "default", method) for method in ["penalised", *METHODS]]
    assert list(table.index) == default + geometric
    assert table["median"].iloc[0] == negative.probability(BOX).median
    for chosen in ({"anchor": False}, {"gauge": "gaussian"}):
        assert list(diagnostics.probability_table(negative, BOX, **chosen).loc["B1"].index) == (
            geometric
        )


def test_stability_holds_the_conditional_models(default_fit, negative):
    table = diagnostics.threshold_stability(default_fit, BOX, tau=[0.6, 0.9])
    assert list(table["median"]) == [default_fit.probability(BOX, tau=x).median for x in (0.6, 0.9)]

    box = gx.Box((3, None), (3, None))
    new = diagnostics.threshold_stability(negative, box, tau=0.7, progressbar=False).loc[0.7]
    assert new["lower"] < NEGATIVE.probability(box.x1, box.x2) < new["upper"] < np.exp(-6) / 5


@pytest.mark.parametrize("name", ["default_fit", "paper"])
def test_a_cell_expects_its_boxs_probability(request, name):
    fit = request.getfixturevalue(name)
    result = diagnostics.count_map(fit, bins=4)
    for cell, box in boxes(result).items():
        p = fit.probability(box, proposal="ray", samples=32)
        assert result["observed"][cell] == p.observed[0]
        assert_allclose(result["expected"][cell], p.mean * p.observed[1], rtol=0.05, atol=0.02)


def test_cells_are_boxes_of_rounded_readings_with_a_lower_tail_and_zeros(quick_fit):
    x = LOGISTIC.simulate(3000, 1)
    readings = np.column_stack([(x[:, 0] - 0.7).clip(0) ** 1.5, (40 - 4 * x[:, 1]).round()])
    fit = quick_fit(readings, gauges="logistic", tails=("upper", "lower"))
    result = diagnostics.count_map(fit)
    cells = boxes(result)
    assert len(cells) > 20
    for cell, box in cells.items():
        assert result["observed"][cell] == box.contains(*readings.T).sum()
    assert_allclose(result["data_2"] % 1, 0.5)
    assert_allclose(result["expected"].sum(), result["observed"].sum(), rtol=0.05)
    assert not result["contradicted"].any()


def test_the_map_contradicts_only_a_wrong_model(default_fit, negative):
    for fit in (default_fit, negative):
        assert not diagnostics.count_map(fit)["contradicted"].any()
    wrong = diagnostics.count_map(negative, **GEOMETRIC)
    too_few = wrong["contradicted"] & (wrong["observed"] < wrong["expected"])
    assert too_few[1:, 1:].sum() >= 3


def test_a_cells_variance_is_that_of_many_records_with_serial_dependence():
    rng = np.random.default_rng(1)
    z = signal.lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.standard_normal((300, 20_000)))
    cells = stats.norm.isf([0.5, 0.2, 0.05, 0.01]).searchsorted(z)
    counts = np.array([np.bincount(cell, minlength=5) for cell in cells])
    mean, serial = counts.mean(axis=0), Clustering(25.0)
    measured = [_inflations(serial, *record, mean) for record in zip(cells, counts, strict=True)]
    assert_allclose(np.median(measured, axis=0), counts.var(axis=0) / mean, rtol=0.4)
    assert_array_equal(_inflations(Clustering(), cells[0], counts[0], mean), 1)


@pytest.mark.slow
def test_the_map_shows_the_steep_seas_that_the_geometric_models_invent(real_file, shared_fit):
    fit = shared_fit(real_file("buoy_a_1996_2005.txt"))
    assert not diagnostics.count_map(fit)["contradicted"].any()
    wrong = diagnostics.count_map(fit, **GEOMETRIC)
    steep = np.outer(wrong["data_1"][:-1] > 2.5, wrong["data_2"][1:] < 7)
    assert (wrong["contradicted"] & steep & (wrong["observed"] < wrong["expected"] / 5)).sum() >= 3
