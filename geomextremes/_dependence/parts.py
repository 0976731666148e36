"""A part is what one run of NUTS samples: a whole model, or a factor of its posterior."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
import xarray as xr

from geomextremes._dependence.parameters import Vectors
from geomextremes._support import Array

#: What ArviZ is told of the sampler, as far as that recorded it. Every part has the first.
STATISTICS = "diverging", "energy", "lp", "n_steps"


class Named(Protocol):
    @property
    def name(self) -> str: ...


_Kernel = TypeVar("_Kernel", bound=Named)


class ConditionalSpec(NamedTuple, Generic[_Kernel]):
    """A kernel, with a `size` for how far the data may overrule it, above one threshold."""

    kernel: _Kernel
    size: float
    tau: float

    @property
    def label(self) -> str:
        """The model's name, such as "logistic-conditional-0.5"."""
        return f"{self.kernel.name}-conditional-{self.size!r}"

    @property
    def name(self) -> str:
        return f"{self.label}-{self.tau!r}"


class Health(NamedTuple):
    """How far a part's draws can be trusted: the worst value over its parameters or points."""

    r_hat: float
    ess_bulk: float
    divergences: int
    pareto_k: float
    compression_error: float


@dataclass(frozen=True, eq=False)
class Part:
    """The posterior of the `spec`, which belongs to the `family` of that name.

    A spec says which part it is, and has a `name` that no other part of the fit has.

    `variables` and `statistics` are (chain, draw, ...). `elpd` is the leave-one-out log predictive
    density of each observation, and `penalty` its share of the effective number of parameters.
    """

    family: str
    spec: Any
    variables: Mapping[str, Array]
    statistics: Mapping[str, Array]
    elpd: Array
    penalty: Array
    health: Health

    @property
    def shown(self) -> str:
        """What a warning calls it: its name, unless its spec has a better one."""
        return getattr(self.spec, "shown", self.spec.name)

    @property
    def size(self) -> int:
        """The number of draws, over all chains."""
        return self.statistics["diverging"].size

    @property
    def coords(self) -> dict[str, Array]:
        """Those of its chains and draws."""
        return dict(
            zip(("chain", "draw"), map(np.arange, self.statistics["diverging"].shape), strict=True)
        )

    def draws(self, index: Array | slice = slice(None)) -> dict[str, Array]:
        """Variables (draw, ...), counting chain after chain."""
        return {name: x.reshape(-1, *x.shape[2:])[index] for name, x in self.variables.items()}

    def dataset(self, vectors: Vectors) -> xr.Dataset:
        """Its variables, with named dimensions."""
        variables = {
            name: ((*self.coords, *vectors.get(name, ())[:1]), values)
            for name, values in self.variables.items()
            if not name.endswith("_placeholder")
        }
        return xr.Dataset(variables, coords=self.coords | dict(vectors.values()))
