"""A thread behind a bounded queue, for outputs that encode and write."""

import queue
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Worker(Generic[T]):
    """Does `job` to each item in order. Its first error is raised by the next `put` or by `finish`."""

    def __init__(self, job: Callable[[T], None], depth: int = 4) -> None:
        self._queue: queue.Queue[T | None] = queue.Queue(depth)
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._work, args=(job,), name="output", daemon=True)
        self._thread.start()

    def put(self, item: T) -> None:
        if self._error is not None:
            raise self._error
        self._queue.put(item)

    def finish(self) -> None:
        if self._thread.is_alive():
            self._queue.put(None)
            self._thread.join()
        if self._error is not None:
            raise self._error

    def _work(self, job: Callable[[T], None]) -> None:
        """Only the thread holds `job`, which is often a method of this worker's owner."""
        while (item := self._queue.get()) is not None:
            try:
                if self._error is None:
                    job(item)
            except Exception as error:
                self._error = error
