"""Trying the stabilisation on a few frames, against the footage as shot."""

import cv2
import numpy as np

from unstill.models.corrections.landmarks import PATCH, Landmarks, band_passed
from unstill.models.planes import Array

MIN_STILLED = 0.1  # of the picture
MIN_ODDS = 2  # how many cells must be made stiller for each that is set moving


def stills_the_picture(background: Landmarks, luma: Array, frame_numbers: Array, poses: Array) -> bool:
    """Whether undoing `poses` is a clear gain. Following a branch or a glint is not: it moves what stood still."""
    middle = band_passed(background.picture)
    cells = max(1, middle.shape[1] // PATCH), max(1, middle.shape[0] // PATCH)

    def mismatch(frame_number: int, pose: Array) -> Array:
        other = band_passed(background.aligned(luma[frame_number], pose))
        change, detail = (
            cv2.resize(energy, cells, interpolation=cv2.INTER_AREA)
            for energy in (np.square(other - middle), np.square(other) + np.square(middle))
        )
        return (change + 0.1) / (detail + 1)

    others = frame_numbers[frame_numbers != len(luma) // 2]
    as_shot = np.mean([mismatch(frame_number, np.eye(3)) for frame_number in others], axis=0)
    stabilised = np.mean([mismatch(frame_number, poses[frame_number]) for frame_number in others], axis=0)
    stilled, disturbed = (stabilised < as_shot / 2).mean(), (as_shot < stabilised / 2).mean()
    return bool(stilled > max(MIN_STILLED, MIN_ODDS * disturbed))
