"""The area that belongs to some arrows, when no mask says."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.still.images import blurred, unit_of
from unstill.models.still.snapping import (
    SEED,
    cut,
    disc,
    distances_from,
    evidence,
    pieces_with,
    refined,
    roughness,
    shrunk,
    without_crags,
)

_ROUNDS = 8
_SOFT = 0.035  # fine contrast, as a share of the brightness, that cloud and smoke stay under and land doesn't
_DIMMEST = 0.55  # of the area's brightness: what is darker may be smooth only because it is in shadow


def grown(rgb: Array, places: Array) -> Array:
    """`places` are in fractions of the picture. Their colours spread to their like, and a cut then finds the edge."""
    small = shrunk(rgb)
    distance = distances_from(places, small.shape) / unit_of(small.shape)
    sure, area = distance <= SEED, distance <= 3 * SEED
    for _ in range(_ROUNDS):
        area = pieces_with(sure | (blurred(evidence(small, area, ~area), 1.5) > -0.5), sure)
    area = cut(small, sure, area, np.zeros_like(area), np.ones_like(area))
    found = refined(rgb, without_crags(small, _with_haze(small, area)))
    return found | (distances_from(places, rgb.shape) <= SEED * unit_of(rgb.shape))


def _with_haze(rgb: Array, area: Array) -> Array:
    """A sky is one thing, whatever its colours. So a soft area takes in all that it reaches without a hard edge."""
    rough = roughness(rgb, np.ones_like(area))
    if np.median(rough[area]) > _SOFT / 3:
        return area
    soft = (rough < _SOFT) & (rgb.max(axis=2) > _DIMMEST * np.median(rgb.max(axis=2)[area]))
    reached = pieces_with(cv2.morphologyEx(soft.view(np.uint8), cv2.MORPH_OPEN, disc(4)).view(bool), area)
    # What is left is land only if it is more than a speck, and has a hard edge somewhere.
    left = cv2.morphologyEx((~reached).view(np.uint8), cv2.MORPH_OPEN, disc(6)).view(bool)
    return area | ~pieces_with(left, rough >= _SOFT)
