"""How many draws a check uses, and the band that they give."""

from typing import Any

import numpy as np

from geomextremes._fit import FitState
from geomextremes._prediction import tail_levels
from geomextremes._support import Array

_DRAWS = 400
#: Draws × points to evaluate. A long record gets fewer draws, and its posterior is narrow anyway.
_WORK = 5_000_000
_FEWEST_DRAWS = 20


def stride(state: FitState, points: int = 1) -> int:
    """The step between the draws that are used, when each is evaluated at so many `points`."""
    wanted = min(max(_WORK // points, _FEWEST_DRAWS), _DRAWS)
    return -(-state.settings.chains * state.settings.draws // wanted)


def band(dims: str | tuple[str, ...], draws: Array, prob: float) -> dict[str, Any]:
    """The variables `fitted`, `lower` and `upper`, from draws along the first axis."""
    values = np.quantile(draws, [0.5, *tail_levels(prob)], axis=0)
    return {name: (dims, x) for name, x in zip(("fitted", "lower", "upper"), values, strict=True)}
