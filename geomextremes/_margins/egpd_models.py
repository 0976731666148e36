"""PyMC models of the paper's margins: the factories, and the compressed form that `fit` samples."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from geomextremes._margins.egpd import EGPDMixture, ExtendedLaw, check_egpd_data
from geomextremes._margins.pareto import egpd_log_density, egpd_tails
from geomextremes._margins.readings import Readings
from geomextremes._numerics import two_point_rule
from geomextremes._nuts import (
    Run,
    best_positions,
    compile_once,
    convergence,
    new_table,
    sample,
)
from geomextremes._support import (
    Array,
    ConvergenceWarning,
    Prior,
    Priors,
    Settings,
    Tensor,
    check_priors,
    declare,
    unnamed,
    warn,
)


def egpd_model(y: Any, *, priors: Priors | None = None) -> pm.Model:
    """The extended generalised Pareto margin, with cdf H(y)^κ and H the generalised Pareto cdf.

    Parameters
    ----------
    y : array-like
        One column, with no negative value. Zeros are a point mass, with probability `zero`.
    priors : dict, optional
        Overrides for `sigma`, `xi` and `kappa`. The prior of `xi` is truncated to the values that
        keep the data in the support, which is what lets NUTS sample a bounded tail.

    Returns
    -------
    pm.Model
        With the observed variable `value`.
    """
    return _observed_model(y, None, priors)


def egpd_mixture_model(
    y: Any, *, truncation: float | None = None, priors: Priors | None = None
) -> pm.Model:
    """`egpd_model` mixed with an exponential that ends at `truncation`.

    The truncation is by default the upper quartile of the positive values. The exponential has the
    parameters `weight` and `rate`.
    """
    return _observed_model(y, EGPDMixture(truncation), priors)


def _observed_model(data: Any, mixture: EGPDMixture | None, priors: Priors | None) -> pm.Model:
    y = np.asarray(data, dtype=float)
    if y.ndim != 1 or not y.size or not np.isfinite(y).all():
        raise ValueError(f"A margin needs one column of finite numbers; this has shape {y.shape}.")
    check_egpd_data(y, "the column")
    truncation = mixture._resolve(y) if mixture else None
    with pm.Model(coords={"observation": np.arange(y.size)}, model=None) as model:
        variables = _declare(float(y.max()), mixture is not None, priors)
        variables["zero"] = pm.Beta("zero", 0.5, 0.5) if y.min() == 0 else pt.constant(0.0)

        def logp(value: Tensor, *values: Tensor) -> Tensor:
            p = dict(zip(variables, values, strict=True))
            safe = pt.where(value > 0, value, y.max())
            positive = pt.log1p(-p["zero"]) + egpd_log_density(pt, safe, p, truncation)
            inside = (value > 0) & (p["xi"] * value > -p["sigma"])
            return pt.where(inside, positive, pt.where(pt.eq(value, 0), pt.log(p["zero"]), -np.inf))

        def random(*values: Array, rng: np.random.Generator, size: Any) -> Array:
            p = {name: x.item() for name, x in zip(variables, values, strict=True)}
            with np.errstate(divide="ignore"):
                return ExtendedLaw(1, truncation, None).quantile(rng.exponential(size=size), p)

        pm.CustomDist(
            "value", *variables.values(), logp=logp, random=random, observed=y, dims="observation"
        )
    return model


def _declare(largest: float, mixed: bool, priors: Priors | None) -> dict[str, Tensor]:
    """The parameters, with default priors that are vague on the scale of the `largest` value."""
    chosen: dict[str, Any] = {
        "sigma": Prior("LogNormal", mu=np.log(largest / 4), sigma=1.5),
        "kappa": Prior("LogNormal", mu=0.5, sigma=1),
        "xi": Prior("Normal", mu=0, sigma=0.5),
    }
    if mixed:
        chosen["weight"] = Prior("Beta", alpha=2, beta=3)
        chosen["rate"] = Prior("LogNormal", mu=np.log(10 / largest), sigma=1.5)
    chosen |= check_priors(priors, chosen)
    xi = chosen.pop("xi")
    variables = {name: declare(name, prior) for name, prior in chosen.items()}
    if np.isscalar(xi):
        return variables | {"xi": declare("xi", xi)}
    lowest = -variables["sigma"] / largest
    return variables | {"xi": pm.Truncated("xi", unnamed("xi", xi), lower=lowest)}


def _table_model(mixed: bool) -> pm.Model:
    """The model for values divided by their largest. See `_table` for the data."""
    with pm.Model(model=None) as model:
        variables, table = _declare(1.0, mixed, None), new_table()
        y, count, truncation = table[0], table[1], table[2] if mixed else None
        density = egpd_log_density(pt, y, variables, truncation)
        censored = pt.log(egpd_tails(pt, y, variables, truncation)[1])
        pm.Potential("log_likelihood", (count * density + table[3] * censored).sum())
    return model


def fit_extended(
    y: Array,
    column: str,
    sign: float,
    mixture: EGPDMixture | None,
    power: float,
    settings: Settings,
    seed: int,
) -> tuple[ExtendedLaw, dict[str, float], dict[str, Array]]:
    """The law, its estimate, and draws of its posterior with the likelihood to `power`."""
    readings, largest, zeros = Readings.of(y[y > 0]), float(y.max()), np.count_nonzero(y == 0)
    truncation = mixture._resolve(y) if mixture else None
    law = ExtendedLaw(sign, truncation, largest if readings.capped else None)
    table = _table(readings, law) / np.array([[largest], [1], [largest], [1]])
    rng = np.random.default_rng(seed)
    mixed = mixture is not None
    label = "the egpd_mixture margin" if mixed else "the egpd margin"
    model = compile_once(mixed, lambda: _table_model(mixed), label)
    careful = Run(
        settings.chains, settings.draws, 2 * settings.tune, seed, target_accept=0.95, thin=2
    )
    if mixture:
        # A mixture has lesser modes that trap a chain, so short chains first look for the best.
        pilot = sample(model, table, Run(chains=16, draws=10, tune=100, seed=seed))
        careful = replace(careful, starts=best_positions(pilot))

    def posterior(power: float) -> dict[str, Array]:
        weighted = table * np.array([[1], [power], [1], [power]])
        trace = sample(model, weighted, careful)
        _report(column, convergence(trace.positions)[0], trace.statistics)
        draws = {name: values.ravel() for name, values in trace.variables.items()}
        units = {"sigma": largest, "rate": 1 / largest}
        size = draws["xi"].size
        zero = rng.beta(power * zeros, power * (y.size - zeros), size) if zeros else np.zeros(size)
        return {name: x * units.get(name, 1) for name, x in draws.items()} | {"zero": zero}

    draws = posterior(1.0)
    estimate = {name: float(values.mean()) for name, values in draws.items()}
    return law, estimate, draws if power == 1 else posterior(power)


def _table(readings: Readings, law: ExtendedLaw) -> Array:
    """Rows of values, counts, the truncation and censored counts.

    Bins hold one value each at both ends and grow towards the middle, where the density is smooth.
    """
    values, counts = readings.values, readings.counts.astype(float)
    ends = np.geomspace(1, values.size / 2, 50).astype(int)
    edges = np.r_[0, ends, values.size - ends, values.searchsorted(law.truncation or 0, "right")]
    starts = np.unique(np.clip(edges, 0, values.size - 1))
    nodes, weights = (x.ravel() for x in two_point_rule(np.log(values), counts, starts))
    y, weights = np.minimum(np.exp(nodes[weights > 0]), values[-1]), weights[weights > 0]
    censored = np.zeros_like(weights)
    if law.cap:
        censored[-1], weights[-1] = weights[-1], 0
    return np.stack([y, weights, np.full_like(y, law.truncation or 0), censored])


def _report(column: str, r_hat: float, statistics: Mapping[str, Array]) -> None:
    diverged = statistics["diverging"].mean()
    if r_hat > 1.05 or diverged > 0.01:
        warn(
            f"The margin of {column} did not sample cleanly (R-hat {r_hat:.2f}, {diverged:.1%} "
            "divergences), so probabilities may be wrong. Raise tune, or use the semiparametric "
            "margin.",
            ConvergenceWarning,
        )
