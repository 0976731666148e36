"""Keys for compiled code: equal only if the code would be the same.

A graph is described node by node, since its printed form leaves out most properties of operations.
Libraries' code is known by name and version. Nothing can vouch for a user's code, which may read
any global, so whatever holds some has no key.
"""

import sys
from collections.abc import Mapping, Sequence
from functools import cache, partial
from hashlib import sha256
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
import pymc
import pytensor
import scipy
from pytensor.compile import SharedVariable
from pytensor.graph import Constant, Variable
from pytensor.graph.traversal import toposort

from geomextremes._numerics import SOURCE_HASH
from geomextremes._support import internals

_LIBRARIES = (llvmlite, numba, np, pymc, pytensor, scipy)
_KNOWN = {"builtins", "geomextremes", *(library.__name__ for library in _LIBRARIES)}
_NUMBA_FLAGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DISABLE_INTEL_SVML")
# Every other flag of PyTensor's counts, so that a new one can cost time but never a wrong answer.
_IDLE_FLAGS = (
    # Where files go, and the C back end. To read the BLAS flags would start a search.
    *("base_compiledir", "compiledir", "compile__", "generated_src_dir", "nocleanup"),
    *("blas__", "cmodule__", "gcc_", "openmp"),
    # What is printed.
    *("compiler_verbose", "optimizer_verbose", "exception_verbosity", "print_", "profil"),
    *("traceback__", "warn"),
    # Set for each compilation.
    "numba__fastmath",
)


class _UnknownCode(Exception):
    pass


def key_of(*things: Any) -> str | None:
    """A hash of `things` and of the compilers' versions and flags; None if they hold user code."""
    try:
        description = _compilers(), _described(things)
    except (_UnknownCode, RecursionError):
        return None
    return sha256(repr(description).encode()).hexdigest()


def _compilers() -> list[Any]:
    flags = (name for name in internals.flag_names() if not name.startswith(_IDLE_FLAGS))
    return [
        SOURCE_HASH,
        [library.__version__ for library in _LIBRARIES],
        [(name, str(getattr(pytensor.config, name))) for name in flags],
        [str(getattr(numba.config, name, None)) for name in _NUMBA_FLAGS],
    ]


def _described(x: Any) -> Any:
    """Nested lists of plain values, whose repr is exact and the same in every process."""
    if x is None or x is Ellipsis or type(x) in (bool, int, float, complex, str, bytes, range):
        return x
    if isinstance(x, np.ndarray | np.generic):
        content = _described(x.tolist()) if x.dtype.hasobject else sha256(x.tobytes()).hexdigest()
        return [x.dtype.str, x.shape, content]
    if isinstance(x, np.dtype | np.ufunc):
        return repr(x)
    if isinstance(x, type | FunctionType):
        return _name(x)
    if isinstance(x, Variable):
        return _graph([], [x])
    if hasattr(x, "toposort"):
        return _graph(x.inputs, x.outputs)
    if isinstance(x, Mapping):
        return ["mapping", *map(_described, x.items())]
    if isinstance(x, set | frozenset):
        return ["set", *sorted(repr(_described(item)) for item in x)]
    if isinstance(x, tuple | list):
        return [type(x).__name__, *map(_described, x)]
    if isinstance(x, slice):
        return ["slice", *map(_described, (x.start, x.stop, x.step))]
    if isinstance(x, partial):
        return ["partial", *map(_described, (x.func, x.args, x.keywords))]
    return [_described(type(x)), _described(_attributes(x))]


def _name(x: type | FunctionType) -> str:
    """The name of a library's class or function; a lambda's or a closure's would not tell."""
    found: Any = sys.modules.get(x.__module__)
    for part in x.__qualname__.split("."):
        found = getattr(found, part, None)
    if found is not x or x.__module__.partition(".")[0] not in _KNOWN:
        raise _UnknownCode
    return f"{x.__module__}.{x.__qualname__}"


def _attributes(x: Any) -> dict[str, Any]:
    # PyTensor's rule is that `__props__` tell two operations or types apart.
    if hasattr(x, "__props__") and not hasattr(x, "fgraph"):
        return {name: getattr(x, name) for name in x.__props__}
    if not hasattr(x, "__dict__") or hasattr(x, "__self__"):
        raise _UnknownCode
    return {name: value for name, value in sorted(vars(x).items()) if not name.endswith("_cache")}


def _graph(inputs: Sequence[Variable], outputs: Sequence[Variable]) -> list[Any]:
    """Each variable once, in order, with operations naming their inputs by place in that order."""
    places: dict[Variable, int] = {}
    lines: list[Any] = []
    # Most types recur, and so do most operations, whose equality may be too lenient to rely on.
    kind, operations = cache(_described), dict[int, Any]()

    def place(variable: Variable, origin: Any = None) -> int:
        if variable not in places:
            if isinstance(variable, Constant):
                origin = ["constant", _described(variable.data)]
            elif isinstance(variable, SharedVariable):
                origin = ["shared", _described(variable.get_value(borrow=True))]
            places[variable] = len(lines)
            lines.append([kind(variable.type), origin or variable.name])
        return places[variable]

    for index, variable in enumerate(inputs):
        place(variable, ["input", index])
    for node in toposort(outputs, blockers=inputs):
        if id(node.op) not in operations:
            operations[id(node.op)] = _described(node.op)
        origin = [operations[id(node.op)], [place(variable) for variable in node.inputs]]
        for variable in node.outputs:
            place(variable, origin)
    ends = [place(variable) for variable in outputs]
    return [lines, ends]
