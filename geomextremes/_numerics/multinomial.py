"""The log-likelihood of counts in strips of cells, with its gradient, for Numba and PyTensor."""

from collections.abc import Sequence
from hashlib import sha256
from math import exp, log
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from geomextremes._numerics.kernels import kernel
from geomextremes._numerics.ops import SOURCE_HASH, WithGradient
from geomextremes._support import Array, Tensor


@kernel
def multinomial_sum(
    logits: Array, coefficients: Array, table: Array, cells: int
) -> tuple[Array, Array, Array]:
    """Σ count × log share, and its derivatives in `logits` and `coefficients`.

    The rows of `table` are the counts, an offset to the logits, and a term for each coefficient.
    Shares sum to 1 over each strip of `cells` columns. Columns past the last whole strip are idle.
    """
    size, total = logits.size // cells * cells, 0.0
    residual, by_coefficient = np.zeros(logits.size), np.zeros(coefficients.size)
    counts, offset, values, lanes = table[0], table[1], np.zeros(size), np.zeros(cells)
    for i in range(size):
        values[i] = logits[i] + offset[i]
    for k in range(coefficients.size):
        term, coefficient = table[2 + k], coefficients[k]
        for i in range(size):
            values[i] += coefficient * term[i]
    for start in range(0, size, cells):
        top, mass, count = values[start], 0.0, 0.0
        for i in range(start, start + cells):
            top = max(top, values[i])
        for i in range(start, start + cells):
            residual[i] = exp(values[i] - top)
            mass += residual[i]
            count += counts[i]
            total += counts[i] * (values[i] - top)
        total -= count * log(mass)
        for i in range(start, start + cells):
            residual[i] = counts[i] - count / mass * residual[i]
    # A running sum for each place in a strip lets strict arithmetic use vector instructions.
    for k in range(coefficients.size):
        for start in range(0, size, cells):
            term, part = table[2 + k, start:], residual[start:]
            for i in range(cells):
                lanes[i] += term[i] * part[i]
        for i in range(cells):
            by_coefficient[k] += lanes[i]
            lanes[i] = 0
    return np.full(1, total), residual, by_coefficient


class MultinomialSum(WithGradient):
    """See `multinomial_sum`."""

    __props__ = ("cells",)

    def __init__(self, cells: int) -> None:
        self.cells = cells

    def make_node(self, *inputs: Tensor) -> Apply:
        value = pt.tensor(dtype="float64", shape=(1,))
        return Apply(self, list(inputs), [value, *(x.type() for x in inputs[:2])])

    def perform(self, node: Apply, inputs: Any, storage: Any) -> None:
        for cell, value in zip(storage, multinomial_sum(*inputs, self.cells), strict=True):
            cell[0] = value

    def chain_rule(self, derivatives: Sequence[Tensor], outer: Tensor) -> list[Tensor]:
        return [outer * derivative for derivative in derivatives]


@register_funcify_and_cache_key(MultinomialSum)
def _numba_multinomial_sum(op: Op, node: Apply, **kwargs: Any) -> tuple[Any, str]:
    cells = op.cells

    @numba_njit
    def call(logits: Tensor, coefficients: Tensor, table: Tensor) -> Any:
        whole = np.ascontiguousarray
        return multinomial_sum(whole(logits), whole(coefficients), whole(table), cells)

    return call, sha256(f"{op}{SOURCE_HASH}".encode()).hexdigest()
