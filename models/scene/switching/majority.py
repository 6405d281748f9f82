"""Moving a grown region's border out to the blocks that are mostly like it.

A block's distance is a mean, so a few leaves at its edge keep it out of a calm region. The border then lies up to a
block short, and one side's system has to hold both the leaves and the wall. Equation 8 goes by the greater half.
"""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.switching.distance import NOISE, ORDER, PITCH, SAMPLES, Pieces, averages
from unstill.models.scene.switching.grid import APRON, Grid


def sample_errors(frames: Array, grid: Grid, region: Pieces) -> Array:
    """The squared error of one step under the region's system, around each sample of all but the first frames."""
    kernels = region.kernels()
    past = list(averages(frames[:ORDER], grid))
    errors = np.empty((len(frames) - ORDER, *past[0].shape), np.float16)
    for index in range(ORDER, len(frames)):
        (present,) = averages(frames[index : index + 1], grid)
        error = present + sum(cv2.filter2D(past[-1 - lag], -1, kernels[lag]) for lag in range(ORDER))
        errors[index - ORDER] = NOISE + cv2.blur(np.square(error), (3, 3)).clip(0, 255**2)
        past = [*past[1:], present]
    return errors


def mostly(near: Array, grid: Grid) -> Array:
    """Whether over half of each block's samples are `near`, in each frame with its two neighbours."""
    (rows, columns), before = grid.shape, APRON // PITCH
    padding = [
        (before, max(0, blocks * SAMPLES - before - side))
        for blocks, side in zip(grid.shape, near.shape[1:], strict=True)
    ]
    # An error shows in the frame after a change, so each counts for the frame before it.
    padded = np.pad(near, [(ORDER, 2), *padding], "edge")[:, : rows * SAMPLES, : columns * SAMPLES]
    shares = padded.reshape(-1, rows, SAMPLES, columns, SAMPLES).mean(axis=(2, 4), dtype=np.float32)
    return (shares[:-2] + shares[1:-1] + shares[2:]) / 3 > 0.5
