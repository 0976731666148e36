"""The protocol of a family of dependence models.

A family says what may be sampled, and turns what was into models. Screening, retries, weights,
storage and reports are written above it. docs/development.md shows how to add one.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
import xarray as xr

from geomextremes._dependence.batches import DrawBatch, Extrapolation
from geomextremes._dependence.data import FitData
from geomextremes._dependence.gauges.base import Gauge
from geomextremes._dependence.loo import Loo, loo_of
from geomextremes._dependence.parameters import Parameters
from geomextremes._dependence.parts import Named, Part
from geomextremes._dependence.sample import MIN_EXCEEDANCES, ExponentialSample
from geomextremes._support import Array, Priors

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


class Choices(NamedTuple):
    """Names of gauges, radial likelihoods and angular densities, by which models are selected."""

    gauges: tuple[str, ...] = ()
    radial: tuple[str, ...] = ("censored",)
    angular: tuple[str, ...] = ("mixture",)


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
    def plain(self) -> "Model":
        """As its own family has it, if this one stands for another."""
        return self

    @property
    def choices(self) -> Choices:
        """Of a geometric model: its own gauge, radial likelihood and angular density."""
        return Choices()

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

    def log_likelihood_group(self) -> xr.Dataset:
        """ArviZ's group "log_likelihood"."""
        observed, coords = self.observed(), self.parts[0].coords
        values = np.hstack(list(self.log_likelihood())).reshape(*map(len, coords.values()), -1)
        coords = coords | {"observation": observed["observation"].to_numpy()}
        return xr.DataArray(values, coords).to_dataset(name=observed.name)

    def loo(self, smooth_all: bool) -> Loo:
        """PSIS-LOO on its exact likelihood: smoothed at every row, or at those that need it."""
        chunks = (
            loo_of(x, self.power, smoothed=x.shape[1]) if smooth_all else loo_of(x, self.power)
            for x in self.log_likelihood()
        )
        return Loo(*np.hstack(list(chunks)))

    def monitored(self) -> Array:
        """What the convergence of a user's own draws is judged on, (chain, draw, quantity)."""
        variables = self.posterior()["posterior"].data_vars.values()
        return np.concatenate(
            [np.reshape(x.values, (*x.shape[:2], -1)) for x in variables], axis=-1
        )

    def compression_error(self) -> float:
        """How much the error of its factory's `exact=False` varies over its draws."""
        return 0.0

    def worst_k(self, pareto_k: Array) -> float:
        """The Pareto k by which they are judged."""
        return float(np.nanmax(pareto_k))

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
    model: ClassVar[type[Model]]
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

    def models(self, data: FitData, parts: Mapping[str, Part], tau: float) -> list[Model]:
        """Those at this threshold, from its own `parts`, by name. By default, one for each."""
        return [self.model(data, tau, (x,)) for x in parts.values() if x.spec.tau == tau]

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

    @property
    def choices(self) -> Choices:
        """Of a geometric family: those that its models have."""
        return Choices()

    @property
    def usual_angular(self) -> tuple[str, ...]:
        """The angular densities that are averaged unless the user names some."""
        return self.choices.angular[-1:]

    def narrowed(self, choices: Choices) -> Self:
        """With only the models that have these."""
        return self

    def adapted(self, sample: ExponentialSample) -> Self:
        """With any options that are chosen from the data."""
        return self

    def parameters(self) -> list[Parameters]:
        """Those that the argument `priors` can reach."""
        return []

    def check(self, overrides: Priors) -> None:
        """Refuse a user's formula or priors that cannot work, before anything compiles."""
        return None

    def inflation(self, data: FitData, tau: float) -> float:
        """Of a conditional family: how many rows say as much as one independent row would."""
        return data.inflation

    def declare(self, spec: Any, data: FitData, overrides: Priors, power: float) -> list[str]:
        """Add a part to the PyMC model on the context stack, with its likelihood raised to `power`.

        Returns the names of the variables that its draws must have.
        """
        raise NotImplementedError(f"The {self.name} family has no PyMC factory.")

    def probe(self, part: Part) -> list[float]:
        """Values that show, on loading, whether a user's code is the same as it was."""
        return []


def conditional_inflation(families: Iterable[Family], data: FitData, tau: float) -> float:
    """One for all the conditional families, whose scores are compared."""
    own = (x.inflation(data, tau) for x in families if x.kind == CONDITIONAL)
    return max(own, default=1.0) if data.settings.clustering else 1.0
