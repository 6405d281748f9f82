"""Opening a show again, on a thread, when any of its files is saved."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import wait
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from unstill.app.show.assets import AssetCache, AssetLoader
from unstill.app.show.show import Show
from unstill.app.system.errors import explain
from unstill.app.system.files import stamp
from unstill.models.executor import ENDING, SerialExecutor

T = TypeVar("T")

# Polling works on every system and on network drives, and follows editors that save by renaming.
POLL_SECONDS = 0.1
RELOADED = "Reloaded"
_FIXED = ("size", "fps", "turn")


class WatchList:
    """The files of the show that was last opened, even if that failed, each with its stamp at the time."""

    def __init__(self, assets: AssetCache, stamps: Mapping[Path, Hashable]) -> None:
        self.lock = threading.RLock()  # held by whoever opens a show beside the frame loop
        self.stamps = stamps  # replaced, never changed
        self._assets, self._replacing = assets, threading.Lock()

    def loader(self) -> AssetLoader:
        return AssetLoader(self._assets, on_air=True)

    def open(self, load: Callable[[AssetLoader], T]) -> T:
        loader = self.loader()
        try:
            return load(loader)
        finally:
            with self._replacing:
                self.stamps = loader.findings.stamps

    def update(self, stamps: Mapping[Path, Hashable]) -> None:
        with self._replacing:
            self.stamps = {**self.stamps, **stamps}

    @contextmanager
    def switching(self) -> Iterator[None]:
        """If another show can't be opened, the present one's files are still the ones that are watched."""
        with self.lock:
            stamps = self.stamps
            try:
                yield
            except BaseException:
                self.stamps = stamps
                raise


class FileWatcher:
    """`reload` opens the show and does whatever else is slow, so that the frame loop has only to take the result."""

    def __init__(self, show: Show, watched: WatchList, reload: Callable[[], Show]) -> None:
        self._note, self._watched, self._reload = show.assets.reporter.note, watched, reload
        self._fixed = [show.values[name] for name in _FIXED]
        self._closed = threading.Event()
        self._watching = SerialExecutor("reload").submit(self._watch)

    def close(self) -> None:
        self._closed.set()
        wait([self._watching], 0.5)

    def _watch(self) -> None:
        before = None
        while not (self._closed.wait(POLL_SECONDS) or ENDING.is_set()):
            with self._watched.lock:
                seen = self._watched.stamps
                now = {path: stamp(path) for path in seen}
                if now != seen and now == before and not self._closed.is_set():  # changed, and no longer being written
                    self._try()
            before = now

    def _try(self) -> None:
        try:
            show = self._reload()
        except KeyboardInterrupt:  # the session was cancelled while a clip was being learned
            return
        except Exception as error:  # whatever the error, the show goes on
            if not self._closed.is_set():
                self._note(f"{explain(error)} (the last good scene plays on)")
            return
        same = self._fixed == [show.values[name] for name in _FIXED]
        self._note(RELOADED if same else f"{RELOADED}; a new size, fps or turn takes effect at the next start")
