"""Opening a show again, on a thread, when any of its files is saved."""

import threading
from collections.abc import Callable

from unstill.app.show.show import Show
from unstill.app.system.files import stamp
from unstill.models.errors import UnstillError

# Polling works on every system and on network drives, and follows editors that save by renaming.
POLL_SECONDS = 0.1
RELOADED = "Reloaded"
_FIXED = ("size", "fps", "turn")


class Reloader:
    """`reload` opens the show and does whatever else is slow, so that the frame loop has only to take the result."""

    def __init__(self, show: Show, reload: Callable[[], Show]) -> None:
        self._assets, self._reload = show.assets, reload
        self._fixed = [show.values[name] for name in _FIXED]
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="reload", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.5)

    def _watch(self) -> None:
        before = None
        while not self._closed.wait(POLL_SECONDS):
            with self._assets.lock:
                seen = dict(self._assets.seen)
                now = {path: stamp(path) for path in seen}
                if now != seen and now == before and not self._closed.is_set():  # changed, and no longer being written
                    self._try()
            before = now

    def _try(self) -> None:
        note = self._assets.reporter.note
        try:
            show = self._reload()
        except Exception as error:  # whatever the error, the picture goes on
            if not self._closed.is_set():
                cause = error if isinstance(error, UnstillError) else f"The scene can't be opened ({error!r})"
                note(f"{cause} (the last good scene plays on)")
            return
        same = self._fixed == [show.values[name] for name in _FIXED]
        note(RELOADED if same else f"{RELOADED}; a new size, fps or turn takes effect at the next start")
