"""Diagnostics and plots of more than two columns, and of a threshold that is a radial quantile."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from marks import slow_but
from numpy.testing import assert_allclose
from scipy import stats

import geomextremes as gx
from geomextremes import diagnostics, plots
from geomextremes.diagnostics import _counts
from geomextremes.diagnostics._points import steadied
from geomextremes.diagnostics._projection import projected

# Chains this short may leave a model in doubt.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:A model that carries weight cannot be trusted"),
]

LOGISTIC, GROUPED = gx.copulas.parse("logistic:0.6@3"), gx.copulas.parse("grouped_logistic:0.4@5")
SHORT = {"chains": 2, "draws": 200}
# The first is not valid mathtext, so drawing fails if Matplotlib tries to read it.
NAMES = ["_a $^_^$", "b", "c", "d", "e"]
FOR_TWO = {
    "angular_density",
    "asymptotic_dependence",
    "eta",
    "extreme_angles",
    "return_curves",
    "return_exceedances",
    "threshold",
}
BOX = gx.Box((4, None), (4, None), (None, None))
ARGUMENTS = {
    "risk_regions": {"regions": BOX},
    "probability_table": {"regions": BOX, "weights": "penalised"},
    "return_levels": {"column": 2, "per_year": 365},
    "threshold_stability": {"region": BOX, "tau": [0.9, 0.95]},
    "probability_by": {"region": gx.Box((1, None), (None, None), (None, -1))},
    "moving_quantiles": {"column": 2},
    "sensitivity": {"question": lambda f: f.quantile(2, 0.999), "progressbar": False},
}
MOVING = {"moving_quantiles", "probability_by", "structure_left"}


@pytest.fixture(scope="module")
def triple(shared_fit):
    return shared_fit(LOGISTIC.simulate(3000, 1), margins="exponential", **SHORT)


@pytest.fixture(scope="module")
def five(shared_fit):
    frame = pd.DataFrame(GROUPED.simulate(2000, 1), columns=NAMES)
    return shared_fit(frame, margins="exponential", tau=0.8, **SHORT)


@pytest.fixture(scope="module")
def geometric(shared_fit):
    models = {"gauges": "logistic", "angular": "star", "tau": 0.9, "margins": "exponential"}
    return shared_fit(LOGISTIC.simulate(1000, 1), **models, **SHORT)


@pytest.fixture(scope="module")
def seasonal(shared_fit):
    """A season in the last column, which has a lower tail and few distinct readings."""
    z = stats.norm.isf(np.exp(-LOGISTIC.simulate(2000, 2)))
    z[:, 2] = (np.cos(2 * np.pi * np.arange(2000) / 365.25) - z[:, 2]).round()
    frame = pd.DataFrame(z, pd.date_range("2001", periods=2000), NAMES[:3])
    options = {"tails": ("upper", "upper", "lower"), "seasonal": True, "tau": 0.8}
    return shared_fit(frame, **options, **SHORT)


@pytest.fixture(scope="module")
def by_quantile(shared_fit):
    models = {"estimator": "wadsworth-campbell", "gauges": "logistic", "margins": "exponential"}
    data = gx.copulas.Logistic(0.6).simulate(3000, 1)
    return shared_fit(data, **models, **SHORT)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def true_chi(copula, result):
    def one(member, u):
        sides = [(-np.log1p(-u) if inside else 0, np.inf) for inside in member]
        return copula.probability(*sides) / (1 - u)

    return np.array([[one(x, u) for u in result["level"].values] for x in result["member"].values])


def within_chance(result):
    seen = result["observed"]
    inside = (seen >= result["chance_lower"]) & (seen <= result["chance_upper"])
    return float(inside.sum() / seen.count())


@pytest.mark.parametrize(
    "name", sorted(set(plots.__all__) - {"contour", "gamma_ratio", "overview"})
)
def test_every_check_works_or_says_that_it_is_for_two_columns(request, name):
    fit = request.getfixturevalue("seasonal" if name in MOVING else "triple")
    arguments = ARGUMENTS.get(name, {})
    if name not in FOR_TWO | {"risk_regions"}:
        drawn = np.ravel(getattr(plots, name)(fit, **arguments))[0]
        drawn.figure.canvas.draw()
        assert drawn.has_data()
        return
    for module in (plots, diagnostics) if name in FOR_TWO else (plots,):
        with pytest.raises(ValueError, match=f"{name} is for two columns, and this fit has 3"):
            getattr(module, name)(fit, **arguments)
    assert not plt.get_fignums()


def test_what_takes_no_fit_refuses_three_columns_too(triple):
    with pytest.raises(ValueError, match="two columns"):
        plots.gamma_ratio(LOGISTIC)
    with pytest.raises(ValueError, match="two columns"):
        plots.contour(triple.contour(10, per_year=365))


def test_regions_are_counted_and_tabled(triple):
    row = diagnostics.risk_regions(triple, BOX).loc["B1"]
    assert row["lower"] < LOGISTIC.probability((4, np.inf), (4, np.inf), (0, np.inf)) < row["upper"]
    assert row["observed"] == BOX.contains(*triple.data.to_numpy().T).sum()
    table = diagnostics.probability_table(triple, BOX)
    assert set(table.index.get_level_values("radial")) == {"default"} and len(table) > 1


def test_chi_of_each_subset_is_near_the_truth_and_is_that_of_the_answers(triple):
    result = diagnostics.chi(triple, [0.5, 0.9, 0.99, 0.9999])
    assert list(result["subset"]) == ["x1 & x2", "x1 & x3", "x2 & x3", "x1 & x2 & x3"]
    truth = true_chi(LOGISTIC, result)
    assert_allclose(result["fitted"], truth, atol=0.08)
    assert ((result["lower"] < truth) & (truth < result["upper"])).mean() > 0.85
    for u, one in result.isel(subset=-1).groupby("level"):
        p = triple.probability(gx.Box(*[(-np.log1p(-u), None)] * 3))
        assert_allclose(one["fitted"], p.median / (1 - u), rtol=0.05)
        assert_allclose(one["upper"] - one["lower"], np.ptp(p.interval()) / (1 - u), rtol=0.3)
    ranks = triple.data.rank().to_numpy()
    assert result["observed"][1, 1] == (ranks[:, [0, 2]] > 2700).all(axis=1).sum() / 300


def test_chi_tells_the_subsets_of_five_columns_apart(five):
    result = diagnostics.chi(five, [0.95, 0.99])
    assert result.sizes["subset"] == 26
    assert_allclose(result["fitted"], true_chi(GROUPED, result), atol=0.1)
    assert within_chance(result) > 0.9
    pair = diagnostics.chi(five, [0.95, 0.99], columns=["d", 2])
    assert_allclose(pair.to_dataarray(), result[list(pair)].sel(subset="c & d").to_dataarray())


def test_steadying_leaves_the_spread_of_the_posterior():
    rng = np.random.default_rng(1)
    draws = steadied(5 + rng.normal(size=20_000) + 2 * rng.normal(size=(2, 20_000)))
    assert_allclose([draws.mean(), draws.std()], [5, 1], atol=0.05)


def test_the_map_of_each_pair_expects_what_the_copula_does(five):
    result = diagnostics.count_map(five, bins=5)
    assert result.sizes["pair"] == 10 and not result["contradicted"].any()
    assert within_chance(result) > 0.9
    one = result.sel(pair="b & d")
    x, y = (np.append(one[f"data_{j}"].dropna(f"edge_{j}")[:-1], np.inf) for j in (1, 2))
    seen, tested = np.histogram2d(five.data["b"], five.data["d"], (x, y))[0], one["observed"] >= 0
    assert_allclose(one["observed"], np.where(tested, seen, np.nan))
    for i, j in np.argwhere(one["expected"].values > 10):
        sides = [(0, np.inf), x[i : i + 2].clip(0), (0, np.inf), y[j : j + 2].clip(0), (0, np.inf)]
        assert_allclose(one["expected"][i, j], 2000 * GROUPED.probability(*sides), rtol=0.3)


def test_the_map_finds_the_pairs_that_a_model_has_wrong(triple):
    state, x = triple._state, triple._state.sample.x.copy()
    x[:, 2] = np.random.default_rng(1).permutation(x[:, 2])
    wrong = replace(state, record=replace(state.record, values=x), sample=type(state.sample)(x))
    # The models keep their own thresholds and weights.
    wrong._cache.update(state._cache)
    wrong.sample._levels.update(state.sample._levels)
    found = diagnostics.count_map(gx.Fit(wrong))["contradicted"].sum(["cell_1", "cell_2"])
    assert found[1:].min() > 3


def test_maps_of_unequal_size_are_padded_and_drawn(geometric, monkeypatch):
    edges, bins = _counts._edges, {"x1": 4, "x2": 6, "x3": 5}
    monkeypatch.setattr(
        _counts, "_edges", lambda margin, x, _: edges(margin, x, bins[margin.column])
    )
    result = diagnostics.count_map(geometric)
    assert list(result["data_2"].count("edge_2")) == [7, 6, 6]
    assert result["contradicted"].dtype == bool and not result["contradicted"].any()
    assert plots.count_map(geometric)[1, 0].collections[-1].get_array().shape[:2] == (5, 4)


def test_structure_left_counts_columns_that_are_high_together(seasonal):
    result = diagnostics.structure_left(seasonal)
    assert list(result["series"]) == [*NAMES[:3], "two or more", "all"]
    assert within_chance(result) > 0.85


def test_the_limit_set_of_a_gauge_is_its_own_and_is_also_found_by_measuring(geometric):
    result = diagnostics.limit_set(geometric, anchor=False)
    w = result["share"]
    truth = 1 / (1 / 0.6 + (1 - 3 / 0.6) * w.min("column"))
    assert_allclose(result["fitted"], truth, rtol=0.1)
    assert_allclose(result["by_gauge"][0], result["fitted"], rtol=0.01)
    assert_allclose(diagnostics.limit_set(geometric)["fitted"], result["fitted"], rtol=0.1)
    # The logistic gauge of two columns is the projection of that of three.
    flat = diagnostics.limit_set(geometric, columns=[0, 2], anchor=False)
    smaller = np.minimum(flat["angle"], 1 - flat["angle"])
    assert_allclose(flat["fitted"], 1 / (1 / 0.6 + (1 - 2 / 0.6) * smaller), rtol=0.1)


def test_a_gaussian_set_projects_to_that_of_its_smaller_matrix():
    loadings, shown = np.array([0.9, 0.5, 0.8, 0.3, 0.7]), [0, 1, 3]
    matrix = np.outer(loadings, loadings) + np.diag(1 - loadings**2)

    def radius(matrix, w):
        return 1 / np.einsum("i...,ij,j...->...", np.sqrt(w), np.linalg.inv(matrix), np.sqrt(w))

    rays = np.random.default_rng(1).dirichlet(np.ones(3), 200).T
    found = projected(lambda w: radius(matrix, w.shares), rays, shown, 5)
    assert_allclose(found[0], radius(matrix[np.ix_(shown, shown)], rays), rtol=0.02)


def test_the_limit_set_reaches_the_corner_of_columns_that_are_extreme_together(five, shared_fit):
    """One run's corner has a Monte Carlo error of about 0.03, so three are averaged."""
    fits = [shared_fit(five.data, margins="exponential", tau=0.8, random_seed=k) for k in (1, 2, 3)]

    def corner(columns):
        sets = (diagnostics.limit_set(fit, columns=columns) for fit in fits)
        return np.mean([x["fitted"][0, -1, -1] for x in sets]) / 3

    assert corner(None) > 0.85 and corner(["b", "d", "e"]) < 0.65


