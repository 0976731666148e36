"""The averaged posterior, as batches of draws that each belong to one model of any family."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from geomextremes._dependence import DrawBatch, Extrapolation, Model, UnitExponential
from geomextremes._support import Array, in_threads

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
        shares = [(model, indices, weight) for model, weight in models if weight > 0]
    else:
        owner = _owners(models, indices.size)
        shares = [(models[k].model, indices[owner == k], 1.0) for k in np.unique(owner)]
    return list(chain.from_iterable(in_threads(lambda x: x[0].batches(*x[1:], how), shares)))


def weights_mcse(models: Sequence[WeightedModel], errors: Array, draws: Array) -> float:
    """The standard error in the mean of a mixture's `draws` that comes of its weights.

    This is the delta method, from the standard `errors` of the log weights. NaN draws are left out.
    """
    known = ~np.isnan(draws)
    owner, draws = _owners(models, draws.size)[known], draws[known]
    threshold = np.unique([x.model.tau for x in models], return_inverse=True)[1][owner]
    # A model gains weight from the others at its own threshold.
    centres = np.bincount(threshold, draws) / np.maximum(np.bincount(threshold), 1)
    slopes = np.bincount(owner, draws - centres[threshold], len(models)) / draws.size
    return float(np.hypot.reduce(slopes * errors))


def _owners(models: Sequence[WeightedModel], size: int) -> Array:
    """The model of each of so many draws."""
    rank = np.argsort(np.argsort(np.arange(size) * _GOLDEN % 1))
    weights = np.array([x.weight for x in models])
    return np.searchsorted(np.cumsum(weights) / weights.sum(), (rank + 0.5) / size)
