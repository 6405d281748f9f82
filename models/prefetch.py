"""Letting one stage of a pipeline work while the next does."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

from unstill.models.executor import SerialExecutor

T = TypeVar("T")


def ahead(items: Iterable[T], depth: int = 3) -> Iterator[T]:
    """The same items, of which a thread makes the next few. They must not be None."""
    iterator = iter(items)
    with SerialExecutor("ahead") as thread:
        coming = deque(thread.submit(next, iterator, None) for _ in range(depth))
        while (item := coming.popleft().result()) is not None:
            coming.append(thread.submit(next, iterator, None))
            yield item
