"""From a fit and its selectors to a few hundred draws of the average, and from draws to a band."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geomextremes._averaging import Selection
from geomextremes._fit import FitState
from geomextremes._prediction import tail_levels
from geomextremes._sampling import Draws
from geomextremes._support import Array

_DRAWS = 400
#: Draws × rows to evaluate. A long record gets fewer draws, and its posterior is narrow anyway.
_WORK = 5_000_000
_FEWEST_DRAWS = 20
#: Draws × rows in memory at once.
_BLOCK = 200_000


def stride(state: FitState, rows: int = 1) -> int:
    """The step between the draws that are used, when each is evaluated at `rows` points."""
    wanted = min(max(_WORK // rows, _FEWEST_DRAWS), _DRAWS)
    return -(-state.settings.chains * state.settings.draws // wanted)


def thinned(state: FitState, selection: Selection, rows: int = 1) -> list[Any]:
    """Draws of the average as it was fitted, without anchoring."""
    return state.draw_batches(selection, anchor=False, step=stride(state, rows))


def over_radial_draws(
    state: FitState, selection: Selection, summarise: Callable[[Draws], Array], rows: int = 1
) -> Array:
    """Stack a summary of each radial draw, in batches small enough for `rows` points a draw."""
    size = max(_BLOCK // rows, 1)
    return np.concatenate(
        [
            summarise(batch.radial[start : start + size])
            for batch in thinned(state, selection, rows)
            for start in range(0, len(batch.radial), size)
        ]
    )


def band(dims: str | tuple[str, ...], draws: Array, prob: float) -> dict[str, Any]:
    """The variables `fitted`, `lower` and `upper`, from draws along the first axis."""
    values = np.quantile(draws, [0.5, *tail_levels(prob)], axis=0)
    return {name: (dims, x) for name, x in zip(("fitted", "lower", "upper"), values, strict=True)}
