"""Gusts that travel across the picture."""

from fractions import Fraction

import numpy as np

from unstill.models.planes import Array
from unstill.models.still.oscillators import TICKS, Oscillators, as_basis, superposed

GUSTINESS = 0.4  # the deviation of the wind's logarithm
TRAVEL = 0.4  # units a second
_HERTZ = np.geomspace(0.05, 0.35, 6)
_POWER = _HERTZ ** (-2 / 3)  # Kolmogorov's spectrum, in bands of equal ratio


def strength(wind: float) -> float:
    """Times the usual. Drag grows faster than the wind does."""
    return float((2 * wind) ** 1.2)


class Gusts:
    """Turbulence that is carried along unchanged, so each frequency has its own wavelength."""

    def __init__(self, seed: int) -> None:
        self._system = Oscillators((seed, "gusts"), _HERTZ / TICKS, np.full(len(_HERTZ), 3.0 * TICKS))

    @staticmethod
    def basis(across: Array) -> Array:
        """For places so many units downwind."""
        return as_basis(np.sqrt(_POWER / _POWER.sum()) * np.exp(-2j * np.pi * np.outer(across, _HERTZ) / TRAVEL))

    def at(self, basis: Array, position: Fraction, period: int | None) -> Array:
        """The wind at each place, where 1 is its usual strength."""
        return np.exp(2 * GUSTINESS * np.tanh(superposed(basis, self._system.at(position, period)) / 2))
