"""Each diagnostic against an independent answer, under a right model and under a wrong one."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import signal, stats

import geomextremes as gx
from geomextremes import diagnostics
from geomextremes._time import Clustering
from geomextremes.diagnostics._chance import count_band, exponential_qq, shown_ranks
from geomextremes.diagnostics._limits import _farthest_corner

SAMPLING = {"chains": 2, "draws": 400, "cores": 1, "random_seed": 1, "progressbar": False}
STRONG, WEAK = gx.copulas.Logistic(0.3), gx.copulas.InvertedLogistic(0.7)
BOX = gx.Box((8, None), (8, None))
RIGHT, WRONG = {"gauge": "logistic"}, {"gauge": "inverted_logistic"}


def fit_strong(**options):
    options = {"gauges": ["logistic", "inverted_logistic"], "angular": "star"} | options
    return gx.fit(STRONG.simulate(4000, 2), margins="exponential", **SAMPLING | options)


@pytest.fixture(scope="module")
def dependent():
    return fit_strong(tau=[0.95, 0.9], angular=["star", "mixture"])


@pytest.fixture(scope="module")
def independent():
    gauges = ["inverted_logistic", "gaussian", "rectangular", "logistic"]
    x = WEAK.simulate(4000, 2)
    return gx.fit(x, margins="exponential", gauges=gauges, angular="star", tau=0.9, **SAMPLING)


def fit_weather(margins):
    """Whole-number readings: heat is extreme when it is high, and damp when it is low."""
    z = stats.norm.isf(np.exp(-WEAK.simulate(4000, 3)))
    frame = pd.DataFrame({"heat": 70 + 10 * z[:, 0], "damp": 50 - 8 * z[:, 1]}).round()
    options = {"gauges": "inverted_logistic", "angular": "star", "tau": 0.9, **SAMPLING}
    return gx.fit(frame, margins=margins, tails=("upper", "lower"), **options)


@pytest.fixture(scope="module")
def weather():
    return fit_weather("semiparametric")


@pytest.fixture(scope="module")
def misjudged():
    with pytest.warns(gx.MarginWarning, match="heat"):
        return fit_weather([stats.norm(70, 13), stats.norm(50, 8)])


def outside(result):
    """The share of the observed points that lie outside the chance band."""
    observed = result["observed"]
    stray = (observed < result["chance_lower"]) | (observed > result["chance_upper"])
    return float(stray.sum() / observed.count())


def posterior(fit, name, gauge):
    return fit.idata(gauge, angular="star").posterior[name].to_numpy().ravel()


def test_margin_density_is_scipys_for_a_known_margin(misjudged):
    result = diagnostics.margin_density(misjudged, "damp")
    width = result.attrs["width"]
    edges = np.append(result["value"] - width / 2, result["value"][-1] + width / 2)
    assert_allclose(edges % 1, 0.5)
    assert_allclose(result["fitted"], np.diff(stats.norm(50, 8).cdf(edges)) / width, rtol=1e-6)
    assert_allclose(
        result["observed"], np.histogram(misjudged.data["damp"], edges, density=True)[0]
    )


def test_margin_density_tells_a_right_margin_from_a_wrong_one(weather, misjudged):
    def distance(fit, column):
        result = diagnostics.margin_density(fit, column)
        return abs(result["fitted"] - result["observed"]).sum() * result.attrs["width"]

    assert max(distance(weather, "heat"), distance(weather, "damp")) < 0.04
    assert distance(misjudged, "heat") > 0.2


def test_margin_qq_tells_a_right_margin_from_a_wrong_one(weather, misjudged):
    right = diagnostics.margin_qq(weather, "damp")
    assert outside(right) < 0.05
    assert outside(diagnostics.margin_qq(misjudged, "heat")) > 0.8
    assert right["value"][-1] == weather.data["damp"].min()
    assert right["lower"][-1] < right["observed"][-1] < right["upper"][-1]


def test_margin_qq_in_own_units_is_scipys_for_a_known_lower_tail(misjudged):
    data = diagnostics.margin_qq(misjudged, "damp")["data"].to_dataset("curve")
    ranks = data["rank"].to_numpy()
    assert_allclose(data["expected"], stats.norm(50, 8).isf(ranks / 4001))
    assert_allclose(data["observed"], np.sort(misjudged.data["damp"])[-ranks])
    limits = stats.norm(50, 8).isf(stats.beta.interval(0.95, ranks, 4001 - ranks))
    assert_allclose([data["chance_upper"], data["chance_lower"]], limits, atol=0.5)


def test_threshold_is_a_quantile_of_the_larger_coordinate(dependent):
    result = diagnostics.threshold(dependent)
    levels = np.quantile(dependent.exponential.max(axis=1), [0.95, 0.9], method="hazen")
    assert_allclose(result["exponential"].max("column") / result["level"], 1)
    assert_allclose(result["level"], levels)
    assert list(result["exceedances"]) == [200, 400]


def test_threshold_in_own_units_follows_a_lower_tail(misjudged):
    result = diagnostics.threshold(misjudged).isel(tau=0)
    share = np.exp(-float(result["level"]))
    corner = stats.norm(70, 13).isf(share), stats.norm(50, 8).ppf(share)
    assert_allclose(result["data"].sel(angle=0.5), corner)


def test_limit_set_is_near_the_true_one_only_for_the_right_gauge(independent):
    def error(result):
        return float(abs(result * WEAK.gauge(result["angle"], 1 - result["angle"]) - 1).max())

    right = diagnostics.limit_set(independent, gauge="inverted_logistic")
    assert error(right["fitted"]) < 0.05
    assert error(diagnostics.limit_set(independent)["by_gauge"].sel(gauge="logistic")) > 0.15


@pytest.mark.parametrize("prob", [0.5, 0.95])
def test_the_limit_sets_band_holds_that_share_of_the_posteriors_boundaries(independent, prob):
    result = diagnostics.limit_set(independent, gauge="inverted_logistic", prob=prob)
    theta = posterior(independent, "theta", "inverted_logistic")[::2, None]
    w = result["angle"].to_numpy()
    radii = (w ** (1 / theta) + (1 - w) ** (1 / theta)) ** -theta
    limits = np.quantile(radii, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=0)
    assert_allclose([result[x] for x in ("lower", "fitted", "upper")], limits, rtol=1e-6)


@pytest.mark.parametrize("name", ["radial_pp", "radial_qq", "return_exceedances", "extreme_angles"])
def test_the_record_strays_from_the_chance_band_only_under_a_wrong_model(weather, dependent, name):
    # A model of weak dependence, held against a record of strong dependence.
    wrong = gx.Fit(replace(weather._state, sample=dependent._state.sample))
    assert outside(getattr(diagnostics, name)(weather)) <= 0.2
    assert outside(getattr(diagnostics, name)(wrong, anchor=False)) >= 0.6


def test_radial_pp_agrees_with_scipy(dependent):
    shape, theta = (posterior(dependent, x, "logistic")[::2, None] for x in ("shape", "theta"))
    x = dependent.exponential.to_numpy()
    large, small = x.max(axis=1), x.min(axis=1)
    level, g = np.quantile(large, 0.95, method="hazen"), small + (large - small) / theta
    cdf = 1 - stats.gamma.sf(g, shape) / stats.gamma.sf(g * level / large, shape)
    result = diagnostics.radial_pp(dependent, tau=0.95, **RIGHT)
    limits = np.quantile(np.sort(cdf[:, large > level]), [0.5, 0.025, 0.975], axis=0)
    assert_allclose([result[x] for x in ("observed", "lower", "upper")], limits, atol=1e-5)
    assert_allclose(result["expected"], np.arange(1, 201) / 201)


def test_return_curves_agree_with_scipy_and_with_the_counts(dependent):
    chosen = {"tau": 0.95, **RIGHT}
    curves = diagnostics.return_curves(dependent, [100, 20], **chosen).sel(curve="fitted")
    shape = np.median(posterior(dependent, "shape", "logistic"))
    corner = curves["exponential"].sel(angle=0.5, column="x1")
    assert_allclose(corner, stats.gamma.isf([1 / 20, 1 / 100], shape), rtol=0.005)

    x = dependent.exponential
    r = x.sum(axis=1)
    beyond = (r > np.interp(x["x1"] / r, curves["angle"], curves["radius"].sel(period=20))).sum()
    counts = diagnostics.return_exceedances(dependent, **chosen)
    assert counts["period"].to_numpy().tolist() == list(range(10, 1001, 10))
    assert counts["expected"].sel(period=20) == 200
    assert abs(counts["observed"].sel(period=20) - beyond) <= 4


def test_the_law_on_a_ray_outlasts_an_angular_density_that_underflows(dependent):
    state = dependent._state
    part = state.parts["mixture"]
    sharp = {"mixture_precision": np.full_like(part.variables["mixture_precision"], 1e4)}
    parts = state.parts | {"mixture": replace(part, variables=part.variables | sharp)}
    fits = dependent, gx.Fit(replace(state, parts=parts))
    xr.testing.assert_allclose(*(diagnostics.return_curves(x, 100, **RIGHT) for x in fits))


def test_angular_density_is_near_the_copulas_only_when_right(dependent):
    def distance(**selectors):
        result = diagnostics.angular_density(dependent, **selectors)
        w, r = result["angle"].to_numpy(), np.geomspace(1e-6, 60, 2000)[:, None]
        true = np.trapezoid(r * np.exp(STRONG.log_density(r * w, r * (1 - w))), r, axis=0)
        assert_allclose(result["observed"].mean(), 1)
        return np.trapezoid(abs(result["fitted"] - true), w)

    assert distance(angular="mixture") < 0.06
    assert distance(angular="star", **WRONG) > 0.3


def test_gamma_ratio_is_one_under_independence():
    ratio = diagnostics.gamma_ratio(gx.copulas.Gaussian(0), tau=0.9)
    assert_allclose(ratio, 1, rtol=1e-8)
    assert_allclose(ratio.attrs["level"], stats.expon.ppf(np.sqrt(0.9)))


def test_gamma_ratio_agrees_with_simulation_where_it_is_not_one():
    copula = gx.copulas.Gaussian(0.5)
    ratio, x = diagnostics.gamma_ratio(copula), copula.simulate(1_000_000, 1)
    near = x[abs(x[:, 0] / x.sum(axis=1) - 0.2) < 0.01]
    level = np.quantile(x.max(axis=1), 0.95, method="hazen")
    gamma = stats.gamma.cdf(copula.gauge(0.2, 0.8) * level / 0.8, 2)
    simulated = np.mean(near.max(axis=1) < level) / gamma
    assert simulated > 1.05
    assert_allclose(ratio.sel(angle=0.2, method="nearest"), simulated, atol=0.006)


def test_chi_is_near_the_copulas_only_for_the_right_gauge(dependent):
    u = np.array([0.98, 0.99, 0.9999])
    true = [STRONG.probability((t, None), (t, None)) for t in -np.log1p(-u)] / (1 - u)
    right, wrong = (diagnostics.chi(dependent, u, **x) for x in (RIGHT, WRONG))
    assert_allclose(right["fitted"], true, atol=0.05)
    assert wrong["upper"][-1] < true[-1] - 0.2
    assert outside(right) == 0
    both = (dependent.data.rank() > 0.98 * 4000).all(axis=1)
    assert_allclose(right["observed"][0], both.sum() / 80)
    assert right["observed"][-1].isnull()


def test_chi_does_not_depend_on_the_units(weather):
    result = diagnostics.chi(weather, 0.99)
    assert_allclose(result["fitted"], 0.01 ** (2**0.7 - 1), rtol=0.2)


@pytest.mark.parametrize(
    ("gauge", "formula"),
    [
        ("gaussian", lambda theta: (1 + theta) / 2),
        ("inverted_logistic", lambda theta: 2**-theta),
        ("rectangular", lambda theta: 1 - theta / 2),
        ("logistic", np.ones_like),
    ],
)
def test_eta_has_its_closed_form(independent, gauge, formula):
    draws = diagnostics.eta(independent, gauge=gauge)["draws"]
    assert_allclose(draws, formula(posterior(independent, "theta", gauge)[::2]))


def test_eta_is_found_off_the_diagonal():
    def notched(w):
        """A gauge whose limit set reaches (1, 0.777), but only (0.5, 0.5) between."""
        return np.minimum(2, np.maximum(w, 1 - w) + 50 * abs(0.777 * w - (1 - w)))

    assert_allclose(_farthest_corner(notched), 0.777, rtol=1e-4)


def test_the_class_of_dependence_is_recognised(dependent, independent):
    assert diagnostics.asymptotic_dependence(dependent)["dependent"].sum() > 0.99
    assert diagnostics.asymptotic_dependence(independent)["independent"].sum() > 0.9
    assert_allclose(diagnostics.eta(independent)["fitted"], 2**-0.7, atol=0.05)


def test_a_gauge_can_be_dependent_in_some_draws(weather):
    state, name = weather._state, "inverted_logistic-censored-0.9"
    theta = np.tile(np.where(np.arange(400) < 100, 1e-12, 0.7), (2, 1))
    part = replace(state.parts[name], variables=state.parts[name].variables | {"theta": theta})
    fit = gx.Fit(replace(state, parts=state.parts | {name: part}))
    assert_allclose(diagnostics.asymptotic_dependence(fit, anchor=False), [[0.25, 0.75]])


def test_weights_are_the_fits_own(dependent):
    table = diagnostics.weights(dependent, weights="stacking")
    assert_allclose(table.mean(axis=1), dependent.weights("stacking"))
    assert (table.loc["logistic-censored-mixture"] > 0.8).all()


def test_risk_regions_are_near_the_truth_only_for_the_right_gauge(dependent):
    regions = {"box": BOX, "function": lambda x1, x2: (x1 >= 8) & (x2 >= 8)}
    true = STRONG.probability(BOX.x1, BOX.x2)
    table = diagnostics.risk_regions(dependent, regions, **RIGHT)
    assert_allclose(table["median"], true, rtol=0.15)
    assert_allclose(table["expected"], 4000 * true, rtol=0.15)
    assert (table["observed"] == (dependent.data >= 8).all(axis=1).sum()).all()
    assert diagnostics.risk_regions(dependent, BOX, **WRONG).loc["B1", "upper"] < 0.7 * true


def test_the_table_crosses_every_choice(dependent):
    table = diagnostics.probability_table(dependent, [BOX], prob=0.8, anchor=False)
    assert table.index.names == ["region", "radial", "angular", "weights"]
    assert len(table) == 2 * 4
    p = dependent.probability(BOX, angular="star", weights="stacking", anchor=False)
    assert list(table.loc["B1", "censored", "star", "stacking"]) == [p.median, *p.interval(0.8)]


@pytest.mark.slow
def test_a_new_threshold_is_sampled_as_a_fit_would(dependent):
    before, chosen = set(dependent._state.parts), {"angular": "star", **RIGHT}
    table = diagnostics.threshold_stability(dependent, BOX, progressbar=False, **chosen)
    assert list(table.index) == [0.8, 0.85, 0.9, 0.95, 0.975]
    assert table.loc[0.8, "median"] == fit_strong(tau=0.8).probability(BOX, **chosen).median
    assert table.loc[0.9, "median"] == dependent.probability(BOX, tau=0.9, **chosen).median
    assert set(dependent._state.parts) == before
    assert_allclose(table["median"], STRONG.probability(BOX.x1, BOX.x2), rtol=0.2)


def test_the_estimate_drifts_when_the_dependence_changes_with_the_level():
    x = STRONG.simulate(4000, 2)
    # The same margins, but the largest values of one column no longer go with the other's.
    top = np.flatnonzero(x[:, 1] > 1.5)
    x[top, 1] = np.random.default_rng(1).permutation(x[top, 1])
    fit = gx.fit(x, margins="exponential", gauges="gaussian", angular="star", tau=0.5, **SAMPLING)
    table = diagnostics.threshold_stability(fit, BOX, tau=[0.5, 0.975], progressbar=False)
    assert table.loc[0.5, "lower"] > table.loc[0.975, "upper"]


def test_a_prior_that_was_not_saved_stops_new_thresholds_only(tmp_path):
    import pymc as pm

    priors = {"shape": pm.Gamma.dist(4, 2)}
    fit_strong(gauges="logistic", tau=0.9, priors=priors).save(tmp_path / "fit.nc")
    loaded = gx.load(tmp_path / "fit.nc")
    assert len(diagnostics.threshold_stability(loaded, BOX, tau=0.9)) == 1
    with pytest.raises(ValueError, match="prior of 'shape' was a PyMC distribution"):
        diagnostics.threshold_stability(loaded, BOX, tau=[0.8, 0.9])


def test_chance_bands_hold_their_probability_under_serial_dependence():
    rng, rows = np.random.default_rng(1), 2000
    z = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.standard_normal((1000, rows + 100)))
    x = np.sort(-stats.norm.logsf(z[:, 100:]))
    counts = (x > np.log(10)).sum(axis=1)
    ranks = shown_ranks(rows)

    def coverage(inflation):
        limits = count_band("case", rows, np.array([0.1]), inflation, 0.95)
        low, high = (values for _, values in limits.values())
        qq = exponential_qq(x[:, ranks - 1], ranks, inflation, 0.95)
        within = (qq["chance_lower"].data < x[:, ranks - 1]) & (
            x[:, ranks - 1] < qq["chance_upper"].data
        )
        return np.array([np.mean((low <= counts) & (counts <= high)), within.mean()])

    assert_allclose(coverage(counts.var() / (rows * 0.1 * 0.9)), 0.95, atol=0.03)
    assert (coverage(1) < 0.7).all()


def test_the_chance_band_of_independent_rows_is_binomial(dependent):
    result = diagnostics.return_exceedances(dependent, [10, 1000], prob=0.9)
    limits = stats.binom.interval(0.9, 4000, np.array([0.1, 0.001]))
    assert_allclose([result["chance_lower"], result["chance_upper"]], limits)


@pytest.mark.parametrize(
    "name", ["margin_qq", "radial_pp", "return_exceedances", "extreme_angles", "chi"]
)
def test_clustering_widens_the_chance_band(weather, name):
    clustered = gx.Fit(replace(weather._state, clustering=Clustering(9.0, 0.2)))
    narrow, wide = (
        float((x["chance_upper"] - x["chance_lower"]).median())
        for x in map(getattr(diagnostics, name), (weather, clustered))
    )
    assert wide > 1.5 * narrow


@pytest.mark.slow
@pytest.mark.both_generations
def test_a_loaded_fit_gives_the_same_numbers_with_light_imports(weather, tmp_path):
    names = ["chi", "margin_qq", "radial_qq", "return_curves", "eta", "count_map"]
    weather.save(tmp_path / "fit.nc")
    script = f"""
