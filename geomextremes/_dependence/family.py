"""The protocol of a family of dependence models.

A family says what may be sampled, and turns what was into models. Screening, retries, weights,
storage and reports are written above it. docs/development.md shows how to add one.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import xarray as xr

from geomextremes._dependence.batches import DrawBatch, Extrapolation
from geomextremes._dependence.data import FitData
from geomextremes._dependence.gauges.base import Gauge
from geomextremes._dependence.parameters import Parameters
from geomextremes._dependence.parts import Named, Part
from geomextremes._dependence.sample import MIN_EXCEEDANCES, ExponentialSample
from geomextremes._support import Array, Priors
from geomextremes._time import Cycles

if TYPE_CHECKING:  # It imports the sampler, which a loaded fit does without.
    from geomextremes._dependence.candidates import Candidate

#: A geometric model is a density of whole rows; a conditional one, of a row given its largest.
GEOMETRIC, CONDITIONAL = "geometric", "conditional"


class Request(NamedTuple):
    """The arguments of `gx.fit` that choose models, with the gauges' forms for the `columns`."""

    columns: int
    gauges: tuple[Gauge, ...]
    radial: tuple[str, ...]
    angular: tuple[str, ...]


class Screen(NamedTuple):
    """Which candidates are sampled: the `most` leaders that would get the `least_share` of weight.

    The bootstrap of pseudo-BMA+ spreads weights about as much as dividing the elpd by `spread`.
    """

    most: int
    least_share: float
    spread: float
    penalised: bool


class Pointwise(NamedTuple):
    """The leave-one-out `elpd` of these `rows` of the sample, and each one's `penalty`."""

    rows: Array
    elpd: Array
    penalty: Array


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """A sampled model at one threshold. Its `parts` are independent, and joined draw by draw."""

    data: FitData
    tau: float
    parts: tuple[Part, ...]

    @property
    def label(self) -> str:
        """Its name in `Fit.weights`, which begins with its gauge or kernel and a hyphen."""
        return self.parts[0].spec.label

    @property
    def level(self) -> float:
        """The model holds where the largest column is above this."""
        return self.data.sample.level(self.tau)

    @property
    def power(self) -> float:
        """To which its likelihood was raised."""
        return 1 / self.data.inflations[self.tau]

    @abstractmethod
    def pointwise(self, given_largest: bool) -> Pointwise:
        """Its scores: of each row given its largest column, or else of what it was fitted to."""

    @abstractmethod
    def batches(self, indices: Array, weight: float, how: Extrapolation) -> list[DrawBatch]:
        """Its draws, for these indices of an answer."""

    @abstractmethod
    def observed(self) -> xr.DataArray:
        """What it was fitted to, named, with the rows' numbers along "observation"."""

    @abstractmethod
    def log_likelihood(self) -> Iterator[Array]:
        """Exact, (draws, some of the observations) at a time."""

    def posterior(self) -> dict[str, xr.Dataset]:
        """ArviZ's group "posterior", and any others that hold its draws."""
        return {"posterior": self.parts[0].dataset({})}

    def slopes(self) -> Array | None:
        """The effects of covariates on its dependence, (draw, effect, term); None without any."""
        return None


class Family(ABC):
    """A frozen dataclass of options. Equal families hold the same models at a threshold."""

    #: What saved fits call it.
    name: ClassVar[str]
    kind: ClassVar[str] = CONDITIONAL
    #: The numbers of columns that it serves.
    serves: ClassVar[Collection[int]]
    #: Without one, every candidate is sampled.
    screen: ClassVar[Screen | None] = None
    #: The default weights of an average that it leads, if not the estimator's.
    weights: ClassVar[str | None] = None

    @classmethod
    @abstractmethod
    def of(cls, request: Request) -> Self: ...

    @abstractmethod
    def candidates(self, data: FitData, tau: float) -> Sequence["Candidate"]:
        """What may be sampled at this threshold, the slowest first."""

    @abstractmethod
    def models(self, data: FitData, parts: Mapping[str, Part], tau: float) -> list[Model]:
        """Those at this threshold, from its own `parts`, by name."""

    @abstractmethod
    def describe(self, columns: Sequence[str]) -> str:
        """Its models in a few words, for a fit of the columns with these names."""

    @abstractmethod
    def stored(self) -> dict[str, Any]:
        """Its options, as JSON can hold them. The keys are part of the file format."""

    @classmethod
    @abstractmethod
    def restored(cls, saved: Mapping[str, Any], columns: int, own: Mapping[str, Gauge]) -> Self:
        """The way back, given the user's `own` gauges."""

    @abstractmethod
    def stored_spec(self, spec: Any) -> dict[str, Any]:
        """Likewise for the spec of one of its parts."""

    @abstractmethod
    def restored_spec(self, saved: Mapping[str, Any]) -> Named: ...

    # The rest have defaults that serve a simple family.

    @classmethod
    def usual_tau(cls, tau: tuple[float, ...], rows: int, columns: int) -> tuple[float, ...]:
        """Those of the estimator's thresholds that it wants on a record of this size."""
        return tau

    @classmethod
    def least_above(cls, columns: int) -> int:
        """The rows that a default threshold needs above it."""
        return MIN_EXCEEDANCES

    def adapted(self, sample: ExponentialSample) -> Self:
        """With any options that are chosen from the data."""
        return self

    def parameters(self) -> list[Parameters]:
        """Those that the argument `priors` can reach."""
        return []

    def check(self, overrides: Priors) -> None:
        """Refuse a user's formula or priors that cannot work, before anything compiles."""
        return None

    def inflation(self, data: FitData, tau: float, cycles: Cycles) -> float:
        """Of a conditional family: how many rows say as much as one independent row would."""
        return data.inflation

    def probe(self, part: Part) -> list[float]:
        """Values that show, on loading, whether a user's code is the same as it was."""
        return []
