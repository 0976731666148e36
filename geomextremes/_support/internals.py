"""Every use of what PyTensor and nutpie do not promise to keep.

Each part is looked up as it is used, so that none can stop an import. Callers catch a failure, go
on through the public interfaces, and call `warn_of_fallback`.
"""

import dataclasses
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from hashlib import sha256
from importlib.metadata import version
from threading import Lock
from typing import Any

import numpy as np

from geomextremes._support.alerts import GeomextremesWarning, warn
from geomextremes._support.typing import Array

_LOCK_SECONDS = 3600
#: Why an operation could not be given its Numba form.
_UNREGISTERED: list[Exception] = []
#: Taken by the first thread to warn, and never released.
_WARNED = Lock()


def warn_of_fallback(error: Exception) -> None:
    """Once in a process."""
    if _WARNED.acquire(blocking=False):
        cause = f"{type(error).__name__}: {str(error).strip()}".splitlines()[0]
        warn(
            f"The compiled sampler failed with PyTensor {version('pytensor')} and nutpie "
            f"{version('nutpie')} ({cause}), so models are sampled through PyMC's public "
            "interface. The posterior is the same, but a fit takes many times longer. If you "
            "have just upgraded either library, go back a release, or upgrade geomextremes too.",
            GeomextremesWarning,
        )


def register_numba_form(kind: type, make: Callable[[Any], Any], salt: str) -> None:
    """Have PyTensor compile an operation of this `kind` from the function `make(operation)`."""
    try:
        from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

        @register_funcify_and_cache_key(kind)
        def funcify(op: Any, node: Any = None, **options: Any) -> tuple[Any, str]:
            return numba_njit(make(op)), sha256(f"{op}{salt}".encode()).hexdigest()

    except Exception as error:
        _UNREGISTERED.append(error)


@contextmanager
def numba_back_end(wrap: Callable[[Any], Any]) -> Iterator[None]:
    """Without fastmath, and with `wrap` applied to the function made for each operation."""
    import pytensor
    from pytensor.link.numba.dispatch import basic

    for error in _UNREGISTERED:
        raise error
    jit = basic.numba_njit
    with pytensor.config.change_flags(numba__fastmath=False):
        basic.numba_njit = lambda *args, **options: wrap(jit(*args, **options))
        try:
            yield
        finally:
            basic.numba_njit = jit


def numba_graph(function: Any) -> Any:
    """A PyTensor function's graph alone: each function around it has all of it optimised again."""
    from pytensor.link.numba.dispatch.basic import numba_funcify

    return numba_funcify(function.maker.fgraph)


def from_source(source: str, name: str, scope: dict[str, Any], key: str | None) -> tuple[Any, bool]:
    """The Python function, and whether Numba may keep its code in PyTensor's cache under `key`."""
    import pytensor
    from pytensor.link.numba.cache import compile_numba_function_src

    function = compile_numba_function_src(source, name, scope, cache_key=key)
    return function, bool(key) and pytensor.config.numba__cache


def cache_lock() -> AbstractContextManager[None]:
    """Between processes."""
    from pytensor.compile.compilelock import lock_ctx
    from pytensor.link.numba.cache import NUMBA_CACHE_PATH

    directory = NUMBA_CACHE_PATH / f"lock-{sys.implementation.cache_tag}"
    directory.mkdir(exist_ok=True)
    return lock_ctx(directory, timeout=_LOCK_SECONDS)


def flag_names() -> list[str]:
    import pytensor

    return sorted(pytensor.config._config_var_dict)


def start_nutpie(
    log_density: Any, expand: Any, start: Callable[[int], Array], size: int, data: Array, **run: Any
) -> Any:
    """nutpie's sampler, running on two C functions, with one variable: the `position`."""
    import nutpie
    from nutpie.compile_pymc import CompiledPyMCModel

    # The fields left at None serve `with_data`, which is not used, and vary between releases.
    fields: dict[str, Any] = dict.fromkeys(f.name for f in dataclasses.fields(CompiledPyMCModel))
    fields.update(
        compiled_logp_func=log_density,
        compiled_expand_func=expand,
        initial_point_func=start,
        user_data=data,
        n_expanded=size,
        shape_info=(["position"], [slice(0, size)], [(size,)]),
        _n_dim=size,
    )
    return nutpie.sample(CompiledPyMCModel(**fields), blocking=False, return_raw_trace=True, **run)


def nutpie_draws(raw: Any, statistics: Sequence[str]) -> list[Array]:
    """The positions and then each statistic, (chain, all its numbers), with those of tuning."""
    import pyarrow

    def column(chains: list[Any], name: str) -> Array:
        columns = (pyarrow.array(chain.column(name)) for chain in chains)
        flat = (x.flatten() if hasattr(x, "flatten") else x for x in columns)
        return np.stack([x.to_numpy(zero_copy_only=False) for x in flat])

    draws, recorded = raw.get_arrow_trace()
    return [column(draws, "position"), *(column(recorded, name) for name in statistics)]