@pytest.mark.parametrize("name", slow_but(["five", "geometric"], "geometric"))
def test_the_radii_of_a_right_model_follow_their_laws(request, name):
    assert within_chance(diagnostics.radial_qq(request.getfixturevalue(name))) > 0.8


def test_residuals_by_quadrature_are_near_those_of_the_gamma_law(geometric):
    anchored, fitted = (diagnostics.radial_qq(geometric, anchor=x) for x in (True, False))
    assert_allclose(anchored["observed"], fitted["observed"], rtol=0.15, atol=0.02)


def test_each_panel_has_its_pair_of_the_events_and_of_the_extremes_on_record(five):
    _, grid = plt.subplots(2, 2)
    assert plots.simulation(five, 50, columns=["e", "b", "d"], ax=grid) is grid
    events, x = five.simulate(50), five.data
    extremes = x[x.max(axis=1) > x.max(axis=1).quantile(0.8)]
    for place, pair in {(0, 0): ["b", "d"], (1, 0): ["b", "e"], (1, 1): ["d", "e"]}.items():
        ax = grid[place]
        assert [ax.get_xlabel(), ax.get_ylabel()] == pair
        assert_allclose(ax.collections[1].get_offsets(), events[pair])
        assert_allclose(ax.collections[2].get_offsets(), extremes[pair])
    assert not grid[0, 1].axison and len(plt.get_fignums()) == 1


