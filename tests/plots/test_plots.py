"""The plots draw the diagnostics' numbers, leave Matplotlib as it was, and keep names as text."""

import inspect
from dataclasses import replace

import arviz as az
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from marks import slow_but
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from numpy.testing import assert_allclose
from scipy import stats

import geomextremes as gx
from geomextremes import diagnostics, plots
from geomextremes._support import new_page
from geomextremes.plots._cloud import scatter

# Neither is valid mathtext, so drawing fails if Matplotlib tries to read one.
COLUMNS = ["_cost $^_^$", r"$\damp$"]
COPULA = gx.copulas.Gaussian(0.6)
BOX = gx.Box((95, 105), (20, 30))
ARGUMENTS = {
    "risk_regions": {"regions": {COLUMNS[0]: BOX}},
    "probability_table": {"regions": {COLUMNS[0]: BOX}, "anchor": False},
    "return_levels": {"column": 1, "per_year": 365},
    "sensitivity": {"question": lambda f: f.quantile(0, 0.999), "progressbar": False},
    "threshold_stability": {"region": BOX, "tau": [0.9, 0.95]},
    "probability_by": {"region": gx.Box((85, None), (None, 45))},
}
MOVING = {"moving_quantiles", "probability_by", "structure_left"}
SINGLE = sorted(set(plots.__all__) - {"overview"})


@pytest.fixture(scope="module")
def awkward():
    """Awkward names, whole-number readings and a lower tail."""
    z = stats.norm.isf(np.exp(-COPULA.simulate(3000, 2)))
    frame = pd.DataFrame(([70, 50] + z * [10, -8]).round(), columns=COLUMNS)
    models = {"gauges": ["gaussian", "logistic"], "tau": [0.95, 0.9]}
    sampling = {"chains": 2, "draws": 400, "cores": 1, "random_seed": 1, "progressbar": False}
    return gx.fit(frame, tails=("upper", "lower"), **models, **sampling)


@pytest.fixture(scope="module")
def seasonal(quick_fit):
    """The same, with a season in the first column and a trend in the second."""
    z, years = stats.norm.isf(np.exp(-COPULA.simulate(3000, 2))), np.arange(3000) / 365.25
    z += np.column_stack([-np.cos(2 * np.pi * years), years / 8])
    dates = pd.date_range("2001", periods=3000)
    frame = pd.DataFrame(([70, 50] + z * [10, -8]).round(), dates, COLUMNS)
    options = {"tails": ("upper", "lower"), "gauges": "gaussian", "cores": 1}
    return quick_fit(frame, covariates="time", seasonal=True, **options)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def line(ax, label):
    return next(x for x in ax.lines if x.get_label().startswith(label)).get_xydata()


def texts(figure):
    figure.canvas.draw()
    return [text.get_text() for text in figure.findobj(Text)]


def under_legend(ax):
    """Whether anything is drawn where the legend is, by the pixels there once it is hidden."""
    if (legend := ax.get_legend()) is None:
        return False
    figure = ax.figure
    figure.canvas.draw()
    box = Bbox.intersection(legend.get_window_extent(), ax.bbox.padded(-3))
    if box is None:
        return False
    figure.set_layout_engine("none")
    legend.set_visible(False)
    figure.canvas.draw()
    left, bottom, right, top = box.extents.astype(int)
    return (np.asarray(figure.canvas.buffer_rgba())[::-1][bottom:top, left:right] < 255).any()


@pytest.mark.parametrize("name", diagnostics.__all__)
def test_a_plot_takes_the_arguments_of_its_diagnostic(name):
    numbers, plot = (inspect.signature(getattr(x, name)).parameters for x in (diagnostics, plots))
    assert {key: plot[key] for key in numbers} == dict(numbers)


@pytest.mark.parametrize("name", slow_but(SINGLE, *set(SINGLE) - MOVING))
def test_a_plot_draws_on_the_given_axes_alone_and_clear_of_its_legend(request, name):
    fit = request.getfixturevalue("seasonal" if name in MOVING else "awkward")
    figure, (other, ax) = plt.subplots(1, 2)
    style, subject = dict(mpl.rcParams), COPULA if name == "gamma_ratio" else fit
    if name == "contour":
        subject = fit.contour(20, "both", per_year=365)
    plt.sca(other)
    assert getattr(plots, name)(subject, ax=ax, **ARGUMENTS.get(name, {})) is ax
    figure.canvas.draw()
    assert ax.has_data() and not other.has_data()
    assert plt.get_fignums() == [figure.number]
    assert dict(mpl.rcParams) == style
    assert not under_legend(ax)


