"""When frames are drawn: as fast as outputs take them, or on absolute deadlines."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from unstill.models.reporter import Reporter

# Live frames are drawn this long before they are shown, so that one slow frame misses no deadline.
LEAD_SECONDS = 0.08


def now() -> float:
    """Seconds that never jump back, and that go on while the machine is suspended."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.perf_counter()


@dataclass(frozen=True)
class Deadline:
    index: int  # frames since the run began, skipped ones included
    due: float = math.inf  # when the frame is shown, by `now`


@dataclass
class Counts:
    frames: int = 0  # drawn
    late: int = 0  # deadlines missed: drawn too late, or skipped to keep time
    seconds: float = 0.0


def export_deadlines(count: int, reporter: Reporter) -> Iterable[Deadline]:
    return reporter.track(map(Deadline, range(count)), "Exporting", count)


def live_deadlines(
    rate: Fraction,
    count: int | None,
    counts: Counts,
    now: Callable[[], float] = now,
    wait: Callable[[float], object] = time.sleep,
) -> Iterator[Deadline]:
    """Deadlines in real time. After a stall, those that can't be met are skipped: time stays true, with no burst."""
    zero, index, end = now() + LEAD_SECONDS, 0, sys.maxsize if count is None else count
    while index < end:
        due = zero + float(index / rate)
        wait(max(0.0, due - LEAD_SECONDS - now()))
        if missed := min(end - index, max(0, math.ceil((now() - due) * rate))):
            counts.late += missed
        else:
            yield Deadline(index, due)
            counts.late += now() > due
        index += missed or 1
    wait(max(0.0, zero + float((count or 0) / rate) - LEAD_SECONDS - now()))
