"""How loud audio is in a band, from 0 to 1: against its own loudest of the last seconds, so any volume will do."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.models.memo import memoised
from unstill.models.planes import Array

Reader: TypeAlias = Callable[[int, int], Array]

HERTZ = {"all": (20, 20000), "bass": (20, 250), "mid": (250, 2500), "treble": (2500, 20000)}
HOP, WINDOW = SAMPLE_RATE // 50, 2048
MEMORY_SECONDS = 12
_RELEASE, _FORGETTING = 0.12, 6.0  # seconds in which a level, and the loudest, fall by a factor of e
# A band is not turned up beyond this share of the whole, nor a room's hum taken for music.
_LEAST_SHARE, _LEAST_LEVEL = 0.1, 0.01
_TAPER = np.hanning(WINDOW)
_FREQUENCIES = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
_BANDS = np.array([(low <= _FREQUENCIES) & (high > _FREQUENCIES) for low, high in HERTZ.values()]).T


class Meter:
    """A level depends on the last `MEMORY_SECONDS` alone, so it is the same however it was reached."""

    def __init__(self, read: Reader, hops: int = 5) -> None:
        """It reads so many hops at a time."""
        self._read, self._hops = read, hops
        self._blocks = MEMORY_SECONDS * SAMPLE_RATE // (hops * HOP)
        self._amplitudes, self._levels = memoised(self._measure, self._blocks + 50), memoised(self._compare, 8)

    def level(self, times: Array, band: str) -> Array:
        column, places = [*HERTZ].index(band), np.divmod(np.rint(times * (SAMPLE_RATE / HOP)).astype(int), self._hops)
        return np.array([self._levels(int(block))[hop, column] for block, hop in zip(*places, strict=True)])

    def _measure(self, block: int) -> Array:
        """The root mean square in each band, about each hop."""
        samples = self._read(block * self._hops * HOP - WINDOW // 2, (self._hops - 1) * HOP + WINDOW).mean(axis=1)
        powers = abs(np.fft.rfft(sliding_window_view(samples, WINDOW)[::HOP] * _TAPER)) ** 2
        return np.sqrt(2 * powers @ _BANDS / (WINDOW * (_TAPER**2).sum()))

    def _compare(self, block: int) -> Array:
        amplitudes = np.concatenate([*map(self._amplitudes, range(block - self._blocks, block + 1))])
        seconds = np.arange(-len(amplitudes), 0)[:, None] * HOP / SAMPLE_RATE
        held, loudest = (
            (np.maximum.accumulate(amplitudes * (rise := np.exp(seconds / fall))) / rise)[-self._hops :]
            for fall in (_RELEASE, _FORGETTING)
        )
        return held / np.maximum(loudest, np.maximum(_LEAST_SHARE * loudest[:, :1], _LEAST_LEVEL))
