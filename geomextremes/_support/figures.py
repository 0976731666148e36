"""Figures that are returned whole."""

from typing import Any

import matplotlib
import matplotlib.pyplot as plt
from matplotlib.figure import Figure


class _Page(Figure):
    def _repr_mimebundle_(self, **_: Any) -> None:
        """Jupyter shows a cell's value and then each open figure, so this closes once shown."""
        if "inline" in matplotlib.get_backend():
            plt.close(self)


def new_page(width: float, height: float) -> Figure:
    """A figure that a notebook shows once, whether or not it is the value of its cell."""
    return plt.figure(figsize=(width, height), layout="constrained", FigureClass=_Page)
