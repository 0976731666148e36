"""Choose the faces of the asymmetric logistic gauge from the data."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import gammaincc

from geomextremes._dependence.gauges import Gauge
from geomextremes._dependence.gauges.multivariate import MultivariateAsymmetricLogistic
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._numerics import NUMPY, gamma

_ROWS = 600
_THETAS = np.linspace(0.15, 0.95, 9)[:, None]
_SHAPES = np.array([0.3, 0.45, 0.65, 1])[:, None, None]
#: What a face must add to the log-likelihood. Of so many, one often adds 1 or 2 by chance.
_COST = 3.0
_Faces = frozenset[tuple[int, ...]]


def with_faces(gauge: Gauge, sample: ExponentialSample) -> Gauge:
    """The faces under which the top rows' truncated likelihood is best. Other gauges have none.

    The search adds, drops or swaps one face at a time, from two starts. It keeps to d + 1 faces.
    """
    if not isinstance(gauge, MultivariateAsymmetricLogistic):
        return gauge
    columns, order = range(sample.columns), np.argsort(-sample.larger)
    rows = order[: min(_ROWS, order.size // 5 + 2)]
    r, w, shape = sample.radius[rows], sample.angle[rows].shares, sample.columns * _SHAPES
    start, scores = sample.larger[rows[-1]] / w.max(axis=0), dict[_Faces, float]()
    every = [x for size in columns for x in combinations(columns, size + 1)]

    def score(faces: _Faces) -> float:
        if set().union(*faces) != set(columns) or len(faces) > sample.columns + 1:
            return -np.inf
        if faces not in scores:
            rate = replace(gauge, faces=tuple(faces)).formula(NUMPY, *w, theta=_THETAS)
            beyond = np.log(gammaincc(shape, rate * start) + 1e-300)
            heights = (gamma.log_density(NUMPY, r, shape, rate) - beyond).sum(axis=-1)
            scores[faces] = heights.max() - _COST * len(faces)
        return scores[faces]

    for faces in (frozenset(every[-1:]), frozenset(every[: sample.columns])):
        while True:
            near = [faces ^ {face} for face in every]
            near += [faces - {x} | {y} for x in faces for y in every if len({*x} ^ {*y}) == 1]
            if score(best := max(near, key=score)) <= score(faces):
                break
            faces = best
    return replace(gauge, faces=tuple(sorted(max(scores, key=score))))
