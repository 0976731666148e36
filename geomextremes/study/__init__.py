"""The simulation study: methods scored against true probabilities, on data with a known copula."""

from geomextremes.study._design import BOXES, FIVE_COPULAS, PAPER_COPULAS
from geomextremes.study._results import Results
from geomextremes.study._running import run

__all__ = ["BOXES", "FIVE_COPULAS", "PAPER_COPULAS", "Results", "run"]
