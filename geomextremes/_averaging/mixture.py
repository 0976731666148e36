"""The averaged posterior, as batches of draws that each belong to one model of any family."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geomextremes._dependence import DrawBatch, Extrapolation, Model, UnitExponential
from geomextremes._support import Array

_GOLDEN = (np.sqrt(5) - 1) / 2


class WeightedModel(NamedTuple):
    """A model at one threshold, with its share of the average."""

    model: Model
    weight: float


def draw_batches(
    models: Sequence[WeightedModel], indices: Array, combine: str, how: Extrapolation
) -> list[DrawBatch]:
    """The draws of the average.

    In a "mixture" each index belongs to one model, in proportion to the weights and interleaved,
    so that draws stay in the order of the chains. In a "sum" every model adds to every index.
    One column has no models.
    """
    if not models:
        return [UnitExponential(indices)]
    if combine == "sum":
        return [
            x for model, weight in models if weight > 0 for x in model.batches(indices, weight, how)
        ]
    rank = np.argsort(np.argsort(np.arange(indices.size) * _GOLDEN % 1))
    weights = np.array([x.weight for x in models])
    owner = np.searchsorted(np.cumsum(weights) / weights.sum(), (rank + 0.5) / indices.size)
    return [
        x for k in np.unique(owner) for x in models[k].model.batches(indices[owner == k], 1.0, how)
    ]
