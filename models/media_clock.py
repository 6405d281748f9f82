"""From a run's time to a position in a model's own frames."""

from fractions import Fraction

import numpy as np

from unstill.models.curves import Curve, Rate
from unstill.models.planes import Array

# Rates this near, such as 29.97 and 30, are played frame for frame: interpolating would blur for no visible gain.
SAME_RATE = Fraction(1, 500)
# In finding a time from a position: the least mean speed is 1 / _SLOWEST, and so many seconds and points are enough.
_SLOWEST, _INSTANT, _KNOTS = 100, 0.01, 128


class MediaClock:
    """Exact arithmetic, so that 30 days in is as smooth as the start.

    A speed that is a curve gives its own integral. A change to another speed causes no jump. A seek to before the
    change forgets it, or positions could be negative.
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
        self._speed: Rate | None = None
        self._gain = Fraction(0)  # frames for each second, or for each unit of a curve's integral
        self._lap = self._offset = self._changed = Fraction(0)  # the first is that integral over one loop
        self.period: int | None = None  # the model frames in one loop, at the present speed

    def position(self, time: Fraction, speed: Rate) -> Fraction:
        new_turn = isinstance(speed, Curve) and isinstance(self._speed, Curve) and speed.origin != self._speed.origin
        if time < self._changed or new_turn:
            self._speed, self._offset, self._changed = None, Fraction(0), Fraction(0)
        if speed != self._speed:
            self._change_speed(time, speed)
        return self._offset + self._travelled(time)

    def periods(self, seconds: Array, speed: float) -> Array:
        """What `period` would be, in loops of each of these lengths. 0 at a standstill."""
        return np.maximum(bool(speed), np.rint(seconds * float(self._rate) * speed)).astype(np.int64)

    def times(self, positions: Array) -> Array:
        """When it comes to these positions, which ascend, at the present speed. Those out of reach get a late time."""
        if not isinstance(self._speed, Curve):
            return (positions - float(self._offset)) / float(self._gain or 1)
        times = np.linspace(self._time(positions[0]), self._time(positions[-1]), min(len(positions), _KNOTS))
        return np.interp(positions, [self._reached(time) for time in times], times)

    def _time(self, position: float) -> float:
        """By bisection. A speed with no formula is summed as far as it is asked, so the search begins near."""
        early, late = 0.0, 1.0
        while self._reached(late) < position and late < _SLOWEST * (1 + position / self._rate):
            early, late = late, 2 * late
        while late - early > _INSTANT:
            middle = (early + late) / 2
            early, late = (middle, late) if self._reached(middle) < position else (early, middle)
        return early

    def _reached(self, time: float) -> float:
        return float(self._offset + self._travelled(Fraction(time)))

    def _travelled(self, time: Fraction) -> Fraction:
        if not isinstance(self._speed, Curve):
            return time * self._gain
        turns, time = divmod(time, self._loop) if self._loop else (0, time)
        return (turns * self._lap + Fraction(self._speed.integral(float(time)))) * self._gain

    def _change_speed(self, time: Fraction, speed: Rate) -> None:
        before = None if self._speed is None else self._travelled(time)
        self._speed, self._gain, self._lap = speed, self._rate, self._loop or Fraction(0)
        if isinstance(speed, Curve):
            self._lap = Fraction(speed.integral(float(self._lap)))
        else:
            self._gain *= speed if isinstance(speed, Fraction) else Fraction(speed).limit_denominator(10_000)
        if self._gain and self._lap:
            self.period = max(1, round(self._gain * self._lap))
            self._gain = self.period / self._lap
        if before is not None:
            self._offset += before - self._travelled(time)
            self._changed = time
            if self._recorded and self._gain and not isinstance(speed, Curve):
                parts = (self._gain / self._output_rate).denominator
                self._offset = max(Fraction(round(self._offset * parts), parts), -time * self._gain)
            elif self._offset.denominator > 2**128:  # a speed that changes at every frame would grow it without end
                self._offset = Fraction(round(self._offset * 2**64), 2**64)
