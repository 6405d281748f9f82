"""What became of the frames that one target was offered."""

import threading
from collections.abc import Iterable
from typing import Any

from unstill.models.reporter import Reporter

_STALLED_SECONDS = 1.5


class OutputStats:
    def __init__(self, name: str, reporter: Reporter) -> None:
        self.name, self._reporter = name, reporter
        self.frames = self.dropped = self.reconnects = self.bytes = 0
        self.trouble: str | None = None  # why it takes no frames just now
        self.stopped = False  # and never will again
        self.backlog = 0.0  # seconds of what was written, and has yet to arrive
        self._lock = threading.Lock()

    @property
    def stalled(self) -> bool:
        """Whether it is connected, but its server has stopped taking data, or can't keep up."""
        return self.trouble is None and self.backlog > _STALLED_SECONDS

    def deliver(self, size: int = 0) -> None:
        if self.trouble is not None and not self.stopped:
            self.trouble = None
            self.reconnects += 1
            self._reporter.note(f"{self.name}: connected")
        self.frames += 1
        self.bytes += size

    def drop(self, count: int = 1) -> None:
        with self._lock:
            self.dropped += count

    def interrupt(self, cause: str) -> None:
        """Said once for each outage, however many tries it takes."""
        if self.trouble is None:
            self._reporter.note(f"{self.name}: {cause}; trying again until it answers")
        self.trouble = cause

    def stop(self, message: str) -> None:
        if not self.stopped:
            self._reporter.note(f"An output has stopped. {message}")
            self.trouble, self.stopped = message, True

    def info(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("frames", "dropped", "reconnects", "bytes")}
        return {"target": self.name, **counts, "trouble": self.trouble}


def summed(output_stats: Iterable[OutputStats]) -> dict[str, Any]:
    """Each output's stats, and their totals."""
    outputs = [stats.info() for stats in output_stats]
    return {name: sum(output[name] for output in outputs) for name in ("dropped", "reconnects")} | {"outputs": outputs}
