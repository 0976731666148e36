"""Draw the catalogue's pictures: ``python models/draw_pictures.py``. Nothing is sampled."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image
from scipy import special, stats

import geomextremes as gx
from geomextremes._dependence import RegressionMixture
from geomextremes._dependence.cells import Points
from geomextremes._dependence.conditional.correction import TERMS, correction_terms
from geomextremes._numerics import NUMPY, from_score, score_features

Array = NDArray[np.float64]
Examples = Sequence[Mapping[str, Any]]

FOLDER = Path(__file__).parent / "pictures"
W = np.linspace(0, 1, 1001)
SIX = Points(np.full(300, 6.0), np.linspace(0.02, 6, 300), np.zeros(300, dtype=int))

_THETAS = [{"theta": theta} for theta in (0.2, 0.5, 0.8)]
_SHARES = [{"p": p, "theta": 0.5, "gamma": 0.5} for p in (0.2, 0.7, 0.95)]
_OUTER = "a_fall", "b_share", "c_fall", "h_fall", "i_share", "j_fall"
_WIDE = dict(zip(_OUTER, (0.7, 0.3, 0.3, 0.2, 0.2, 1.2), strict=True))
_SLIM = dict(zip(_OUTER, (1.8, 0.7, 2.5, 2, 0.6, 1), strict=True))
_UNLABELLED = ("bend", *_OUTER)

#: For each picture of limit sets: its gauges, and the parameters to show each at.
LIMIT_SETS: dict[str, dict[str, Examples]] = {
    **{name: {name: _THETAS} for name in gx.PAPER_GAUGES if name != "dirichlet"},
    "dirichlet": {
        "dirichlet": [{"theta1": a, "theta2": b} for a, b in ((1, 1), (4, 0.5), (0.2, 4))]
    },
    "piecewise_linear": {
        "piecewise_linear": [
            {"tilt": 0, "bend": [0, 0, 0, 0, 7, 0, 0, 0, 0]},
            {"tilt": 0.6, "bend": [0, 0, 3, 0, 0, 0, 2, 1, 0]},
            {"tilt": -0.6, "bend": [1, 1, 1, -2, 4, -3, 0, 2, 0]},
        ]
    },
    "bezier": {
        "bezier": [
            _WIDE | {"d_share": 0.4, "e": 0.7, "f_share": 0.8},
            _SLIM | {"d_share": 0.9, "e": 0.95, "f_share": 0.4},
        ],
        "bezier_dependent": [_WIDE | {"edge": -0.8}, _SLIM | {"edge": 0}],
    },
    "additive": {name: _SHARES for name in gx.zoo.GAUGES if name.startswith("additive_")},
}


def panels(count: int = 1, width: float = 4.2, height: float = 3.6) -> list[Axes]:
    figure = Figure(figsize=(width * count, height), dpi=90, layout="constrained")
    return list(figure.subplots(1, count, squeeze=False)[0])


def limit_sets(ax: Axes, title: str, gauge: Callable[..., Array], examples: Examples) -> Axes:
    for parameters in examples:
        rate = gauge(W, 1 - W, **parameters)
        shown = {name: value for name, value in parameters.items() if name not in _UNLABELLED}
        label = ", ".join(f"{name} {value:g}" for name, value in shown.items())
        ax.plot(W / rate, (1 - W) / rate, label=label)
    ax.plot([0, 1, 1], [1, 1, 0], ":", color="grey")
    ax.set(title=title, xlabel="x1", ylabel="x2", xlim=(0, 1.05), ylim=(0, 1.05), aspect="equal")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), fontsize=8, frameon=False)
    return ax


def leaning(x1: Array, x2: Array, a1: float, a2: float) -> Array:
    """The gauge of own_gauge.md."""
    return (1 - a1) * x1 + (1 - a2) * x2 + np.hypot(a1 * x1, a2 * x2)


def radial(kind: str) -> Axes:
    x = gx.copulas.Gaussian(0.6).simulate(600, random_seed=1)
    larger = x.max(axis=1)
    level = np.quantile(larger, 0.9)
    above, (ax,) = larger > level, panels()
    ax.plot(*x[~above].T, ".", color="0.85", markersize=3, label="radius not used")
    ax.plot(*x[above].T, ".", label="radius used")
    ax.plot([0, level, level], [level, level, 0], color="black", linewidth=0.8)
    if kind == "censored":
        moved = level * x[~above] / larger[~above, None]
        ax.plot(*moved.T, ".", markersize=3, label="recorded at the threshold")
    ax.set(title=kind, xlabel="x1", ylabel="x2", xlim=(0, 8), ylim=(0, 8), aspect="equal")
    ax.legend(fontsize=8, loc="upper left")
    return ax


def curves(title: str, xlabel: str, ylabel: str, x: Array, lines: Mapping[str, Array]) -> Axes:
    (ax,) = panels(width=5.2)
    for label, values in lines.items():
        ax.plot(x, values, label=label)
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel, ylim=(0, None))
    ax.legend(fontsize=8)
    return ax


def star() -> Axes:
    lines = {}
    for name, parameters in {
        "gaussian": {"theta": 0.5},
        "logistic": {"theta": 0.5},
        "dirichlet": {"theta1": 4, "theta2": 0.5},
    }.items():
        height = gx.zoo.GAUGES[name](W, 1 - W, **parameters) ** -2
        lines[name] = height / np.trapezoid(height, W)
    return curves("star", "angle w", "density", W, lines)


def mixture() -> Axes:
    parts = {
        f"p {p:g}, μ {mean:g}, τ {precision:g}": p
        * stats.beta(mean * precision, (1 - mean) * precision).pdf(W)
        for p, mean, precision in ((0.5, 0.4, 4), (0.3, 0.5, 60), (0.2, 0.8, 25))
    }
    lines = {"sum": np.sum(list(parts.values()), axis=0)} | parts
    return curves("mixture, with three components", "angle w", "density", W, lines)


def smaller_given_six(title: str, log_densities: Mapping[str, Array]) -> Axes:
    heights = {label: np.exp(x - x.max()) for label, x in log_densities.items()}
    lines = {label: x / np.trapezoid(x, SIX.smaller) for label, x in heights.items()}
    return curves(title, "x2, where x1 = 6", "density", SIX.smaller, lines)


def kernel_at_six(name: str, *parameters: Any) -> Array:
    kernel = gx.zoo.KERNELS[name]
    named = dict(zip(kernel.priors, map(np.asarray, parameters), strict=True))
    return kernel.formula(NUMPY, kernel.features(SIX), **named)


def conditional() -> Axes:
    kernel = kernel_at_six("gaussian_copula", 0.6)
    bend = np.random.default_rng(4).standard_normal(TERMS) @ correction_terms(SIX)
    lines = {f"size {size}": kernel + size * bend for size in (0, 0.1, 0.5, 1.5)}
    return smaller_given_six("gaussian_copula, with one draw of the correction", lines)


def regression() -> Axes:
    examples = {
        "the prior's centre": [0.75, 0.5, -0.2, 0, 0],
        "slope -0.2": [0.75, -0.2, -0.2, 0, 0],
        "growth -0.4": [0.75, 0.5, -0.2, -0.4, 0],
        "skew -0.6": [0.75, 0.5, -0.2, 0, -0.6],
    }
    lines = {label: kernel_at_six("regression", x, [0] * 5) for label, x in examples.items()}
    return smaller_given_six("regression", lines)


def regressions() -> Axes:
    t, row = np.linspace(1.5, 14, 200), panels(2, 3.6)
    examples = {
        "asymptotic independence, a = 0.7": (0, [0.7, 0, -0.4, 0]),
        "asymptotic dependence": (1, [0, 0, -0.3, 0]),
    }
    for ax, (title, (tied, own)) in zip(row, examples.items(), strict=True):
        laws = np.array([0, 0, *own]), np.array([tied]), 0.0, score_features(t)
        mean, log_sd = (x[:, 0] for x in RegressionMixture.normals(*laws))
        for level in (0.95, 0.5, 0.05):
            score = mean + special.ndtri(level) * np.exp(log_sd)
            ax.plot(t, from_score(score, t), label=f"{level:.0%}")
        ax.plot(t, t, ":", color="grey")
        ax.set(title=title, xlabel="t, the largest column", xlim=(0, 14), ylim=(0, 14))
    row[0].set_ylabel("quantile of another column")
    row[0].legend(fontsize=8)
    return row[0]


def copulas() -> Axes:
    examples = {"gaussian": [0.6], "student": [0.6], "frank": [4], "logistic": [0.6]}
    examples |= {"inverted_logistic": [0.6], "asymmetric_logistic": [0.4, 0.5, 0.9]}
    examples |= {"husler_reiss": [1.3]}
    lines = {
        f"{name} {', '.join(map(str, x))}": kernel_at_six(f"{name}_copula", *x)
        for name, x in examples.items()
    }
    ax = smaller_given_six("copula kernels", lines)
    ax.set_ylim(0, 1)
    return ax


def moving_dependence() -> Axes:
    gauge, lines = gx.zoo.GAUGES["logistic"], {}
    for shift in (-0.7, 0, 0.7):
        theta = special.expit(shift)
        lines[f"z · slope {shift:g}, θ {theta:.2f}"] = -gauge(6.0, SIX.smaller, theta=theta)
    return smaller_given_six("logistic, with θ = 0.5 under average conditions", lines)


def semiparametric() -> Axes:
    """A sketch: its tail is SciPy's maximum-likelihood fit."""
    y = np.sort(stats.gamma(3).rvs(500, random_state=1))
    start, beyond = y[-51], np.linspace(y[-51], 1.3 * y[-1])
    tail = stats.genpareto(*stats.genpareto.fit(y[-50:] - start, floc=0))
    (ax,) = panels(width=5.2)
    ax.plot(y, 1 - np.arange(y.size) / y.size, ".", markersize=3, label="empirical")
    ax.plot(beyond, 0.1 * tail.sf(beyond - start), label="generalised Pareto tail")
    ax.axvline(start, color="grey", linestyle=":", label="u")
    ax.set(title="semiparametric", xlabel="y", ylabel="P(Y > y)", yscale="log", ylim=(1e-4, 1.5))
    ax.legend(fontsize=8)
    return ax


