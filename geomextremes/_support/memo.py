"""Results that an immutable object works out once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class Memo:
    """What it has kept is left behind by a pickle, and by `dataclasses.replace`."""

    _cache: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def kept(self, key: Any, make: Callable[[], _Value]) -> _Value:
        found = self._cache.get(key)
        return self._cache.setdefault(key, make()) if found is None else found

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": {}}
