"""The answer to a question: the posterior of a probability."""

from dataclasses import dataclass, field
from html import escape

import numpy as np

from geomextremes._support import Array


@dataclass(frozen=True, eq=False, repr=False)
class Probability:
    """The posterior of the probability that one row lies in a region.

    Attributes
    ----------
    draws : ndarray
        The probability under each draw of the averaged posterior. With the same selectors, draw i
        is the same model and parameters for every region, so draws can be added and divided. A
        conditional probability leaves out the draws under which its condition cannot happen.
    mcse : float
        The importance sampler's standard error in `mean`; raise `samples` to cut it. For a region
        given as a function, it includes the measured error of the search for its edges.
    description : str
        The region, in words.
    observed : tuple of int
        The rows of the record that lie in the region, and the rows that could have.
    """

    draws: Array
    mcse: float
    description: str
    observed: tuple[int, int]
    _per_year: float | None = field(default=None)
    _extremal_index: float = 1.0
    _conditional: bool = False

    @property
    def median(self) -> float:
        """The posterior median, which is the recommended estimate."""
        return float(np.median(self.draws))

    @property
    def mean(self) -> float:
        """The posterior mean."""
        return float(self.draws.mean())

    @property
    def chain_mcse(self) -> float:
        """The standard error in `mean` that comes of finite chains, by batch means."""
        batches = [batch.mean() for batch in np.array_split(self.draws, min(20, self.draws.size))]
        return float(np.std(batches, ddof=1) / np.sqrt(len(batches)))

    def interval(self, prob: float = 0.95) -> tuple[float, float]:
        """The equal-tailed credible interval that holds `prob` of the posterior."""
        low, high = np.quantile(self.draws, tail_levels(prob))
        return float(low), float(high)

    def return_period(self, per_year: float | None = None, events: bool = False) -> "ReturnPeriod":
        """The mean time between rows in the region, in years.

        Parameters
        ----------
        per_year : float, optional
            Rows a year, such as 214 for the days of April to October. By default it comes from
            the record's dates.
        events : bool
            Count a cluster of rows as one event. Clusters are taken to be as long as they are at
            the threshold; rarer ones are often shorter, so the truth lies between the two counts.
        """
        per_year = self._per_year if per_year is None else per_year
        if per_year is None:
            raise ValueError("The record has no regular dates, so give per_year: its rows a year.")
        if not 0 < per_year < np.inf:
            raise ValueError(f"per_year must be a positive number, not {per_year!r}.")
        if self._conditional:
            raise ValueError(
                "A conditional probability has no return period. Ask for `region & given` instead."
            )
        rate = per_year * (self._extremal_index if events else 1.0)
        return ReturnPeriod(self, rate, "events" if events else "rows")

    def _lines(self) -> dict[str, str]:
        low, high = self.interval()
        lines = {
            "median": f"{self.median:.3g}",
            "95% interval": f"{low:.3g} to {high:.3g}",
            "mean": f"{self.mean:.3g} (Monte Carlo error {self.mcse:.1g})",
            "on record": f"{self.observed[0]:,} of {self.observed[1]:,} rows",
            "expected": f"{as_count(self.median * self.observed[1])} of those rows",
        }
        if self._per_year and not self._conditional:
            lines["return period"] = repr(self.return_period())
        return lines

    def __repr__(self) -> str:
        rows = (f"  {name:<14} {value}" for name, value in self._lines().items())
        return "\n".join([f"P({self.description})", *rows])

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{name}</th><td>{text}</td></tr>" for name, text in self._lines().items())
        return f"<table><caption>P({escape(self.description)})</caption>{''.join(rows)}</table>"


class ReturnPeriod(float):
    """A return period in years: the number is the posterior median.

    Attributes
    ----------
    counts : {"rows", "events"}
        What it is the mean time between.
    """

    counts: str
    _probability: Probability
    _rate: float

    def __new__(cls, probability: Probability, rate: float, counts: str) -> "ReturnPeriod":
        self = super().__new__(cls, _years(probability.median, rate))
        self._probability, self._rate, self.counts = probability, rate, counts
        return self

    def __getnewargs__(self) -> tuple[Probability, float, str]:  # type: ignore[override]
        return self._probability, self._rate, self.counts

    def interval(self, prob: float = 0.95) -> tuple[float, float]:
        """The equal-tailed credible interval, in years."""
        low, high = self._probability.interval(prob)
        return _years(high, self._rate), _years(low, self._rate)

    def __repr__(self) -> str:
        low, high = self.interval()
        return f"{self:.3g} years between {self.counts} (95% interval {low:.3g} to {high:.3g})"


def as_count(expected: float) -> str:
    """An expected number of rows, in print."""
    return f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"


def _years(probability: float, rate: float) -> float:
    return 1 / (probability * rate) if probability * rate > 0 else np.inf


def tail_levels(prob: float) -> tuple[float, float]:
    """The quantile levels of an equal-tailed interval."""
    if not 0 < prob < 1:
        raise ValueError(f"An interval's probability must be between 0 and 1, not {prob!r}.")
    return (1 - prob) / 2, (1 + prob) / 2
