"""Work at idle priority: it runs only when a core has nothing else to do.

Niceness is not enough. Linux counts a core with a nice thread as busy, and puts all of llvmpipe's threads on the other.
"""

import math
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from unstill.models.executor import SerialExecutor

Result = TypeVar("Result")

_USUAL_SECONDS, _MOST_LAG_SECONDS = 0.06, 1.0
RESPITE_SECONDS = 300
_NICENESS = 10


class IdleWorker:
    """Where other programs leave no core idle, the work would starve. Then, for a while, the caller does it."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._thread = SerialExecutor("idle")
        self._thread.submit(lower_priority)
        self._now, self._lag, self._respite_ends = now, 0.0, -math.inf

    def run(self, work: Callable[[], Result]) -> Result:
        if (began := self._now()) < self._respite_ends:
            return work()
        result = self._thread.submit(work).result()
        self._lag = max(0.0, self._lag + self._now() - began - _USUAL_SECONDS)
        if self._lag > _MOST_LAG_SECONDS:
            self._lag, self._respite_ends = 0.0, self._now() + RESPITE_SECONDS
        return result


def lower_priority() -> None:
    """For good. On Linux it holds for the calling thread and what that starts; on macOS, for the process."""
    if sys.platform != "win32":
        os.nice(_NICENESS)
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
