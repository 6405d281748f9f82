"""One thread that does work in order, for as long as any thread of the program runs.

The standard pool refuses work as soon as the main thread returns, though a program's own threads may still be calling.
"""

import atexit
import queue
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")
_Work: TypeAlias = queue.SimpleQueue[Callable[[], None] | None]

ENDING = threading.Event()  # set once no thread but daemons is left
_running: dict[threading.Thread, _Work] = {}


class SerialExecutor(Executor):
    """Its thread starts at the first `submit`, and ends when it is shut down or dropped."""

    def __init__(self, name: str) -> None:
        self._work: _Work = queue.SimpleQueue()
        self._thread = threading.Thread(target=_serve, args=(self._work,), name=name, daemon=True)
        self._end, self._lock = weakref.finalize(self, self._work.put, None), threading.Lock()
        self._end.atexit = False  # `_finish` does that, after whatever still needs the thread

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        with self._lock:
            if ENDING.is_set() or not self._end.alive:
                raise RuntimeError("the thread has ended")
            if self._thread.ident is None:
                _running[self._thread] = self._work
                self._thread.start()
            self._work.put(partial(settle, future := Future[T](), partial(fn, *args, **kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._end()
        if wait and self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join()


def settle(future: Future[T], work: Callable[[], T]) -> None:
    """Give `future` the result of `work`, or its error."""
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
            del future  # which the traceback would otherwise hold in a cycle


def _serve(work: _Work) -> None:
    while (item := work.get()) is not None:
        item()
        del item  # or what it holds would last until the next
    del _running[threading.current_thread()]


@atexit.register
def _finish() -> None:
    """A decoder must not be at work while the interpreter goes."""
    ENDING.set()
    for thread, work in _running.copy().items():
        work.put(None)
        thread.join()
