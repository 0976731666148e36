"""Terms that come with a cheaper form of their sum."""

from typing import Any

import pytensor.tensor as pt
from pytensor.graph import Apply, Op
from pytensor.graph.rewriting.basic import node_rewriter
from pytensor.tensor.math import Sum
from pytensor.tensor.rewriting.basic import register_canonicalize, register_specialize

from geomextremes._support import Tensor


class WithSum(Op):
    """Of a vector and a number: the vector, whose sum is compiled as that number.

    A sampler asks only for the sum of a log-likelihood, and leave-one-out only for its terms.
    """

    __props__ = ()

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, list(inputs), [inputs[0].type()])

    def perform(self, node: Apply, inputs: Any, storage: Any) -> None:
        storage[0][0] = inputs[0].copy()

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Tensor]:
        return [cotangents[0], pt.zeros_like(inputs[1])]

    L_op = pullback  # Its name before PyTensor 3.


@node_rewriter([Sum])
def _take_the_sum(fgraph: Any, node: Apply) -> list[Tensor] | None:
    (total,), source = node.outputs, node.inputs[0].owner
    if source and isinstance(source.op, WithSum) and total.ndim == 0:
        return [source.inputs[1].astype(total.dtype)]
    return None


@node_rewriter([WithSum])
def _take_the_terms(fgraph: Any, node: Apply) -> list[Tensor]:
    return [node.inputs[0]]


# PyMC canonicalises before it differentiates, and specialises only afterwards.
register_canonicalize(_take_the_sum, "fast_compile", name="geomextremes_take_the_sum")
register_specialize(_take_the_terms, name="geomextremes_take_the_terms")
