"""Which average a check describes, and a few hundred of its draws."""

from typing import NamedTuple

from geomextremes._averaging import Selection, Selectors
from geomextremes._dependence import DrawBatch, GeometricBatch
from geomextremes._fit import Fit, FitState, select, state_of
from geomextremes.diagnostics._posterior import stride

#: Draws × points in memory at once.
_BLOCK = 200_000
#: An anchored draw takes about this many times as long to evaluate.
_ANCHORED_COST = 4


class Average(NamedTuple):
    """Without the `anchor` it holds geometric models alone, each as it was fitted."""

    state: FitState
    selection: Selection
    anchor: bool

    @classmethod
    def answering(cls, fit: Fit, selectors: Selectors, anchor: bool | None) -> "Average":
        """The one that `Fit.probability` uses with these arguments."""
        state_of(fit).check_joint("This check")
        anchor = state_of(fit).plan.defaults.given(anchor=anchor).anchor
        return cls(*select(fit, selectors, geometric=not anchor), anchor)

    @classmethod
    def inspected(cls, fit: Fit, selectors: Selectors, anchor: bool | None) -> "Average":
        """The same, but a geometric model that is named is by default shown as it was fitted."""
        named = any(selectors.get(name) is not None for name in ("gauge", "radial", "angular"))
        return cls.answering(fit, selectors, False if named and anchor is None else anchor)

    @property
    def attrs(self) -> dict[str, str]:
        return {"models": "anchored" if self.anchor else "unanchored"}

    @property
    def by_quantile(self) -> bool:
        """Whether the thresholds are radial quantiles."""
        return self.state.plan.defaults.by_quantile

    @property
    def level(self) -> float:
        """Of the largest coordinate: all the models hold above it."""
        return max(map(self.state.sample.level, self.selection.tau))

    def batches(self, points: int = 1, combine: str = "mixture") -> list[DrawBatch]:
        """Draws to evaluate at so many `points` each, in batches small enough for that."""
        step = stride(self.state, points * (_ANCHORED_COST if self.anchor else 1))
        size = max(_BLOCK // points, 1)
        return [
            batch[start : start + size]
            for batch in self.state.draw_batches(self.selection, self.anchor, combine, step)
            for start in range(0, batch.indices.size, size)
        ]


def as_fitted(batch: DrawBatch) -> GeometricBatch:
    """A batch of an average without the anchor, which has a gauge and holds along whole rays."""
    assert isinstance(batch, GeometricBatch) and batch.anchor is None
    return batch
