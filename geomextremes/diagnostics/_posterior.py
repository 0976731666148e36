"""From a fit and its selectors to a few hundred draws of the average, and from draws to a band."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geomextremes._alerts import check_name
from geomextremes._fit import Fit
from geomextremes._parts.part import Draws
from geomextremes._plan import Selection, Selectors
from geomextremes._prediction.members import Member
from geomextremes._prediction.probability import tail_levels
from geomextremes._state import State
from geomextremes._typing import Array

_DRAWS = 400
#: Draws × rows to evaluate. A long record gets fewer draws, and its posterior is narrow anyway.
_WORK = 5_000_000
_FEWEST_DRAWS = 20
#: Draws × rows in memory at once.
_BLOCK = 200_000


def state_of(fit: Fit) -> State:
    if not isinstance(fit, Fit):
        raise TypeError(f"This needs the result of gx.fit or gx.load, not a {type(fit).__name__}.")
    return fit._state


def select(fit: Fit, selectors: Selectors) -> tuple[State, Selection]:
    for name in selectors:
        check_name("selector", name, Selectors.__annotations__)
    state = state_of(fit)
    return state, state.plan.select(**selectors)


def stride(state: State, rows: int = 1) -> int:
    """The step between the draws that are used, when each is evaluated at `rows` points."""
    wanted = min(max(_WORK // rows, _FEWEST_DRAWS), _DRAWS)
    return -(-state.settings.chains * state.settings.draws // wanted)


def thinned(state: State, selection: Selection, rows: int = 1) -> list[Member]:
    """Draws of the average as it was fitted, without anchoring."""
    return state.members(selection, anchor=False, step=stride(state, rows))


def over_radial_draws(
    state: State, selection: Selection, summarise: Callable[[Draws], Array], rows: int = 1
) -> Array:
    """Stack a summary of each radial draw, in batches small enough for `rows` points a draw."""
    size = max(_BLOCK // rows, 1)
    return np.concatenate(
        [
            summarise(member.radial[start : start + size])
            for member in thinned(state, selection, rows)
            for start in range(0, len(member.radial), size)
        ]
    )


def band(dims: str | tuple[str, ...], draws: Array, prob: float) -> dict[str, Any]:
    """The variables `fitted`, `lower` and `upper`, from draws along the first axis."""
    values = np.quantile(draws, [0.5, *tail_levels(prob)], axis=0)
    return {name: (dims, x) for name, x in zip(("fitted", "lower", "upper"), values, strict=True)}
