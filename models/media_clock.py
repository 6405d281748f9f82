"""From a run's time to a position in a model's own frames."""

from fractions import Fraction

import numpy as np

from unstill.models.planes import Array

# Rates this near, such as 29.97 and 30, are played frame for frame: interpolating would blur for no visible gain.
SAME_RATE = Fraction(1, 500)


class MediaClock:
    """Exact arithmetic, so that 30 days in is as smooth as the start.

    A change of speed causes no jump. A seek to before the change forgets it, or positions could be negative.
    """

    def __init__(
        self,
        rate: Fraction = Fraction(1),
        output_rate: Fraction = Fraction(1),
        loop: Fraction | None = None,
        *,
        recorded: bool = False,
    ) -> None:
        """With no rates, a position is the integral of the speed.

        `recorded` frames are best shown whole, so a change of speed may then move by up to half of one.
        """
        near = round(output_rate / rate)
        self._rate = output_rate / near if near and abs(output_rate / near / rate - 1) < SAME_RATE else rate
        self._output_rate, self._loop, self._recorded = output_rate, loop, recorded
        self._speed: float | Fraction | None = None
        self._frames_a_second = self._offset = self._changed = Fraction(0)
        self.period: int | None = None  # the model frames in one loop, at the present speed

    def position(self, time: Fraction, speed: float | Fraction) -> Fraction:
        if time < self._changed:
            self._speed, self._offset, self._changed = None, Fraction(0), Fraction(0)
        if speed != self._speed:
            self._change_speed(time, speed)
        return self._offset + time * self._frames_a_second

    def periods(self, seconds: Array, speed: float) -> Array:
        """What `period` would be, in loops of each of these lengths. 0 at a standstill."""
        return np.maximum(bool(speed), np.rint(seconds * float(self._rate) * speed)).astype(np.int64)

    def _change_speed(self, time: Fraction, speed: float | Fraction) -> None:
        exact = speed if isinstance(speed, Fraction) else Fraction(speed).limit_denominator(10_000)
        frames_a_second = self._rate * exact
        if self._loop is not None and frames_a_second:
            self.period = max(1, round(frames_a_second * self._loop))
            frames_a_second = self.period / self._loop
        if self._speed is not None:
            self._offset += time * (self._frames_a_second - frames_a_second)
            self._changed = time
            if self._recorded and frames_a_second:
                parts = (frames_a_second / self._output_rate).denominator
                self._offset = max(Fraction(round(self._offset * parts), parts), -time * frames_a_second)
        self._speed, self._frames_a_second = speed, frames_a_second
