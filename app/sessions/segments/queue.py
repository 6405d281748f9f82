"""One run of a long export: what those who draw its segments share."""

import threading
from collections import deque
from collections.abc import Sequence
from itertools import islice

from unstill.app.engine.clocks import now
from unstill.app.engine.loop import Controls
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.system.units import clock
from unstill.models.reporter import Reporter

_MEASURED_SECONDS, _LONG_SECONDS = 3, 180


class SegmentQueue:
    """Any thread may take a segment, or tell of progress."""

    def __init__(
        self, spec: ExportSpec, store: SegmentStore, missing: Sequence[range], reporter: Reporter, label: str, hint: str
    ) -> None:
        """The `hint` is a quicker way, which is told once it is clear that this will take long."""
        self.spec, self.store, self.reporter = spec, store, reporter
        self.controls = Controls()
        self.waiting = deque(missing)
        self.frames = sum(map(len, missing))
        self._bar = iter(reporter.track(range(self.frames), label, self.frames))
        self._hint, self._done, self._began = hint, 0, 0.0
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
            if self._hint:
                self._watch_pace(frames)

    def end_bar(self) -> None:
        with self._reporting:
            self._bar = iter(())

    def _watch_pace(self, frames: int) -> None:
        self._began = self._began or now()
        self._done += frames
        seconds = now() - self._began
        if seconds > _MEASURED_SECONDS and (left := seconds * (self.frames / max(1, self._done) - 1)) > _LONG_SECONDS:
            self.reporter.note(f"This will take about {clock(round(left, -1))}; {self._hint}")
            self._hint = ""
