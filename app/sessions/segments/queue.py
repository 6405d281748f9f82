"""One run of a long export: what those who draw its segments share."""

import threading
from collections import deque
from collections.abc import Sequence
from itertools import islice

from unstill.app.engine.loop import Controls
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.models.reporter import Reporter


class SegmentQueue:
    """Any thread may take a segment, or tell of progress."""

    def __init__(self, spec: ExportSpec, store: SegmentStore, missing: Sequence[range], reporter: Reporter) -> None:
        self.spec, self.store, self.reporter = spec, store, reporter
        self.controls = Controls()
        self.waiting = deque(missing)
        self.frames = sum(map(len, missing))
        self._bar = iter(reporter.track(range(self.frames), "Exporting", self.frames))
        self._lock, self._reporting = threading.Lock(), threading.Lock()

    @property
    def stopping(self) -> bool:
        if self.reporter.cancelled:
            self.controls.stop.set()
        return self.controls.stop.is_set()

    def take(self) -> range | None:
        """The earliest segment that nobody has. None if there is none, or the export is stopping."""
        with self._lock:
            return self.waiting.popleft() if self.waiting and not self.stopping else None

    def give_back(self, segment: range) -> None:
        with self._lock:
            self.waiting.appendleft(segment)

    def advance(self, frames: int) -> None:
        with self._reporting:
            try:
                deque(islice(self._bar, frames), maxlen=0)
            except KeyboardInterrupt:  # it was cancelled
                self.controls.stop.set()

    def end_bar(self) -> None:
        with self._reporting:
            self._bar = iter(())
