"""Opening a show again, on a thread, when any of its files is saved."""

import queue
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from unstill.app.layers.show import Show
from unstill.app.sources import stamp
from unstill.models.errors import UnstillError

T = TypeVar("T")

# Polling works on every system and on network drives, and follows editors that save by renaming.
POLL_SECONDS = 0.1
_FIXED = ("size", "fps", "turn")


class Reloader(Generic[T]):
    """`prepare` does whatever else is slow, so that the frame loop has only to `take` the result."""

    def __init__(self, show: Show, prepare: Callable[[Show], T]) -> None:
        assert show.reopen is not None
        self._reopen, self._library, self._prepare = show.reopen, show.library, prepare
        self._fixed = [show.values[name] for name in _FIXED]
        self._ready: queue.SimpleQueue[T] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="reload", daemon=True)
        self._thread.start()

    def take(self) -> T | None:
        return None if self._ready.empty() else self._ready.get()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.5)

    def _watch(self) -> None:
        before = None
        while not self._closed.wait(POLL_SECONDS):
            seen = dict(self._library.seen)
            now = {path: stamp(path) for path in seen}
            if now != seen and now == before and self._ready.empty():  # changed, and no longer being written
                self._reload()
            before = now

    def _reload(self) -> None:
        note = self._library.reporter.note
        try:
            show = self._reopen()
            self._ready.put(self._prepare(show))
        except Exception as error:  # whatever the fault, the picture goes on
            if not self._closed.is_set():
                cause = error if isinstance(error, UnstillError) else f"The scene can't be opened ({error!r})"
                note(f"{cause} (the last good scene plays on)")
            return
        same = self._fixed == [show.values[name] for name in _FIXED]
        note("Reloaded" if same else "Reloaded; a new size, fps or turn takes effect at the next start")