@pytest.mark.parametrize(
    ("name", "label", "x", "y"),
    [
        ("margin_density", "margin", "value", "fitted"),
        ("radial_pp", "observed", "expected", "observed"),
        ("radial_qq", "observed", "expected", "observed"),
        ("return_exceedances", "observed", "period", "observed"),
        ("angular_density", "mixture", "angle", "fitted"),
        ("extreme_angles", "above", "bin", "observed"),
        ("chi", "model", "level", "fitted"),
    ],
)
def test_a_plot_shows_its_diagnostics_numbers(awkward, name, label, x, y):
    chosen = {"column": 1} if name.startswith("margin") else {"gauge": "logistic", "tau": 0.9}
    result = getattr(diagnostics, name)(awkward, **chosen)
    assert_allclose(line(getattr(plots, name)(awkward, **chosen), label).T, [result[x], result[y]])


def test_a_margins_qq_plot_is_in_its_own_units_unless_asked(awkward):
    expected, observed = line(plots.margin_qq(awkward, 1), "observed").T
    assert observed[-1] == awkward.data[COLUMNS[1]].min()
    assert np.median(abs(expected - observed)) < 1
    expected, observed = line(plots.margin_qq(awkward, 1, units="exponential"), "observed").T
    assert_allclose([expected[-1], observed[-1]], [np.log(3001), awkward.exponential.max().iloc[1]])


def test_the_map_colours_and_numbers_each_cell_where_it_lies(awkward):
    # Independent rows, held against a model of dependent ones.
    state = awkward._state
    order = np.column_stack([np.arange(3000), np.random.default_rng(1).permutation(3000)])
    values, x = (np.take_along_axis(a, order, 0) for a in (state.record.values, state.sample.x))
    record, sample = replace(state.record, values=values), type(state.sample)(x)
    ax = plots.count_map(gx.Fit(replace(state, record=record, sample=sample)), gauge="logistic")
    mesh, key = ax.collections[-1], ax.get_legend()
    names = {
        x.get_facecolor(): t.get_text() for x, t in zip(key.get_patches(), key.texts, strict=True)
    }
    corners = mesh.get_coordinates()
    costs, damps = corners[0, :, 0], corners[:, 0, 1]
    seen = np.histogram2d(values[:, 0], -values[:, 1], (costs, -damps))[0]
    assert len(ax.texts) > 20
    for text in ax.texts:
        cost, damp = text.get_position()
        i, j = costs.searchsorted(cost) - 1, (-damps).searchsorted(-damp) - 1
        count, expected = map(float, text.get_text().split("/"))
        verdict = names[tuple(mesh.get_array()[j, i])]
        assert count == seen[i, j]
        assert verdict == "as expected" or verdict.endswith("many" if count > expected else "few")
    verdicts = {names.get(tuple(fill)) for fill in mesh.get_array().reshape(-1, 4)}
    assert {"few", "as expected", "many", "far too many"} <= verdicts


def test_weights_have_their_models_labels_and_the_lightest_share_a_row(default_fit):
    ax, weights = plots.weights(default_fit), default_fit.weights()
    labels = [text.get_text() for text in ax.get_yticklabels()]
    assert labels == [*weights.index[:7], f"{len(weights) - 7} others"]
    bars = np.mean([bars.datavalues for bars in ax.containers], axis=0)
    assert_allclose(bars, [*weights[:7], weights[7:].sum()])


def test_a_title_says_when_the_models_are_not_those_that_answer(awkward):
    assert "unanchored" in plots.eta(awkward, gauge="logistic").get_title()
    assert "unanchored" not in plots.eta(awkward).get_title()


def test_the_threshold_parts_the_points_in_both_forms(awkward):
    ax = plots.threshold(awkward, tau=0.9, polar=True)
    w, r = ax.collections[0].get_offsets().T
    assert abs((r > np.interp(w, *line(ax, "τ").T)).sum() - 300) <= 1

    ax = plots.threshold(awkward, tau=0.9)
    (cost, damp), curve = ax.collections[0].get_offsets().T, line(ax, "τ")
    high, low = curve[:, 0].max(), curve[:, 1].min()
    # Readings that are equal fall on either side of it.
    assert ((cost > high + 1) | (damp < low - 1)).sum() < 300
    assert ((cost > high - 1) | (damp < low + 1)).sum() > 300


@pytest.mark.parametrize(
    ("region", "inside", "beyond"),
    [
        (gx.Box((100, 100.01), (10, None)), (100.005, 30), (99.9, 30)),
        (gx.Either(100, 25), (60, 22), (60, 60)),
        (lambda cost, damp: cost - damp > 85, (105, 19), (70, 50)),
    ],
)
def test_a_region_is_shaded_where_it_lies(awkward, region, inside, beyond):
    (path,) = plots.risk_regions(awkward, region, anchor=False).collections[1].get_paths()
    assert path.contains_point(inside) and not path.contains_point(beyond)


