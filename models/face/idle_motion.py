"""The small movements and blinks of a head that nobody drives, hashed from the time."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from unstill.models.chance import chance
from unstill.models.face.expressions import BLINKS, GAZE, NAMES, RAISED_BROWS, smoothstep
from unstill.models.planes import Array

_SWAY = np.array([3.0, 1.6, 1.2, 0.025, 0.012, 0.006])  # three angles, then travel
_SWAY_SECONDS, _BLINK_SECONDS, _GLANCE_SECONDS = Fraction(5, 2), Fraction(7, 2), Fraction(2)


class Idler:
    def __init__(self, seed: int, loop: Fraction | None) -> None:
        self._seed, self._loop = seed, loop

    def at(self, time: Fraction) -> tuple[Array, Array, Array]:
        """Angles, travel, and the amount of each named expression."""
        knots, part, _ = self._knots("sway", time, _SWAY_SECONDS, 4)
        # A cubic B-spline
        spline = np.array(
            [(1 - part) ** 3, 4 - 6 * part**2 + 3 * part**3, 4 - 6 * (1 - part) ** 2 + 3 * (1 - part) ** 3, part**3]
        )
        sway = spline / 6 @ knots
        amounts = np.zeros(len(NAMES))
        knots, part, seconds = self._knots("blink", time, _BLINK_SECONDS, 1)
        since = (part - 0.4 - 0.3 * math.tanh(knots[0, 0])) * seconds
        amounts[BLINKS] = blink(since)
        knots, part, seconds = self._knots("glance", time, _GLANCE_SECONDS, 2)
        jump = smoothstep(0, 0.1, (part - 0.45 - 0.4 * math.tanh(knots[1, 1])) * seconds)
        # Eyes that keep looking at the camera turn against the head.
        amounts[GAZE] = 0.12 * (knots[0, 0] + jump * (knots[1, 0] - knots[0, 0])) - 0.12 * sway[0]
        amounts[RAISED_BROWS] = 0.08 * sway[6]
        return _SWAY[:3] * sway[:3], _SWAY[3:] * sway[3:6], amounts

    def _knots(self, purpose: str, time: Fraction, seconds: Fraction, count: int) -> tuple[Array, float, float]:
        """Random numbers for this stretch of time and the next few, how far into it we are, and its length."""
        period = self._loop and max(1, round(self._loop / seconds))
        if self._loop and period:
            seconds = self._loop / period
        number, part = divmod(time / seconds, 1)
        places = [(number + step) % period if period else number + step for step in range(count)]
        return np.array([_numbers(self._seed, purpose, place) for place in places]), float(part), float(seconds)


def blink(seconds: float) -> float:
    """How far the eyes are shut, this long after they began to."""
    return float(smoothstep(0, 0.08, seconds) * smoothstep(0.3, 0.12, seconds))


@lru_cache(64)
def _numbers(seed: int, purpose: str, place: int) -> Array:
    return chance(seed, "idle", purpose, place).normal(size=7).clip(-2, 2)
