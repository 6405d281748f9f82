"""Remembering a method's results without tying its object into a reference cycle."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar
from weakref import WeakMethod

T = TypeVar("T")


def memoised(method: Callable[..., T], size: int) -> Callable[..., T]:
    """For an object to keep as its own attribute. A plain `lru_cache` would hold its frames until a collection."""
    weak = WeakMethod(method)

    @lru_cache(size)
    def call(*args: Any) -> T:
        if (bound := weak()) is None:
            raise ReferenceError("its object has gone")
        return bound(*args)

    return call
