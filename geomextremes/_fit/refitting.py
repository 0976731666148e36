"""Sample the models of a plan: all of them for a new fit, or those that an existing one lacks."""

from dataclasses import replace

from geomextremes._averaging import ModelPlan
from geomextremes._dependence import conditional_inflation
from geomextremes._fit.state import FitState


def with_plan(state: FitState, plan: ModelPlan, cores: int, progressbar: bool) -> FitState:
    """The state that `fit` would have given for `plan`, sampling only the missing parts."""
    from geomextremes._dependence import fit_parts

    before = state.plan if state.parts else replace(state.plan, families=())
    # What passes a screen depends on its rivals, so it stands only if the family is the same.
    stale = {x.name for x in before.families if x.screen and x not in plan.families}
    held = {name: part for name, part in state.parts.items() if part.family not in stale}
    wanted = [
        (
            x,
            [
                tau
                for tau in plan.thresholds(x)
                if x not in before.families or tau not in before.thresholds(x)
            ],
        )
        for x in plan.families
    ]
    new = {
        tau: conditional_inflation(plan.families, state.data, tau)
        for tau in plan.conditional_tau
        if tau not in state.inflations
    }
    state = replace(state, plan=plan, inflations={**state.inflations, **new})
    return replace(state, parts=held | fit_parts(wanted, held, state.data, cores, progressbar))
