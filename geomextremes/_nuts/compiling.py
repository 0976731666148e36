"""From a PyMC model to a C function that nutpie can call without the GIL, cached on disk.

`nutpie.compile_pymc_model` does the same job, but repeats seconds of work in every process. Here
the function is stored under a hash of the model's graph, so that a later process only loads it.
"""

import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import join_nonshared_inputs, rewrite_pregrad
from pytensor.compile.compilelock import lock_ctx
from pytensor.compile.mode import Mode, get_mode
from pytensor.graph import Constant, graph_replace, vectorize_graph
from pytensor.graph.traversal import ancestors
from pytensor.link.numba.cache import NUMBA_CACHE_PATH, compile_numba_function_src

from geomextremes._numerics import SOURCE_HASH
from geomextremes._support import NEEDLESS_REWRITES, STORABLE_DIGAMMA, Array, Tensor, announcing

#: PyTensor's graph machinery is not safe to use from two threads at once.
LOCK = threading.RLock()

_LOCK_DIRECTORY = NUMBA_CACHE_PATH / f"lock-{sys.implementation.cache_tag}"
_LOCK_SECONDS = 3600
_LOADED: dict[str, Any] = {}
DOUBLES = numba.types.CPointer(numba.float64)
SIGNATURE = numba.int64(numba.uint64, DOUBLES, DOUBLES, DOUBLES, DOUBLES)
# nutpie reads a positive status as a divergence. `data` is the table's shape and then the table.
_SOURCE = """
def {name}(size, position, gradient, log_density, data):
    rows, columns = int(data[0]), int(data[1])
    table = carray(data, 2 + rows * columns)[2:].reshape((rows, columns))
    value, slope = value_and_gradient(carray(position, size), table)
    check = log_density[0] = value.item()
    for i in range(size):
        gradient[i] = slope[i]
        check += slope[i]
    return 0 if isfinite(check) else 3
"""


@dataclass(frozen=True)
class Compiled:
    """A model's log density on the unconstrained scale, and the way back from that scale."""

    log_density: Any
    start: Array
    names: tuple[str, ...]
    transform: Callable[[Array], list[Array]]

    def constrain(self, positions: Array) -> dict[str, Array]:
        """Named variables (chain, draw, ...) from unconstrained positions (chain, draw, size)."""
        with LOCK:
            values = self.transform(positions.reshape(-1, positions.shape[-1]))
        return {
            name: np.array(value).reshape(positions.shape[:2] + value.shape[1:])
            for name, value in zip(self.names, values, strict=True)
        }


def new_table() -> Tensor:
    """Declare the data of the model on the context stack: a matrix of any size, given later."""
    return pm.Data("table", np.empty((0, 0)))


def compile_model(model: pm.Model, label: str) -> Compiled:
    """Compile a model that was built around `new_table`; `label` names it to the user."""
    variables = [*model.free_RVs, *model.deterministics]
    point = model.initial_point(random_seed=0)
    outputs = [model.logp(), *model.replace_rvs_by_values(variables)]
    (log_density, *values), position = join_nonshared_inputs(point, outputs, model.value_vars)
    table = pt.matrix("table", dtype="float64")
    log_density = graph_replace(log_density, {model["table"]: table})

    key = _fingerprint(log_density)
    try:
        # Numba looks on disk before it looks at what the function calls.
        function = _LOADED.get(key) or _c_function(key, None)
    except numba.TypingError:
        # See `kernels.kernel` for why the arithmetic is strict.
        strict = pytensor.config.change_flags(numba__fastmath=False)
        with announcing(f"Compiling {label} (first use only)"), strict:
            inner = _value_and_gradient(log_density, position, table)
            # Workers that start together then compile once, and never write over each other.
            _LOCK_DIRECTORY.mkdir(exist_ok=True)
            with lock_ctx(_LOCK_DIRECTORY, timeout=_LOCK_SECONDS):
                function = _c_function(key, inner)
    _LOADED[key] = function

    batch = pt.matrix("positions", dtype="float64")
    batched = [
        new if new.ndim > old.ndim else pt.broadcast_to(new, (batch.shape[0], *new.shape))
        for old, new in zip(values, vectorize_graph(values, {position: batch}), strict=True)
    ]
    return Compiled(
        function,
        np.concatenate([np.ravel(point[value.name]) for value in model.value_vars]),
        tuple(variable.name for variable in variables),
        pytensor.function([batch], batched, mode=Mode("py", None), accept_inplace=True),
    )


def _fingerprint(graph: Tensor) -> str:
    """A hash of everything that decides the compiled code."""
    versions = (pytensor.__version__, numba.__version__, SOURCE_HASH, _SOURCE)
    text = pytensor.dprint(graph, file="str", print_type=True)
    digest = sha256(f"{versions}{text}".encode())
    for variable in ancestors([graph]):
        # The printed graph abbreviates its constants.
        if isinstance(variable, Constant) and isinstance(variable.data, np.ndarray | np.generic):
            digest.update(variable.data.tobytes())
    return digest.hexdigest()


def _value_and_gradient(log_density: Tensor, position: Tensor, table: Tensor) -> Any:
    log_density = rewrite_pregrad(log_density)
    gradient = pytensor.grad(log_density, position)
    if not STORABLE_DIGAMMA:
        from geomextremes._numerics import with_own_digamma

        gradient = with_own_digamma(gradient)
    mode = get_mode("NUMBA").including("local_check_parameter_to_ninf_switch")
    mode = mode.excluding(*NEEDLESS_REWRITES)
    return pytensor.function([position, table], [log_density, gradient], mode=mode).vm.jit_fn


def _c_function(key: str, value_and_gradient: Any) -> Any:
    name = f"log_density_{key[:16]}"
    scope = {"__name__": __name__, "carray": numba.carray, "isfinite": np.isfinite}
    scope["value_and_gradient"] = value_and_gradient
    source = compile_numba_function_src(_SOURCE.format(name=name), name, scope, cache_key=key)
    with warnings.catch_warnings():
        # A function that Numba cannot store still works; the next process compiles it again.
        warnings.filterwarnings("ignore", "Cannot cache compiled function", numba.NumbaWarning)
        cache = pytensor.config.numba__cache
        return numba.cfunc(SIGNATURE, cache=cache, error_model="numpy")(source)
