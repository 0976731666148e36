"""A digamma that Numba can store on disk. PyTensor 2's calls SciPy by address, and cannot be."""

from typing import Any

from pytensor.graph import graph_replace
from pytensor.graph.traversal import ancestors
from pytensor.scalar import UnaryScalarOp, upgrade_to_float64
from pytensor.scalar.math import Psi
from pytensor.tensor.elemwise import Elemwise

from geomextremes._numerics import kernels
from geomextremes._numerics.ops import numba_form
from geomextremes._support import Tensor


class Digamma(UnaryScalarOp):
    """See `kernels.digamma`."""

    def impl(self, x: float) -> float:
        return kernels.digamma(float(x))


@numba_form(Digamma)
def _numba_digamma(op: Digamma) -> Any:
    def call(x: float) -> float:
        return kernels.digamma(float(x))

    return call


def with_own_digamma(graph: Tensor) -> Tensor:
    own = Elemwise(Digamma(upgrade_to_float64, name="digamma"))
    calls = (x for x in ancestors([graph]) if x.owner and isinstance(x.owner.op, Elemwise))
    swaps = {x: own(*x.owner.inputs) for x in calls if isinstance(x.owner.op.scalar_op, Psi)}
    return graph_replace(graph, swaps) if swaps else graph
