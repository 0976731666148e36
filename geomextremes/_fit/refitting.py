"""More models for the data of an existing fit."""

from dataclasses import replace

from geomextremes._averaging import ModelPlan
from geomextremes._fit.state import FitState
from geomextremes._models import chosen


def with_plan(state: FitState, plan: ModelPlan, cores: int, progressbar: bool) -> FitState:
    """The state that `fit` would have given for `plan`, sampling only the missing parts."""
    missing = [spec for spec in plan.specs() if spec.name not in state.parts]
    for spec in missing:
        for name, prior in chosen(spec.kind, spec.gauge, state.settings.priors).items():
            if isinstance(prior, str):
                raise ValueError(
                    f"Cannot sample {spec.name}: the prior of {name!r} was a PyMC distribution, "
                    "which a saved fit does not keep. Fit again with that prior as a gx.Prior."
                )
    if not missing:
        return replace(state, plan=plan)

    from geomextremes._sampling import fit_parts

    power = 1 / state.clustering.inflation
    parts = fit_parts(missing, state.cloud, state.settings, power, cores, progressbar)
    return replace(state, plan=plan, parts={**state.parts, **parts})
