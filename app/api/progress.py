"""Telling a calling program how far its work has got, and letting it cancel."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from unstill.app.api.values import described
from unstill.app.sessions.status import Status
from unstill.app.system.log import log
from unstill.models.errors import CancelledError, UnstillError

OnProgress: TypeAlias = Callable[[str, float | None], object]


class Caller(Status):
    """Notes go to the log."""

    def __init__(self, progress: OnProgress | None, cancel: threading.Event | None) -> None:
        super().__init__()
        if not (progress is None or callable(progress)):
            raise UnstillError(f"progress is {described(progress)}; give a function of a step's name and its share")
        if not (cancel is None or hasattr(cancel, "is_set")):
            raise UnstillError(f"cancel is {described(cancel)}; give a threading.Event")
        self._progress, self.cancel = progress, cancel
        self.stop = threading.Event()  # ours, since the caller's may be shared

    @property
    def cancelled(self) -> bool:
        return self.stop.is_set() or super().cancelled

    def note(self, text: str) -> None:
        log.info("%s", text)

    def progress(self, step: str, share: float | None) -> None:
        if self._progress is not None:
            self._progress(step, share)

    @contextmanager
    def working(self) -> Iterator["Caller"]:
        """Turn the interruption that cancelling causes into a `CancelledError`."""
        try:
            if self.cancelled:
                raise KeyboardInterrupt
            yield self
        except KeyboardInterrupt:
            if not self.cancelled:
                raise
            raise CancelledError("it was cancelled") from None
