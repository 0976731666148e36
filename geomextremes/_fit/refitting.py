"""Sample the models of a plan: all of them for a new fit, or those that an existing one lacks."""

from dataclasses import replace

from geomextremes._averaging import ModelPlan
from geomextremes._dependence import CONDITIONAL, chosen
from geomextremes._fit.state import FitState


def with_plan(state: FitState, plan: ModelPlan, cores: int, progressbar: bool) -> FitState:
    """The state that `fit` would have given for `plan`, sampling only the missing parts."""
    specs = [spec for spec in plan.specs() if spec.name not in state.parts]
    same_kernels = plan.kernels == state.plan.kernels
    held = dict(state.inflations) if same_kernels else {}
    levels = [tau for tau in plan.conditional_tau if tau not in held]
    kernels = plan.kernels if levels else []
    needed = [(spec.name, *spec[:2]) for spec in specs]
    for label, kind, family in needed + [(x.name, CONDITIONAL, x) for x in kernels]:
        for name, prior in chosen(kind, family, state.settings.priors, plan.columns).items():
            if isinstance(prior, str):
                raise ValueError(
                    f"Cannot sample {label}: the prior of {name!r} was a PyMC distribution, "
                    "which a saved fit does not keep. Fit again with that prior as a gx.Prior."
                )
    parts, conditional = dict(state.parts), dict(state.conditional) if same_kernels else {}
    if specs or levels:
        from geomextremes._dependence import conditional_inflation, fit_parts

        sample, settings, cycles = state.sample, state.settings, state.record.timeline.cycles
        new = {
            tau: conditional_inflation(sample, state.cells(tau), cycles)
            if settings.clustering
            else 1.0
            for tau in levels
        }
        serial = state.clustering.inflation, new
        found = fit_parts(
            specs, kernels, sample, state.effects, settings, *serial, cores, progressbar
        )
        parts, conditional, held = parts | found[0], conditional | found[1], held | new
    return replace(state, plan=plan, parts=parts, conditional=conditional, inflations=held)
