"""A scanner's edge, a frame or a resampler's fringe round a photo.

It is no part of the texture. Worse, it is an edge, and edges are where seams hide: they would run straight along it.
"""

import math

import cv2
import numpy as np

from unstill.models.planes import Array, resized

MOST = 0.05  # of a side
MIN_STEP = 1.4  # against the largest step between two lines further in
_SIDE = 512  # of the picture that is analysed


def within_rim(pixels: Array) -> tuple[slice, slice]:
    """The rows and the columns."""
    height, width = pixels.shape[:2]
    small = resized(pixels, min(width, _SIDE), min(height, _SIDE))
    return _within(small, height), _within(small.swapaxes(0, 1), width)


def _within(lines: Array, extent: int) -> slice:
    steps, reach = cv2.absdiff(lines[1:], lines[:-1]).mean(axis=(1, 2)), math.ceil(MOST * len(lines))
    abrupt = steps > MIN_STEP * steps[reach:-reach].max() + 1
    # The line after the step goes too, since the rim has bled into it.
    near, far = (max(np.flatnonzero(end[:reach]) + 2, default=0) for end in (abrupt, abrupt[::-1]))
    return slice(math.ceil(near * extent / len(lines)), extent - math.ceil(far * extent / len(lines)))
