"""Work on a thread of its own."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from unstill.models.executor import settle

T = TypeVar("T")


def in_thread(work: Callable[[], T], name: str = "worker") -> Future[T]:
    """On a thread that doesn't keep the program from ending, as an executor's would."""
    future: Future[T] = Future()
    threading.Thread(target=settle, args=(future, work), name=name, daemon=True).start()
    return future
