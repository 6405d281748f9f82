"""The colours of what moves in a scene, and roughly where.

A few seconds don't show every place that a flame or a patch of foam can reach, but they do show its colours.
"""

import cv2
import numpy as np

from unstill.models.planes import Array

CELLS = 6  # along each side of the picture
STEPS = np.array([16, 4, 4])  # levels of Y, Cb and Cr in a bin
BINS = 256 // STEPS
FAMILIAR = 1e-3  # the share of a cell's recorded pixels at which a colour is half excused


class Palette:
    def __init__(self, pictures: Array, moving: Array) -> None:
        """`moving` says which pixels of `pictures` to count."""
        rows, columns = (np.arange(side) * CELLS // side for side in pictures.shape[1:3])
        self._cells = (rows[:, None] * CELLS + columns) * BINS.prod()
        counts = np.bincount(self._bins(pictures)[moving], minlength=CELLS**2 * BINS.prod())
        shares = counts.reshape(CELLS, CELLS, *BINS).astype(np.float32) * CELLS**2 / moving.size
        for axis in range(3):  # to the next cell, and to the next brightness
            shares = _spread(shares, axis)
        self._familiarity = (shares / (shares + FAMILIAR)).ravel()

    def familiarity(self, picture: Array) -> Array:
        """From 0, for a colour that nothing moving nearby has had, to 1."""
        return cv2.blur(self._familiarity[self._bins(picture)], (5, 5))

    def _bins(self, pictures: Array) -> Array:
        luma, blue, red = (pictures[..., channel].astype(np.int32) // STEPS[channel] for channel in range(3))
        return self._cells + (luma * BINS[1] + blue) * BINS[2] + red


def _spread(shares: Array, axis: int) -> Array:
    rows = np.moveaxis(shares, axis, 0)
    padded = np.concatenate([rows[:1], rows, rows[-1:]])
    return np.moveaxis((padded[:-2] + padded[1:-1] + padded[2:]) / 3, 0, axis)