@pytest.mark.parametrize("name", ["simulation", "count_map", "chi", "limit_set"])
def test_two_columns_are_drawn_on_one_axes(geometric, name):
    _, ax = plt.subplots()
    assert getattr(plots, name)(geometric, columns=["x1", "x3"], ax=ax) is ax
    assert name == "chi" or ax.get_ylabel().startswith("x3")


def test_mistakes_are_explained(geometric, five):
    _, ax = plt.subplots()
    with pytest.raises(TypeError, match=r"plt.subplots\(2, 2\)"):
        plots.simulation(geometric, ax=ax)
    with pytest.raises(TypeError, match='projection="3d"'):
        plots.limit_set(geometric, ax=ax)
    for columns in ("x1", ["x1", 0]):
        with pytest.raises(ValueError, match="two or more different columns"):
            plots.chi(geometric, columns=columns)
    with pytest.raises(ValueError, match="two or three columns, not 4"):
        plots.limit_set(five, columns=range(4))
    with pytest.raises(ValueError, match="this fit has none"):
        plots.overview(five, anchor=False)
    assert len(plt.get_fignums()) == 1


def test_the_overview_fills_panels_that_do_not_overlap(seasonal):
    figure = plots.overview(seasonal)
    figure.draw_without_rendering()
    assert len(figure.axes) == 13 and all(ax.has_data() for ax in figure.axes)
    boxes = [ax.get_tightbbox() for ax in figure.axes]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_radial_quantile_is_the_threshold_and_a_return_curve(by_quantile):
    curve, sample = diagnostics.threshold(by_quantile).isel(tau=0), by_quantile._state.sample
    above = sample.radius > np.interp(sample.angle, curve["angle"], curve["radius"])
    assert abs(above.sum() - curve["exceedances"]) <= 2
    assert curve["exceedances"] == diagnostics.radial_qq(by_quantile)["rank"][-1]
    radii = diagnostics.return_curves(by_quantile, 20)["radius"]
    assert_allclose(radii.sel(curve="fitted", period=20), curve["radius"], rtol=1e-4)


@pytest.mark.parametrize("anchor", [False, True])
def test_a_right_model_above_a_radial_quantile_passes(by_quantile, anchor):
    counts = diagnostics.return_exceedances(by_quantile, [2, 5, 10, 20, 100], anchor=anchor)
    assert within_chance(counts) == 1
    for check in (diagnostics.radial_pp, diagnostics.extreme_angles, diagnostics.count_map):
        assert within_chance(check(by_quantile, anchor=anchor)) >= 0.8
    angles = diagnostics.angular_density(by_quantile, anchor=anchor)
    sample = by_quantile._state.sample
    seen = np.histogram(sample.angle[sample.exceeds(0.95)], 40, (0, 1), density=True)[0]
    assert_allclose(angles["observed"], seen)
    assert_allclose(angles["fitted"].integrate("angle"), 1, rtol=0.02)


def test_the_overview_of_a_radial_quantile_is_complete(by_quantile):
    figure = plots.overview(by_quantile)
    assert len(figure.axes) == 12 and all(ax.has_data() for ax in figure.axes)
