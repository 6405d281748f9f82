"""When frames are drawn: as fast as outputs take them, or on absolute deadlines."""

import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from unstill.models.reporter import Reporter

# Live frames are drawn this long before they are shown, so that one slow frame misses no deadline.
LEAD_SECONDS = 0.05


@dataclass(frozen=True)
class Beat:
    index: int  # frames since the run began, skipped ones included
    due: float = math.inf  # when the frame is shown, on `time.perf_counter`


@dataclass
class Counts:
    frames: int = 0  # drawn
    late: int = 0  # deadlines missed: drawn too late, or skipped to keep time
    dropped: int = 0  # frames that an output could not take
    reconnects: int = 0
    seconds: float = 0.0


def virtual_beats(count: int, reporter: Reporter) -> Iterable[Beat]:
    return reporter.track(map(Beat, range(count)), "Exporting", count)


def live_beats(
    rate: Fraction,
    count: int | None,
    counts: Counts,
    now: Callable[[], float] = time.perf_counter,
    wait: Callable[[float], object] = time.sleep,
) -> Iterator[Beat]:
    """Beats in real time. After a stall, those that can't be met are skipped: time stays true, with no burst."""
    zero = now() + LEAD_SECONDS
    for index in itertools.count() if count is None else range(count):
        due = zero + float(index / rate)
        if now() > due:
            counts.late += 1
            continue
        wait(max(0.0, due - LEAD_SECONDS - now()))
        yield Beat(index, due)
        counts.late += now() > due
    wait(max(0.0, zero + float((count or 0) / rate) - LEAD_SECONDS - now()))
