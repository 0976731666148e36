"""The NumPy side of formulas that are written once, against a namespace `xp`."""

from typing import Any

import numpy as np


class _NumPy:
    """NumPy, with `scipy.special` behind it, as `pytensor.tensor` has both under one name."""

    def __getattr__(self, name: str) -> Any:
        if hasattr(np, name):
            return getattr(np, name)
        from scipy import special

        return getattr(special, name)


NUMPY = _NumPy()
