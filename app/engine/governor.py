"""Giving up detail before frames, when live play can't keep up."""

import statistics
from fractions import Fraction

DETAILS = (1.0, 0.8, 0.64, 0.5, 0.4)
_BUSY = 0.75  # of the time between two frames. The rest is left to encoders and trackers
_WINDOW_SECONDS, _CALM_SECONDS, _LONGEST_CALM_SECONDS = Fraction(1, 3), 3, 120


class Governor:
    """Detail falls at once, and comes back only where it should fit, ever more warily if it turns out not to."""

    def __init__(self, rate: Fraction) -> None:
        self._period, self._count = float(1 / rate), max(3, round(_WINDOW_SECONDS * rate))
        self._window: list[float] = []
        self._level, self._calm, self._patience, self._has_risen = 0, 0.0, _CALM_SECONDS, False

    @property
    def detail(self) -> float:
        return DETAILS[self._level]

    def observe(self, seconds: float) -> None:
        """How long a frame took to draw."""
        self._window.append(seconds)
        if len(self._window) < self._count:
            return
        load, self._window = statistics.median(self._window) / self._period, []
        if load > _BUSY and self._level + 1 < len(DETAILS):
            self._patience = min(self._patience * (1 + self._has_risen), _LONGEST_CALM_SECONDS)
            self._level, self._calm, self._has_risen = self._level + 1, 0, False
        elif self._level and load * DETAILS[self._level - 1] / self.detail < _BUSY:
            self._calm += self._count * self._period
            if self._calm >= self._patience:
                self._level, self._calm, self._has_risen = self._level - 1, 0, True
        else:
            self._calm = 0