import sys
import geomextremes as gx
gx.diagnostics
assert "matplotlib" not in sys.modules
fit = gx.load("fit.nc")
for name in {names}:
    getattr(gx.diagnostics, name)(fit).to_netcdf(name + ".nc")
gx.plots.overview(fit)
assert "pymc" not in sys.modules
"""
    environment = os.environ | {"MPLBACKEND": "agg"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    for name in names:
        expected = getattr(diagnostics, name)(weather)
        xr.testing.assert_allclose(xr.load_dataset(tmp_path / f"{name}.nc"), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("margin_qq", {"column": "hat"}, "Did you mean 'heat'"),
        ("margin_qq", {"column": 2}, "Unknown column 2"),
        ("margin_density", {"bins": 0}, "bins must be a whole number"),
        ("angular_density", {"bins": 2.5}, "bins must be a whole number"),
        ("count_map", {"bins": 1}, "bins must be a whole number"),
        ("count_map", {"prob": 95}, "between 0 and 1, not 95"),
        ("radial_qq", {"prob": 95}, "between 0 and 1"),
        ("limit_set", {"guage": "logistic"}, "Did you mean 'gauge'"),
        ("threshold", {"tau": 0.5}, "no tau=0.5"),
        ("return_curves", {"periods": [1, 10]}, "each above 1"),
        ("return_exceedances", {"periods": "long"}, "each above 1"),
        ("extreme_angles", {"quantile": 1}, "quantile must be"),
        ("chi", {"levels": [0.9, 95]}, "levels must be"),
        ("risk_regions", {"regions": []}, "regions is empty"),
        ("threshold_stability", {"region": BOX, "tau": 0.999}, "Too few exceedances"),
    ],
)
def test_bad_arguments_are_explained(weather, name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(diagnostics, name)(weather, **arguments)


def test_the_wrong_kind_of_object_is_explained(weather):
    with pytest.raises(TypeError, match=r"result of gx\.fit"):
        diagnostics.chi(weather.data)
    with pytest.raises(TypeError, match="known copula"):
        diagnostics.gamma_ratio(weather)
