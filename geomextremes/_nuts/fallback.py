"""Slow stand-ins, on public interfaces alone, for the compiled log density and for nutpie."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph import Apply

from geomextremes._numerics import WithGradient
from geomextremes._nuts.positions import LOCK
from geomextremes._support import Array, Tensor

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_STATISTICS = ("diverging", "energy", "lp", "n_steps", "step_size")


def _array(address: int, size: int) -> Array:
    return np.frombuffer((ctypes.c_double * size).from_address(address))


class Callback:
    """A Python function of position and table, at an `address` like that of a compiled one."""

    def __init__(self, value_and_gradient: Callable[[Array, Array], Sequence[Array]]) -> None:
        self._value_and_gradient, self._pointer = value_and_gradient, _SIGNATURE(self._call)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value

    def _call(self, size: int, position: int, gradient: int, log_density: int, packed: int) -> int:
        rows, columns = _array(packed, 2).astype(int)
        data, x = _array(packed, 3 + rows * columns + size), _array(position, size)
        try:
            with LOCK, np.errstate(all="ignore"):
                value, slope = self._value_and_gradient(x, data[3:-size].reshape(rows, columns))
        except BaseException:  # None can pass through C: see `Compiled.pack`.
            data[2], data[-size:] = 1, x
            return 3
        _array(log_density, 1)[:], _array(gradient, size)[:] = value, slope
        return 0 if np.isfinite(value) and np.isfinite(slope).all() else 3


class _LogDensity(WithGradient):
    """Of a position and an idle input, by the C function at `address` on the data at `packed`."""

    __props__ = ("address", "packed")

    def __init__(self, address: int, packed: int) -> None:
        self.address, self.packed, self._function = address, packed, _SIGNATURE(address)

    def make_node(self, *inputs: Tensor) -> Apply:
        return Apply(self, list(inputs), [pt.dscalar(), inputs[0].type()])

    def compute(self, *inputs: Array) -> Sequence[Array]:
        arrays = x, slope, value = np.array(inputs[0]), np.zeros(inputs[0].size), np.zeros(())
        failed = self._function(x.size, *(each.ctypes.data for each in arrays), self.packed)
        return (np.array(-np.inf), np.zeros(x.size)) if failed else (value, slope)


def sample_with_pymc(
    function: Any, data: Array, starts: Array, check: Callable[[], None], **run: Any
) -> tuple[Array, dict[str, Array]]:
    """Positions and statistics from `pm.sample`, whose chains begin at the `starts`."""
    # `pm.sample` would turn Ctrl-C into a short trace, as if all were well.
    seen: list[None] = []

    def each_draw(**_: Any) -> None:
        seen.append(None)
        check()

    with LOCK, pytensor.config.change_flags(floatX="float64", mode="FAST_COMPILE", cxx=""):
        with pm.Model(model=None) as model:
            position = pm.Flat("position", shape=starts.shape[1])
            operation = _LogDensity(function.address, data.ctypes.data)
            pm.Potential("log_density", operation(position, pt.constant(0.0))[0])
        trace = pm.sample(
            model=model,
            nuts_sampler="pymc",
            init="adapt_diag",
            initvals=[{"position": x} for x in starts],
            chains=len(starts),
            cores=1,
            callback=each_draw,
            quiet=True,
            compute_convergence_checks=False,
            **run,
        )
    if len(seen) < len(starts) * (run["draws"] + run["tune"]):
        raise KeyboardInterrupt
    statistics = {name: trace.sample_stats[name].to_numpy() for name in _STATISTICS}
    return trace.posterior["position"].to_numpy(), statistics
