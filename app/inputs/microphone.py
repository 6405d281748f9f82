"""How loud the default microphone is. It is open for as long as any layer follows it, and is never recorded."""

import threading
import weakref
from collections.abc import Callable
from weakref import WeakValueDictionary

import numpy as np

from unstill.app.media.audio.devices import open_microphone
from unstill.app.media.audio.meter import HOP, WINDOW, Meter
from unstill.app.media.audio.samples import SAMPLE_RATE, silence
from unstill.models.errors import UnstillError
from unstill.models.planes import Array

_open: "WeakValueDictionary[None, Microphone]" = WeakValueDictionary()
_opening = threading.Lock()


class _Recent:
    """The last half second."""

    def __init__(self) -> None:
        self.held = 0, silence(SAMPLE_RATE // 2)  # the number of the next sample, and those before it

    def take(self, samples: Array) -> None:
        end, held = self.held
        self.held = end + len(samples), np.concatenate([held, samples])[-len(held) :]

    def read(self, start: int, count: int) -> Array:
        end, held = self.held
        return held[start - end :][:count] if end - len(held) <= start <= end - count else silence(count)


class Microphone:
    def __init__(self, note: Callable[[str], None]) -> None:
        self._recent = _Recent()
        self._meter = Meter(self._recent.read, hops=1)
        try:
            weakref.finalize(self, open_microphone(self._recent.take).close)
        except UnstillError as error:
            note(f"What follows the microphone stays at its first value: {error}")

    def level(self, times: Array, band: str) -> Array:
        """The newest, whatever the times."""
        newest = (self._recent.held[0] - WINDOW // 2) // HOP * HOP / SAMPLE_RATE
        return self._meter.level(np.full(len(times), newest), band)


def shared_microphone(note: Callable[[str], None]) -> Microphone:
    with _opening:
        if (microphone := _open.get(None)) is None:
            microphone = _open[None] = Microphone(note)
        return microphone
