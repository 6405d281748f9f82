"""The last seconds of a microphone, numbered by the wall clock, so that frames and the mix find the same place."""

import threading
import time
from collections import deque

import numpy as np

from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.models.planes import Array

_KEPT = 8 * SAMPLE_RATE
_STALE = SAMPLE_RATE * 3 // 10  # a device that has given nothing for this long is not waited for
# A sound card's clock drifts, which a sample more or less in each run makes up. After a stall, it jumps.
_DRIFT, _JUMP = SAMPLE_RATE // 300, SAMPLE_RATE // 30
_READINGS = 25


def sample_now() -> int:
    return round(time.perf_counter() * SAMPLE_RATE)


class CaptureBuffer:
    """It keeps one channel, since an interface with one microphone fills only the left."""

    def __init__(self) -> None:
        self._ring, self._changed = np.zeros(_KEPT, np.float32), threading.Condition()
        self._begin = self.end = 0  # of the samples that have come without a break
        self._lateness: deque[int] = deque(maxlen=_READINGS)

    @property
    def heard(self) -> range:
        """Empty while the device gives nothing."""
        with self._changed:
            return self._kept() if sample_now() - self.end < _STALE else range(0)

    def take(self, samples: Array) -> None:
        """As they arrive. They may come late but never early, so the least lateness tells the clock's error."""
        if not len(mono := samples.mean(axis=1)[-_KEPT // 2 :]):
            return
        with self._changed:
            start = sample_now() - len(mono)
            if start - self.end > 3 * _STALE:
                self._begin = self.end = start
                self._lateness.clear()
            self._lateness.append(start - self.end)
            error, settled = min(self._lateness), len(self._lateness) == _READINGS
            if error < -_JUMP or (settled and error > _JUMP):
                self._put(self.end, np.zeros(max(error, 0)))
                self.end += error
                self._begin = min(self._begin, self.end)
                self._lateness.clear()
            elif settled and abs(error) > _DRIFT:
                places = np.linspace(0, len(mono) - 1, len(mono) + np.sign(error))
                mono = np.interp(places, np.arange(len(mono)), mono)
            self._put(self.end, mono)
            self.end += len(mono)
            self._changed.notify_all()

    def read(self, start: int, count: int) -> Array:
        """Shaped (count, 1), with silence for whatever is not there."""
        samples = np.zeros((count, 1), np.float32)
        with self._changed:
            kept = self._kept()
            if (first := max(start, kept.start)) < (last := min(start + count, kept.stop)):
                samples[first - start : last - start, 0] = self._ring[np.arange(first, last) % _KEPT]
        return samples

    def wait(self, end: int) -> None:
        """For the samples before `end`, as long as the device goes on giving any."""
        with self._changed:
            while self.end < end and self.heard:
                self._changed.wait(0.05)

    def _kept(self) -> range:
        return range(max(self._begin, self.end - _KEPT), self.end)

    def _put(self, start: int, samples: Array) -> None:
        self._ring[np.arange(start, start + len(samples)) % _KEPT] = samples