def known() -> Axes:
    y = np.linspace(0, 8, 200)
    lines = {
        '"exponential"': y,
        "stats.gamma(2)": -stats.gamma(2).logsf(y),
        "stats.weibull_min(2, scale=3)": -stats.weibull_min(2, scale=3).logsf(y),
    }
    return curves("known margins", "y, in its own units", "x, on the exponential scale", y, lines)


def gev() -> Axes:
    years = np.geomspace(1.2, 1000, 200)
    lines = {f"ξ {xi}": stats.genextreme(-xi, 3).isf(1 / years) for xi in (0.2, 0, -0.2)}
    ax = curves("gev, with μ = 3 and σ = 1", "return period in blocks", "level", years, lines)
    ax.set_xscale("log")
    return ax


def egpd_density(y: Array, sigma: float, kappa: float, xi: float) -> Array:
    pareto = stats.genpareto(xi, scale=sigma)
    return kappa * pareto.cdf(y) ** (kappa - 1) * pareto.pdf(y)


def egpd() -> Axes:
    y = np.linspace(0, 6, 400)
    pairs = (1, 0.1), (2, 0.1), (5, 0.1), (5, -0.3)
    lines = {f"κ {kappa}, ξ {xi}": egpd_density(y, 1, kappa, xi) for kappa, xi in pairs}
    return curves("egpd, with σ = 1", "y", "density", y, lines)


