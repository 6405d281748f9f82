"""A setting that never jumps, however it is changed."""

import math
from fractions import Fraction

import numpy as np

from unstill.models.curves import Curve

SECONDS = 0.8  # within which a change has mostly shown
_AGO = np.linspace(0, SECONDS, 50)
_WEIGHTS = np.hanning(len(_AGO)) / np.hanning(len(_AGO)).sum()


class Eased:
    """A curve is averaged over its recent past, so it seeks exactly. What a live change leaves over dies away."""

    def __init__(self, loop: Fraction | None) -> None:
        self._loop = loop
        self._setting: float | Curve | None = None
        self._changed, self._left_over = Fraction(0), 0.0

    def at(self, time: Fraction, setting: float | Curve) -> float:
        if self._setting is None or time < self._changed or _origin(setting) > _origin(self._setting):
            self._changed, self._left_over = time, 0.0
        elif setting != self._setting:
            self._left_over = self._value(time, self._setting) - self._averaged(time, setting)
            self._changed = time
        self._setting = setting
        return self._value(time, setting)

    def _value(self, time: Fraction, setting: float | Curve) -> float:
        left_over = round(self._left_over * math.exp(-3 * float(time - self._changed) / SECONDS), 4)
        return min(max(self._averaged(time, setting) + left_over, 0), 1)

    def _averaged(self, time: Fraction, setting: float | Curve) -> float:
        if not isinstance(setting, Curve):
            return setting
        times = float(time) - _AGO
        return float(_WEIGHTS @ setting.at(times % float(self._loop) if self._loop else times.clip(0)))


def _origin(setting: float | Curve) -> float:
    return setting.origin if isinstance(setting, Curve) else 0.0
