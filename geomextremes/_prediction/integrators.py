"""What an importance sampler provides, and which one a region gets."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from geomextremes._dependence import DrawBatch
from geomextremes._prediction.adaptive import AdaptiveImportanceSampler
from geomextremes._prediction.intervals import IntervalIntegrator
from geomextremes._prediction.rays import RayIntegrator
from geomextremes._regions import Region, Scale, Searched
from geomextremes._support import Array

#: The default number of samples for each posterior draw, by proposal.
SAMPLES = {"ray": 128, "normal": 512}


class ImportanceSample(Protocol):
    """A sample for each draw, whose `mass` (draws, sample, pieces) sums to its estimate."""

    @property
    def mass(self) -> Array: ...

    @property
    def distinct(self) -> bool:
        """Whether a piece is one point, and so must not be drawn twice."""

    def estimate(self) -> tuple[Array, Array]:
        """For each draw, with its variance."""

    def points(self, batch: DrawBatch, index: tuple[Array, ...], rng: np.random.Generator) -> Array:
        """One in each of these pieces, (column, point)."""


class Integrator(Protocol):
    """The default importance sampler of one region, whose estimates are unbiased."""

    @property
    def points_an_event(self) -> int:
        """How many samples it takes to simulate one event well; 0 if a piece gives any number."""

    @property
    def searching(self) -> bool:
        """Whether the bounds of the region's boxes are not enough to find it."""

    def sample(
        self, batch: DrawBatch, level: float, count: int, rng: np.random.Generator
    ) -> ImportanceSample: ...

    def rough(self, batch: DrawBatch) -> Array:
        """Each draw's mass, cheaply, and so that it changes smoothly between like draws."""

    def search_error(
        self, batches: Sequence[DrawBatch], weights: Callable[[Array], Array], probability: float
    ) -> tuple[float, list[Region]]:
        """The share of the `probability` that the search of its functions may have wrong, and the
        functions that it never found true. `weights` gives that of each draw in the mean."""


def integrator_for(
    region: Region, scale: Scale, indices: Array, search: Callable[[Region], Searched]
) -> Integrator:
    """Batches of two columns are integrated along rays, and those of more draw points."""
    if len(scale.margins) == 1:
        return IntervalIntegrator(region, scale, indices)
    if len(scale.margins) == 2:
        return RayIntegrator(region, scale, search)
    return AdaptiveImportanceSampler(region, scale)
