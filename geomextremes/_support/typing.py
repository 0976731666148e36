"""Type names shared across the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: A NumPy array or a PyTensor variable: formulas are written once for both.
Tensor: TypeAlias = Any

Seed: TypeAlias = int | np.random.Generator | None
