"""The parameters of a part: their default priors, the user's overrides, and their labels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from geomextremes._support import Priors, Tensor, declare

#: For each variable that is a vector: the name of its dimension, and the labels along it.
Vectors: TypeAlias = Mapping[str, tuple[str, list[Any]]]


class Parameters(NamedTuple):
    """An override applies to every part, or to those of one `owner` if keyed "logistic.theta"."""

    owner: str
    priors: Mapping[str, Any]
    vectors: Vectors

    def chosen(self, overrides: Priors) -> dict[str, Any]:
        """The priors, with the user's overrides in place."""
        priors = {
            name: overrides.get(f"{self.owner}.{name}", overrides.get(name, prior))
            for name, prior in self.priors.items()
        }
        for name in (name for name, prior in priors.items() if isinstance(prior, str)):
            raise ValueError(
                f"Cannot sample {self.owner or 'the mixture'}: the prior of {name!r} was a PyMC "
                "distribution, which a saved fit does not keep. Fit again with it as a gx.Prior."
            )
        return priors

    def declare(self, overrides: Priors) -> dict[str, Tensor]:
        """Add them to the PyMC model on the context stack."""
        import pymc as pm

        pm.modelcontext(None).add_coords(dict(self.vectors.values()))
        return {
            name: declare(name, prior, self.vectors[name][0] if name in self.vectors else None)
            for name, prior in self.chosen(overrides).items()
        }


def indexed(coords: Mapping[str, Sequence[Any]], prefix: str = "") -> Vectors:
    """From the `coords` of a gauge or a kernel."""
    return {prefix + x: (f"{prefix}{x}_index", list(labels)) for x, labels in coords.items()}


def prior_keys(parts: Iterable[Parameters]) -> list[str]:
    """The keys that an override may have: each name alone, and after its owner's."""
    pairs = [(part.owner, name) for part in parts for name in part.priors]
    return [name for _, name in pairs] + [f"{owner}.{name}" for owner, name in pairs if owner]