def test_simulated_events_are_the_fits_own(awkward):
    ax = plots.simulation(awkward, 50, BOX)
    assert_allclose(
        ax.collections[-1].get_offsets(), awkward.simulate(50, BOX, margin_uncertainty=False)
    )


def test_names_stay_text(awkward):
    ax = plots.risk_regions(awkward, {COLUMNS[0]: BOX})
    assert set(COLUMNS) <= set(texts(ax.figure))
    assert ax.get_legend().get_texts()[0].get_text().startswith(COLUMNS[0])


def test_the_overview_fills_panels_that_do_not_overlap(awkward):
    figure = plots.overview(awkward)
    assert type(figure) is type(new_page(1, 1))  # which a notebook shows once
    assert any(text.startswith(" and ".join(COLUMNS)) for text in texts(figure))
    assert len(figure.axes) == 12 and all(ax.has_data() for ax in figure.axes)
    boxes = [ax.get_tightbbox() for ax in figure.axes]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert [ax.get_xlabel() for ax in figure.axes[:2]] == [COLUMNS[0]] * 2


@pytest.mark.slow
def test_the_plots_of_covariates_show_their_diagnostics_numbers(seasonal):
    result = diagnostics.moving_quantiles(seasonal, 1, "time", levels=0.9)
    curve = line(plots.moving_quantiles(seasonal, 1, "time", levels=0.9), "90%")
    assert_allclose(curve.T, [result["covariate"], result["fitted"][0]])
    assert_allclose(curve[[0, -1], 1], 50 - 8 * (1.28 + np.array([0, 1.03])), atol=1.5)

    table = diagnostics.probability_by(seasonal, **ARGUMENTS["probability_by"])
    ax = plots.probability_by(seasonal, **ARGUMENTS["probability_by"])
    assert_allclose(line(ax, "model").T, [range(1, 13), table["median"]])
    assert ax.get_xticklabels()[6].get_text() == "Jul"

    left, ax = diagnostics.structure_left(seasonal), plots.structure_left(seasonal)
    assert_allclose([x.get_ydata() for x in ax.lines[:3]], left["observed"])


@pytest.mark.slow
def test_the_overview_of_a_fit_with_covariates_is_complete(seasonal):
    figure = plots.overview(seasonal)
    assert len(figure.axes) == 12 and all(ax.has_data() for ax in figure.axes)


def test_a_crowd_is_thinned_but_keeps_its_outliers():
    x, (_, ax) = COPULA.simulate(1_000_000, 1), plt.subplots()
    scatter(ax, x)
    shown = np.asarray(ax.collections[0].get_offsets())
    assert len(shown) < 30_000
    assert (shown.max(axis=1) > 12).sum() == (x.max(axis=1) > 12).sum() > 0


def test_a_mistake_is_explained_and_leaves_no_figure(awkward):
    with pytest.raises(ValueError, match="Choose from: data, exponential"):
        plots.return_curves(awkward, units="metres")
    with pytest.raises(ValueError, match="Choose from: data, exponential"):
        plots.margin_qq(awkward, units="metres")
    with pytest.raises(ValueError, match="between 0 and 1"):
        plots.overview(awkward, prob=95)
    with pytest.raises(TypeError, match="one Matplotlib Axes"):
        plots.eta(awkward, ax=[])
    assert not plt.get_fignums()


# Both generations of ArviZ call what xarray, pandas or Matplotlib have deprecated.
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.filterwarnings("ignore:Dataset.to_array is deprecated:FutureWarning")
@pytest.mark.parametrize("name", ["trace", "rank", "forest", "compare", "khat"])
def test_arviz_plots_need_no_glue(awkward, name):
    answers = {"compare": awkward.compare, "khat": lambda: awkward.loo("gaussian")}
    getattr(az, f"plot_{name}")(answers.get(name, lambda: awkward.idata("gaussian"))())
    expected = {"compare": "gaussian-censored-mixture", "khat": "Shape"}.get(name, "theta")
    assert expected.lower() in " ".join(texts(plt.gcf())).lower()


def test_arviz_sees_the_mixture_as_a_density_and_not_as_its_components(awkward):
    idata = awkward.idata("gaussian")
    parts = idata["mixture_components"]
    mean, precision = parts["mixture_mean"], parts["mixture_precision"]
    terms = stats.beta.pdf(0.3, mean * precision, (1 - mean) * precision)
    density = (np.exp(parts["mixture_log_weight"]) * terms).sum("component")
    assert_allclose(idata["posterior"]["angular_density"].sel(angle=0.3), density)
    assert set(idata["posterior"].dims) == {"chain", "draw", "angle"}
