"""A fit in words, for a terminal and for a notebook."""

from html import escape
from textwrap import fill

import numpy as np
import pandas as pd

from geomextremes._dependence import SIZES, SLOPE, ConditionalModel
from geomextremes._fit.state import FitState
from geomextremes._margins import Margin
from geomextremes._records import SEASON
from geomextremes._support import listed

_SHOWN = 6


def as_text(state: FitState) -> str:
    facts = [
        fill(text, 100, initial_indent=f"  {name:<12} ", subsequent_indent=" " * 15)
        for name, text in _facts(state)
    ]
    header, *rows = _weights(state)
    width = max(len(row[0]) for row in rows)
    table = [
        f"  {row[0]:<{width}}" + "".join(f"{x:>10}" for x in row[1:]) for row in (header, *rows)
    ]
    return "\n".join([_title(state), *facts, "", _caption(state), *table])


def as_html(state: FitState) -> str:
    def table(caption: str, rows: list[tuple[str, ...]]) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        body = (
            cell("th", escape(x[0])) + "".join(cell("td", escape(y)) for y in x[1:]) for x in rows
        )
        return (
            f"<table><caption>{escape(caption)}</caption><tr>{'</tr><tr>'.join(body)}</tr></table>"
        )

    return table(_title(state), [*_facts(state)]) + table(_caption(state), _weights(state))


def _title(state: FitState) -> str:
    return f"Joint extremes of {listed(state.record.columns)}"


def _facts(state: FitState) -> list[tuple[str, str]]:
    record, plan, clustering = state.record, state.plan, state.clustering
    dropped = "".join(f"; {count:,} dropped ({why})" for why, count in record.dropped.items())
    counts = (f"{tau:g} ({state.sample.exceeds(tau).sum():,} above)" for tau in plan.select().tau)
    serial = "none found or asked for"
    if clustering.inflation > 1:
        serial = (
            f"clusters of {1 / clustering.extremal_index:.1f} rows; the record counts as "
            f"{len(record.values) / clustering.inflation:,.0f} independent rows"
        )
    if max(state.inflations.values(), default=1) >= 1.5:
        serial += f"; {max(state.inflations.values()):.0f} rows count as one for the dependence"
    timeline, year = record.timeline, record.timeline.year
    if timeline.storm_gap:
        serial += f"; {timeline.spell_gap()} of calm part two storms"
    if timeline.cycle_names and state.settings.clustering:
        serial += f"; measured without the {' and '.join(timeline.cycle_names)} cycle"
    if "yearly" in timeline.cycle_names and SEASON not in record.covariates.names:
        serial += "; answers average over the seasons, which seasonal=True would model"
    models = f"{len(plan.gauges)} gauges × {', '.join(plan.radial)} × {', '.join(plan.angular)}"
    if not plan.gauges:
        models = f"{len(plan.kernels)} kernels, of the other columns given the largest"
    elif plan.conditional_tau:
        models = f"{len(plan.kernels)} kernels × {len(SIZES)} sizes of correction; {models}"
    for faces in (x.faces for x in plan.gauges if plan.columns > 2 and hasattr(x, "faces")):
        spelled = (" + ".join(record.columns[j] for j in face) for face in faces)
        models += f"; the asymmetric logistic has the faces {', '.join(spelled)}"
    health = [part.health for part in (*state.parts.values(), *state.conditional.values())]
    sampling = (
        f"{len(health)} parts, {state.indices().size:,} draws in an answer; "
        f"worst R-hat {max(x.r_hat for x in health):.3f}, "
        f"ESS {min(x.ess_bulk for x in health):.0f}, "
        f"Pareto k {max(x.pareto_k for x in health):.2f}; "
        f"{sum(x.divergences for x in health)} divergences"
    )
    return [
        ("rows", f"{len(record.values):,}{dropped}"),
        *(("note", note) for note in record.notes),
        *([("covariates", _covariates(state))] if state.effects else []),
        *(("margin", _margin(margin)) for margin in state.margins),
        *([("a year", str(year))] if year.rows or year.held else []),
        ("clustering", serial),
        ("thresholds", "τ = " + ", ".join(counts)),
        ("models", models),
        ("sampling", sampling),
        *(("warning", alert) for alert in state.alerts),
    ]


def _covariates(state: FitState) -> str:
    selection = state.plan.select()
    if not selection.conditional:
        return f"{state.record.covariates}; they move the margins alone"
    share, plain = 0.0, dict.fromkeys(state.record.covariates.names, 0.0)
    for model in state.models(selection):
        share += model.weight * (getattr(model, "usual", None) is not None)
        if isinstance(model, ConditionalModel) and model.usual is not None:
            slopes, covariates = model.part.draws()[SLOPE], state.record.covariates
            owners = np.repeat(covariates.names, [2 if x else 1 for x in covariates.periods])
            for name in set(owners[np.abs(slopes.mean(axis=0)) > 2 * slopes.std(axis=0)]):
                plain[name] += model.weight
    moving = " and ".join(name for name, weight in plain.items() if weight > 0.5)
    text = f"{state.record.covariates}; dependence that moves has {share:.0%} of the weight"
    return text + (f", and plainly moves with {moving}" if moving else "")


def _margin(margin: Margin) -> str:
    text = f"{margin.column}: {margin.law.name}, {margin.tail} tail"
    if "xi" in margin.estimate:
        text += f", ξ = {margin.estimate['xi']:.2f}"
    if margin.readings.resolution:
        text += f", read to {margin.readings.resolution:.3g}"
    return text


def _caption(state: FitState) -> str:
    selection = state.plan.select()
    if selection.conditional:
        return f"Weights ({selection.weights})"
    return f"Weights ({selection.weights}; {selection.radial}, {selection.angular[0]})"


def _weights(state: FitState) -> list[tuple[str, ...]]:
    selection = state.plan.select()
    weights = state.weights(selection)
    if not selection.conditional:
        weights = weights.set_axis(list(selection.gauges))
    weights = weights.iloc[(-weights.mean(axis=1).to_numpy()).argsort(kind="stable")]
    if selection.conditional and len(weights) > _SHOWN + 1:
        rest = weights[_SHOWN:].sum().to_frame(f"{len(weights) - _SHOWN} others").T
        weights = pd.concat([weights[:_SHOWN], rest])
    rows = [(str(name), *(f"{x:.3f}" for x in row)) for name, row in weights.iterrows()]
    first = "model" if selection.conditional else "gauge"
    return [(first, *(f"τ = {tau:g}" for tau in selection.tau)), *rows]
