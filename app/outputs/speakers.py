"""A window's audio, through the default speakers, kept in step with the frames' deadlines."""

import statistics
from collections import deque
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from unstill.app.engine.audio.live_mix import LiveMix
from unstill.app.engine.clocks import Deadline, now
from unstill.app.media.audio.devices import LATENCY, open_speakers
from unstill.app.media.audio.samples import SAMPLE_RATE, sample_at, silence
from unstill.app.system.threads import in_thread
from unstill.models.errors import UnstillError
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.render.frame import Frame

_READINGS = 21
# A sound card's clock drifts, which a sample more or less in each run makes up. After a stall, it jumps.
_DRIFT, _JUMP = SAMPLE_RATE // 200, SAMPLE_RATE // 25


class Speakers:
    """They are opened once there is something to hear."""

    def __init__(self, mix: LiveMix, first: int, rate: Fraction, reporter: Reporter) -> None:
        self._mix, self._first, self._rate, self._reporter = mix, first, rate, reporter
        self._anchor: tuple[float, int] | None = None  # a time by `now`, and the sample that is due then
        self._next: int | None = None
        self._errors: deque[float] = deque(maxlen=_READINGS)
        self._device = in_thread(self._open, "speakers") if mix.audible else None

    def send(self, frame: Frame, deadline: Deadline) -> None:
        self._anchor = deadline.due, sample_at(self._first + deadline.index, self._rate)
        if self._device is None and self._mix.audible:
            self._device = in_thread(self._open, "speakers")

    def close(self) -> None:
        with suppress(TimeoutError):
            if self._device and (device := self._device.result(2)):
                device.close()
        self._device = None

    def _open(self) -> Any:
        try:
            return open_speakers(self._fill)
        except UnstillError as error:
            return self._reporter.note(f"The window is silent: {error}")

    def _fill(self, count: int) -> Array:
        if self._anchor is None or not count:
            return silence(count)
        due = self._anchor[1] + (now() + LATENCY / 1000 - self._anchor[0]) * SAMPLE_RATE
        start = round(due) if self._next is None else self._next
        self._errors.append(due - start)
        error = statistics.median(self._errors) if len(self._errors) > _READINGS // 2 else 0
        if abs(error) > _JUMP:
            self._errors.clear()
            self._next, share = start + round(error) + count, np.linspace(0, 1, count)[:, None]
            return (1 - share) * self._mix.ready(start, count) + share * self._mix.ready(self._next - count, count)
        taken = count + (int(np.sign(error)) if abs(error) > _DRIFT else 0)
        samples, self._next = self._mix.ready(start, taken + 1), start + taken
        if taken == count:
            return samples[:count]
        places = np.linspace(0, taken, count, endpoint=False)
        return np.column_stack([np.interp(places, np.arange(taken + 1), channel) for channel in samples.T])
