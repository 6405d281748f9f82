"""How many threads OpenCV has in live play. Sharing out its small jobs takes a third more CPU than doing them."""

from collections.abc import Generator, Iterable
from fractions import Fraction

from unstill.app.engine.clocks import Deadline, now

_BUSY = 0.5  # of a frame's time
_SMOOTHING = 0.2


def sparing_threads(deadlines: Iterable[Deadline], rate: Fraction) -> Generator[Deadline, None, None]:
    """One thread, until frames take so long that the others are needed."""
    import cv2  # a run that only copies may have none

    usual, busy, sparing = cv2.getNumThreads(), 0.0, True
    cv2.setNumThreads(1)
    try:
        for deadline in deadlines:
            began = now()
            yield deadline
            busy += _SMOOTHING * (min((now() - began) * float(rate), 2 * _BUSY) - busy)
            if sparing and busy > _BUSY:
                sparing = False
                cv2.setNumThreads(usual)
    finally:
        if sparing:
            cv2.setNumThreads(usual)
