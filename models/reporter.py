"""How long work tells its user what it is doing, and learns that it is no longer wanted."""

import threading
from collections.abc import Iterable, Sized
from typing import TypeVar

from unstill.models.executor import ENDING

T = TypeVar("T")
_REPORTS = 200  # at most, for one step


class Reporter:
    """Says nothing. The command line, the studio, Python and a child process each have a subclass."""

    cancel: threading.Event | None = None

    @property
    def cancelled(self) -> bool:
        return ENDING.is_set() or (self.cancel is not None and self.cancel.is_set())

    def note(self, text: str) -> None:
        """Announce a choice or a correction, in one line."""

    def progress(self, step: str, share: float | None) -> None:
        """How much of a step is done, from 0 to 1, if that is known."""

    def track(self, items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
        """Pass `items` through, showing how many are done. Cancelling acts as Ctrl-C does, between two of them."""
        total, due = total or (len(items) if isinstance(items, Sized) else 0), 0.0
        for done, item in enumerate(items):
            if done >= due:
                self.progress(label, min(1.0, done / total) if total else None)
                due = done + (total / _REPORTS or _REPORTS)
            if self.cancelled:
                raise KeyboardInterrupt
            yield item
        self.progress(label, 1.0)


class Muted(Reporter):
    """Says nothing, but is cancelled when `other` is."""

    def __init__(self, other: Reporter) -> None:
        self._other = other

    @property
    def cancelled(self) -> bool:
        return self._other.cancelled


SILENT = Reporter()
