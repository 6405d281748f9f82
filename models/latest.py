"""Something that takes too long to make between two frames."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

from unstill.models.executor import SerialExecutor

T = TypeVar("T")


class Latest(Generic[T]):
    """A thread makes the next, while whoever can't wait has the last."""

    def __init__(self, name: str) -> None:
        self.thread = SerialExecutor(name)
        self.value: T | None = None
        self._coming: Future[T] | None = None

    def get(self, serves: Callable[[T], bool], make: Callable[[], T], *, waits: bool) -> T:
        """The first is always waited for."""
        if self._coming and (waits or self._coming.done()):
            coming, self._coming = self._coming, None
            self.value = coming.result()
        if self.value is None or (waits and not serves(self.value)):
            self.value = self.thread.submit(make).result()
        elif self._coming is None and not serves(self.value):
            self._coming = self.thread.submit(make)
        return self.value

    def close(self) -> None:
        self.thread.shutdown(wait=False)
