"""Patterns that repeat only a few times across the photo.

Their peaks in the spectrum are too close together to stand out. But moved by one course the photo matches itself, and
moved by part of one it does not.
"""

import cv2
import numpy as np
from numpy import fft

from unstill.models.planes import Array, resized

FEWEST, MOST = 2.1, 10  # courses across the photo
MIN_LIKENESS = 0.65  # after a whole course
MIN_LEAD, MIN_RATIO = 0.25, 2.5  # by which the least mismatch after part of a course exceeds that after a whole one
_SIDE, _PADDING = 128, 4
_CANDIDATES, _HARMONICS = 12, 6
_PLACES = np.arange(_SIDE) / _SIDE - 0.5


def coarse_cycles(grey: Array) -> list[Array]:
    """Each wave's cycles across and down the photo: the strongest, and then the rest from the widest."""
    small = resized(grey, _SIDE, _SIDE)
    small = cv2.GaussianBlur(small, (0, 0), 0.8) - cv2.GaussianBlur(small, (0, 0), _SIDE / 8)
    likeness, windowed = _likeness(small), small * np.outer(*[np.hanning(_SIDE)] * 2)
    if likeness[np.hypot(*np.meshgrid(_PLACES, _PLACES)) > 1 / MOST].max() < MIN_LIKENESS:
        return []
    found = [cycles for peak in _strongest(windowed) if _repeats(likeness, cycles := _sharpened(windowed, peak))]
    return found[:1] + sorted(found[1:], key=lambda cycles: np.hypot(*cycles))


def _likeness(grey: Array) -> Array:
    """How well it matches itself where they overlap, from −1 to 1, after each of the shifts `_PLACES`."""
    levels, squares, ones = fft.rfft2([grey, grey**2, np.ones_like(grey)], (2 * _SIDE, 2 * _SIDE))
    product, energy = fft.fftshift(fft.irfft2([np.abs(levels) ** 2, (squares * ones.conj()).real]), axes=(1, 2))
    return (product / (energy + 1e-3))[(slice(_SIDE // 2, -_SIDE // 2),) * 2]


def _strongest(windowed: Array) -> Array:
    power = np.abs(fft.fftshift(fft.fft2(windowed, (_PADDING * _SIDE,) * 2)))
    down, across = (np.indices(power.shape) - len(power) / 2) / _PADDING
    tops = (power == cv2.dilate(power, np.ones((5, 5)))) & (down * len(power) + across > 0)
    tops &= (np.hypot(across, down) >= FEWEST) & (np.hypot(across, down) <= MOST)
    return np.column_stack([across[tops], down[tops]])[np.argsort(-power[tops])[:_CANDIDATES]]


def _sharpened(windowed: Array, peak: Array) -> Array:
    """The nearby cycles whose harmonics are strongest. The higher ones are the more exact, and count for more."""
    across, down = peak[:, None] + np.linspace(-0.25, 0.25, 41)
    power = np.zeros((len(down), len(across)))
    for order in range(1, _HARMONICS + 1):
        rows, columns = (np.exp(-2j * np.pi * order * np.outer(cycles, _PLACES)) for cycles in (down, across))
        power += order * np.abs(rows @ windowed @ columns.T) ** 2
    y, x = np.unravel_index(power.argmax(), power.shape)
    return np.array([across[x], down[y]])


def _repeats(likeness: Array, cycles: Array) -> bool:
    courses = cycles[0] * _PLACES + cycles[1] * _PLACES[:, None]
    whole, part = (likeness[np.abs(courses - at) < reach].max(initial=0) for at, reach in ((1, 0.06), (0.5, 0.2)))
    return bool(whole > max(MIN_LIKENESS, part + MIN_LEAD, 1 - (1 - part) / MIN_RATIO))
