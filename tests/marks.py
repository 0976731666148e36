"""Marks for some of a test's cases."""

from collections.abc import Iterable
from typing import Any

import pytest


def slow_but(values: Iterable[Any], *quick: Any) -> list[Any]:
    """Values for one parameter. A plain `pytest` runs the `quick` ones, and the rest are slow."""
    values = list(values)
    assert all(x in values for x in quick), f"{quick} are not all among {values}"
    return [x if x in quick else pytest.param(x, marks=pytest.mark.slow) for x in values]
