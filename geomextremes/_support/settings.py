"""How a fit is sampled."""

import os
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from geomextremes._support.limits import COUNTS, LENGTHS, LONGEST

MOST_COLUMNS = 5
#: Draws that fall short of these are not trusted.
WORST_R_HAT, LEAST_ESS, MOST_DIVERGENT = 1.05, 100, 0.01


@dataclass(frozen=True)
class Settings:
    chains: int
    draws: int
    tune: int
    retries: int
    seed: int = 0
    exact: bool = False
    priors: Mapping[str, Any] = field(default_factory=dict)
    clustering: bool = True

    def __post_init__(self) -> None:
        for name, least in (("chains", 1), ("draws", 50), ("tune", 20), ("retries", 0)):
            object.__setattr__(self, name, check_count(name, getattr(self, name), least))
        check_count("chains × draws", self.size, 1)
        check_count("chains × tune", self.chains * self.tune, 1)

    @property
    def size(self) -> int:
        """The draws of an answer."""
        return self.chains * self.draws

    def seed_for(self, purpose: str) -> int:
        """A seed for one part or step, which does not depend on what else the fit holds."""
        sequence = np.random.SeedSequence([self.seed, zlib.crc32(purpose.encode())])
        return int(sequence.generate_state(1)[0])


def check_count(name: str, value: Any, least: int) -> int:
    """A whole number, from `least` to the limit that `COUNTS` has for that name, if any."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if name in COUNTS and int(value) > COUNTS[name]:
        raise ValueError(f"{name} is {int(value):,}, and its limit is {COUNTS[name]:,}.")
    return int(value)


def unwrapped(value: Any) -> Any:
    """What an array of no dimensions holds, such as one value of a DataArray; or else the value."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "__array__"):
        return np.asanyarray(value)[()]
    return value


def several(option: str, value: Any) -> tuple[Any, ...]:
    """One value or several, as a tuple that is not empty."""
    value = unwrapped(value)
    many = np.iterable(value) and not isinstance(value, str)
    most = LENGTHS.get(option, LONGEST)
    values = tuple(map(unwrapped, islice(value, most + 1))) if many else (value,)
    if len(values) > most:
        raise ValueError(f"{option} has too many values: its limit is {most:,}.")
    if not values:
        raise ValueError(f"{option} is empty: give at least one.")
    return values


def as_seed(random_seed: Any) -> int:
    """A whole number from the user's seed or generator; a new one from None."""
    if random_seed is None or isinstance(random_seed, np.random.Generator):
        return int(np.random.default_rng(random_seed).integers(2**32))
    return check_count("random_seed", random_seed, 0)


def available_cores() -> int:
    # A batch system may grant fewer cores than the machine has.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