def egpd_mixture() -> Axes:
    y = np.linspace(0, 90, 600)
    low, high = 0.3 * stats.truncexpon(2.5, scale=8).pdf(y), 0.7 * egpd_density(y, 12, 8, -0.05)
    lines = {"sum": low + high, "exponential, ending at T = 20": low, "egpd": high}
    return curves("egpd_mixture", "y", "density", y, lines)


def moving_margin() -> Axes:
    """A sketch: the quantiles of one law along a term, with each part moving alone."""
    z, law, row = np.linspace(-2, 2, 200), stats.gamma(3), panels(3, 3.2, 3.2)
    middle, start, dry = law.median(), law.ppf(0.9), special.expit(-0.5 - 0.8 * z)
    for level in (0.999, 0.99, 0.9, 0.5):
        y = law.ppf(level)
        reach = (min(y, start) - middle) * np.exp(0.05 * z)
        moved = (
            middle + 0.8 * z + (y - middle) * np.exp(0.15 * z),
            middle + reach + max(y - start, 0) * np.exp(0.2 * z),
            law.ppf(np.maximum(level - dry, 0) / (1 - dry)),
        )
        for ax, quantile in zip(row, moved, strict=True):
            ax.plot(z, quantile, label=f"{100 * level:g}%")
    for ax, title in zip(row, ("location and scale", "tail", "tie at zero"), strict=True):
        ax.set(title=title, xlabel="term z", ylabel="quantile of y", ylim=(-0.5, 16.5))
    row[0].legend(fontsize=8)
    return row[0]


def pictures() -> Iterator[tuple[str, Axes]]:
    """Each picture's name, and one of its axes."""
    for name, gauges in LIMIT_SETS.items():
        row = panels(len(gauges), 3.4, 4.4)
        for ax, (gauge, examples) in zip(row, gauges.items(), strict=True):
            limit_sets(ax, gauge, gx.zoo.GAUGES[gauge], examples)
        yield name, ax
    examples = [{"a1": a, "a2": b} for a, b in ((1, 1), (0.5, 1), (1, 0.2))]
    yield "own_gauge", limit_sets(panels(1, 3.4, 4.4)[0], "leaning", leaning, examples)
    for kind in ("censored", "truncated"):
        yield kind, radial(kind)
    for draw in (star, mixture, conditional, regression, regressions, copulas, moving_dependence):
        yield draw.__name__, draw()
    for draw in (semiparametric, known, gev, egpd, egpd_mixture, moving_margin):
        yield draw.__name__, draw()


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, ax in pictures():
        canvas = FigureCanvasAgg(ax.figure)
        canvas.draw()
        # A small palette keeps each file to a few kilobytes.
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        image.quantize(128, Image.Quantize.FASTOCTREE).save(FOLDER / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
