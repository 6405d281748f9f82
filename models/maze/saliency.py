"""Itti, Koch and Niebur's saliency map (1998), from contrasts of intensity, colour and orientation."""

import math
from collections.abc import Iterable

import cv2
import numpy as np

from unstill.models.planes import Array

_SIDE = 640  # the pyramid's levels stand for sizes in a picture this large
_CENTRES, _SURROUNDS, _MAP_LEVEL = (2, 3, 4), (3, 4), 4


def saliency(rgb: Array, width: int, height: int) -> Array:
    """From 0 to 1, at this size. `rgb` runs from 0 to 1."""
    zoom = _SIDE / max(rgb.shape[:2])
    size = [max(16, round(side * zoom)) for side in rgb.shape[1::-1]]
    rgb = cv2.resize(rgb, size, interpolation=cv2.INTER_AREA)
    intensity = rgb.mean(axis=2)
    # Hue can't be seen in the dark.
    r, g, b = cv2.split(rgb / np.maximum(intensity, 1e-6)[..., None] * (intensity > intensity.max() / 10)[..., None])
    tuned = r - (g + b) / 2, g - (r + b) / 2, b - (r + g) / 2, (r + g) / 2 - abs(r - g) / 2 - b
    red, green, blue, yellow = (np.maximum(channel, 0) for channel in tuned)

    levels = _pyramid(intensity)
    colour = _contrast(_pyramid(red - green)) + _contrast(_pyramid(blue - yellow))
    orientation = _sum(_promoted(_contrast(_oriented(levels, turn * math.pi / 4))) for turn in range(4))
    total = cv2.resize(_sum(map(_promoted, (_contrast(levels), colour, orientation))), (width, height))
    return total / max(float(total.max()), 1e-6)


def _sum(maps: Iterable[Array]) -> Array:
    return np.sum(list(maps), axis=0)


def _pyramid(channel: Array) -> list[Array]:
    levels = [channel]
    for _ in range(_CENTRES[-1] + _SURROUNDS[-1]):
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def _oriented(levels: list[Array], angle: float) -> list[Array]:
    """Gabor energy. The levels finer than any centre are left as they are."""
    even, odd = (cv2.getGaborKernel((9, 9), 2, angle, 5, 1, phase) for phase in (0, math.pi / 2))
    energy = (
        np.hypot(*(cv2.filter2D(level, -1, k - k.mean()) for k in (even, odd))) for level in levels[_CENTRES[0] :]
    )
    return [*levels[: _CENTRES[0]], *energy]


def _contrast(levels: list[Array]) -> Array:
    """The sum of the six differences between a centre and its surround."""
    differences = (
        abs(levels[centre] - cv2.resize(levels[centre + step], levels[centre].shape[::-1]))
        for centre in _CENTRES
        for step in _SURROUNDS
    )
    size = levels[_MAP_LEVEL].shape[::-1]
    return _sum(cv2.resize(_promoted(found), size, interpolation=cv2.INTER_AREA) for found in differences)


def _promoted(feature: Array) -> Array:
    """The paper's N: a map with one strong peak counts for more than one with many alike."""
    if (top := feature.max()) < 1e-4:
        return np.zeros_like(feature)
    feature = feature / top
    peaks = feature[(feature == cv2.dilate(feature, np.ones((3, 3), np.uint8))) & (feature > 0.1) & (feature < 1)]
    return feature * (1 - (peaks.mean() if len(peaks) else 0)) ** 2
