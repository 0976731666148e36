"""Lay the modes of a posterior over one another, so that NUTS has no valley to cross.

Mode k maps a standard position z to x_k = centre_k + factor_k z, and owns the share r_k(x) of each
point that its normal density has among all the modes'. NUTS samples z from

    Σ_k det(factor_k) r_k(x_k) p(x_k),

and each draw becomes one of its x_k, chosen in proportion to the terms. The shares sum to 1, so
that has exactly the law p, however roughly the modes were located. The idea is known as the Warp-U
transformation.
"""

from math import exp, inf, log
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from geomextremes._numerics import kernel
from geomextremes._nuts.compiling import SIGNATURE
from geomextremes._nuts.modes import Modes
from geomextremes._support import Array

_HEADER = 3


def overlay_data(modes: Modes, function: Any, data: Array) -> Array:
    """What `overlaid` needs, to stand in for the C `function` on `data`. Keep those two alive."""
    header = np.array([function.address, data.ctypes.data, len(modes.centres)], dtype=np.int64)
    arrays = *modes, np.linalg.inv(modes.factors), modes.log_volumes
    return np.concatenate([header.view(float), *map(np.ravel, arrays)])


def into_overlay(modes: Modes, positions: Array) -> Array:
    """Positions (draw, size), each in the units of the mode that is most likely there."""
    nearest = modes.log_densities(positions).argmax(axis=0)
    return modes.standardised(positions)[nearest, np.arange(len(positions))]


def out_of_overlay(data: Array, standard: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Posterior draws and their log densities, from draws (chain, draw, size) of the overlay."""
    positions, heights = np.empty(standard.shape), np.empty(standard.shape[:-1])
    for index in np.ndindex(heights.shape):
        x, log_density, terms, _ = _terms(data, np.array(standard[index]))
        k = (terms + rng.gumbel(size=terms.size)).argmax()
        positions[index], heights[index] = x[k], log_density[k]
    return positions, heights


@intrinsic
def _call(context: Any, function: Any, size: Any, x: Any, slope: Any, out: Any, data: Any) -> Any:
    """Call the log density at the address `function`, with addresses for its four pointers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, pointer = ir.IntType(64), ir.DoubleType().as_pointer()
        kind = ir.FunctionType(whole, [whole, *[pointer] * 4]).as_pointer()
        pointers = [builder.inttoptr(address, pointer) for address in arguments[2:]]
        return builder.call(builder.inttoptr(arguments[0], kind), [arguments[1], *pointers])

    return numba.int64(*[numba.int64] * 6), generate


@kernel
def _multiply(matrix: Array, vector: Array, out: Array) -> None:
    """At this size a loop is quicker than a call to BLAS."""
    for i in range(out.size):
        total = 0.0
        for j in range(vector.size):
            total += matrix[i, j] * vector[j]
        out[i] = total


@kernel
def _log_mean(logs: Array, rows: Array, out: Array) -> float:
    """Return log Σ exp(logs), and put in `out` the mean of `rows` under those weights."""
    top, total = logs.max(), 0.0
    out[:] = 0
    for k in range(logs.size):
        weight = exp(logs[k] - top)
        total += weight
        for i in range(out.size):
            out[i] += weight * rows[k, i]
    out /= total
    return top + log(total)


@kernel
def _terms(data: Array, z: Array) -> tuple[Array, Array, Array, Array]:
    """For each mode: x_k, log p(x_k), the log of its term, and the gradient of that in z."""
    function, inner, count = data[:_HEADER].view(np.int64)
    size, body = z.size, data[_HEADER:]
    centres = body[: count * size].reshape(count, size)
    factors, inverses = body[count * size : -count].reshape(2, count, size, size)
    log_volumes = body[-count:]

    x, slopes, pulls = np.zeros((3, count, size))
    heights, terms, normals = np.full((3, count), -inf)
    slope, offset, standard, mean_pull = np.empty((4, size))
    for k in range(count):
        _multiply(factors[k], z, x[k])
        x[k] += centres[k]
        at = x[k].ctypes.data, slope.ctypes.data, heights[k:].ctypes.data
        if _call(function, size, at[0], at[1], at[2], inner):
            continue
        for j in range(count):
            np.subtract(centres[j], x[k], offset)
            _multiply(inverses[j], offset, standard)
            _multiply(inverses[j].T, standard, pulls[j])
            normals[j] = -log_volumes[j]
            for value in standard:
                normals[j] -= value**2 / 2
        terms[k] = log_volumes[k] + heights[k] + normals[k] - _log_mean(normals, pulls, mean_pull)
        slope += pulls[k]
        slope -= mean_pull
        _multiply(factors[k].T, slope, slopes[k])
    return x, heights, terms, slopes


@numba.cfunc(SIGNATURE, cache=True, error_model="numpy")
def overlaid(size: int, position: Any, gradient: Any, log_density: Any, data: Any) -> int:
    """The overlay's log density, as nutpie calls it."""
    count = numba.carray(data, _HEADER).view(np.int64)[-1]
    n = np.int64(size)
    whole = numba.carray(data, _HEADER + count * (n + 2 * n * n + 1))
    _, _, terms, slopes = _terms(whole, numba.carray(position, n))
    log_density[0] = _log_mean(terms, slopes, numba.carray(gradient, n))
    return 0 if np.isfinite(log_density[0]) else 3
