"""Plots and tables that compare models, as the paper's do."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from marks import slow_but
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from scipy import stats

import geomextremes as gx
from geomextremes import diagnostics, plots

SAVED = Path(__file__).parents[1] / "saved" / "format-1.nc"
BOX = gx.Box((40, None), (None, 10))
NAMES = ["radial_pp", "radial_qq", "return_exceedances", "extreme_angles", "angular_density"]
NAMES += ["chi", "eta", "limit_set", "return_curves"]
# Its chains are short.
pytestmark = pytest.mark.filterwarnings("ignore::geomextremes.ConvergenceWarning")


@pytest.fixture(scope="module")
def fit():
    """Two gauges, both likelihoods and both angular densities."""
    return gx.load(SAVED)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def key(ax):
    """The colour of each entry of the legend."""
    legend = ax.get_legend()
    return {
        text.get_text(): to_hex(x.get_color() if hasattr(x, "get_color") else x.get_facecolor())
        for text, x in zip(legend.get_texts(), legend.legend_handles, strict=True)
    }


def colours(ax, word):
    return {colour for text, colour in key(ax).items() if word in text}


@pytest.mark.parametrize("name", slow_but(NAMES, "radial_pp", "angular_density"))
def test_each_model_on_the_same_axes_has_its_colour_and_name(fit, name):
    plot, (_, ax) = getattr(plots, name), plt.subplots()
    plot(fit, gauge="dirichlet", radial="censored", angular="star", ax=ax)
    plot(fit, gauge="dirichlet", radial="truncated", angular="star", ax=ax)
    plot(fit, gauge="dirichlet", color="purple", label="_mine $^$", ax=ax)
    [first], [second] = colours(ax, "censored"), colours(ax, "truncated")
    assert first != second and colours(ax, "_mine $^$") == {"#800080"}
    ax.figure.canvas.draw()


def test_models_side_by_side_differ_too_and_two_fits_can_be_told_apart(fit):
    kinds = [("radial", "censored"), ("radial", "truncated"), ("angular", "star")]
    found = [colours(plots.radial_qq(fit, **{option: x}), x).pop() for option, x in kinds]
    assert len(set(found)) == 3
    ax = plots.radial_qq(fit, ax=plots.radial_qq(fit))
    assert key(ax)["observed"] != key(ax)["observed (2)"]
    assert "unanchored" not in plots.radial_qq(fit, anchor=False, ax=ax).get_title()
    ax.clear()
    assert colours(plots.radial_qq(fit, ax=ax), "observed") == {found[0]}


def test_a_colour_that_is_none_is_explained_and_leaves_no_figure(fit):
    with pytest.raises(ValueError, match="color must be"):
        plots.radial_qq(fit, color="censored")
    assert not plt.get_fignums()


def test_each_gauge_has_the_curve_of_the_angles_above_its_own_quantile(fit):
    curves = diagnostics.extreme_angles(fit, radial="truncated", quantile=0.9)["by_gauge"]
    assert_allclose(curves.integrate("angle"), 1, rtol=0.01)
    x, grid = fit.exponential.to_numpy(), curves["angle"].to_numpy()
    draws = fit.idata("dirichlet", radial="truncated")["posterior"]
    shape, a, b = (draws[k].to_numpy().reshape(-1, 1) for k in ("shape", "theta1", "theta2"))
    gauge = (1 + a + b) * x.max(axis=1) - a * x[:, 0] - b * x[:, 1]
    w = (x[:, 0] / x.sum(axis=1))[np.median(stats.gamma.cdf(gauge, shape), axis=0) > 0.9]
    kernels = stats.norm(np.r_[w, -w, 2 - w], w.std(ddof=1) * w.size**-0.2)
    expected = kernels.pdf(grid[:, None]).sum(axis=1) / w.size
    assert_allclose(curves.sel(gauge="dirichlet"), expected, rtol=1e-6)
    ax = plots.extreme_angles(fit, radial="truncated", quantile=0.9)
    drawn = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert_allclose([drawn[name] for name in ("dirichlet", "piecewise_linear")], curves)


def test_the_papers_table_has_a_column_for_each_weighting(fit):
    methods = ["pseudo-bma+", "stacking"]
    asked = {"regions": {"$^$": BOX}, "anchor": False, "weights": methods, "layout": "paper"}
    table = diagnostics.probability_table(fit, **asked)
    assert list(table.columns) == methods
    assert list(table.index) == [
        ("$^$", x, y) for x in ("censored", "truncated") for y in ("mixture", "star")
    ]
    power = int(re.fullmatch(r"median \(95% interval\) × 10\^(\d+)", table.columns.name)[1])
    p = fit.probability(BOX, anchor=False, radial="truncated", angular="star", weights="stacking")
    cell = table.iloc[-1, -1]
    figures = [float(x) / 10**power for x in re.fullmatch(r"(.+) \((.+), (.+)\)", cell).groups()]
    assert_allclose(figures, [p.median, *p.interval()], rtol=5e-3)
    ax = plots.probability_table(fit, **asked)
    ax.figure.canvas.draw()
    assert ax.tables[0][4, 4].get_text().get_text() == cell


@pytest.mark.slow
def test_a_notebook_shows_a_page_once_as_a_cells_value_or_not():
    import nbformat
    from nbclient import NotebookClient

    cells = [
        "from geomextremes._support import new_page\nnew_page(1, 1).gca().figure",
        "ax = new_page(1, 1).gca()",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, kernel_name="python3").execute()
    for cell in notebook.cells:
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1
