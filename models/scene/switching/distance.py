"""The symmetric prediction distance between pieces of footage (section 3.2).

Each piece's system predicts the other's frames, and the two errors are averaged. The paper's system is a free
64 × 192 matrix on a block's 8 × 8 averages, which a few frames can't identify. Here it is a convolution: each
average is predicted from the 3 × 3 around it in the past frames. A piece is then summed up by one small matrix of
moments, the moments of a union are a mean, and a prediction error is an inner product.
"""

import itertools
from dataclasses import dataclass
from typing import Self

import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.scene.switching.grid import APRON, BLOCK, Grid

SAMPLES, ORDER = 8, 3
PITCH = BLOCK // SAMPLES
NOISE = 0.25  # levels squared: a ridge towards "nothing changes", and the least error that means anything


def moments_of(frames: Array, grid: Grid) -> Array:
    """Each block's mean products of a sample and its past neighbours, for all but the first ORDER frames."""
    (rows, columns), count = grid.shape, len(frames) - ORDER
    rimmed = _rimmed_blocks(frames, grid)

    def shifted(lag: int, down: int, across: int) -> Array:
        return rimmed[:, :, ORDER - lag :][:, :, :count, down : down + SAMPLES, across : across + SAMPLES]

    # All are taken against the sample's own last value, so that brightness doesn't count as dynamics.
    places = [(0, 1, 1), *itertools.product(range(1, ORDER + 1), range(3), range(3))]
    places.remove((1, 1, 1))
    last = shifted(1, 1, 1)
    terms = np.stack([shifted(*place) - last for place in places], axis=2).reshape(rows * columns, len(places), -1)
    return terms @ terms.swapaxes(1, 2) / terms.shape[2]


def averages(frames: Array, grid: Grid) -> Array:
    """Luma in squares of PITCH pixels. A tiny picture is stretched to hold one block and its rim."""
    height, width = (max(SAMPLES + 2, pixels // PITCH) for pixels in (grid.layout.height, grid.layout.width))
    lumas = grid.layout.luma(frames)[:, : height * PITCH, : width * PITCH]
    return np.array([resized(luma.astype(np.float32), width, height) for luma in lumas])


def _rimmed_blocks(frames: Array, grid: Grid) -> Array:
    """Each block's averages and one more all round, shaped (rows, columns, frames, SAMPLES + 2, SAMPLES + 2).

    A block that overhangs the picture is moved inside it, since padding would have dynamics of its own.
    """
    coarse, side = averages(frames, grid), SAMPLES + 2
    tops, lefts = (
        (SAMPLES * np.arange(blocks) - APRON // PITCH - 1).clip(0, samples - side)
        for blocks, samples in zip(grid.shape, coarse.shape[1:], strict=True)
    )
    windows = np.lib.stride_tricks.sliding_window_view(coarse, (side, side), (1, 2))
    return np.moveaxis(windows, 0, 2)[tops[:, None], lefts]


@dataclass(frozen=True, eq=False)
class Pieces:
    """Pieces of footage, each with the system that fits it."""

    moments: Array  # (..., terms, terms), where term 0 is the one to predict
    filters: Array  # (..., terms): from the terms to the error of prediction

    @classmethod
    def fit(cls, moments: Array) -> Self:
        pasts, cross = moments[..., 1:, 1:], moments[..., 1:, :1]
        coefficients = np.linalg.solve(pasts + NOISE * np.eye(pasts.shape[-1], dtype=pasts.dtype), cross)[..., 0]
        return cls(moments, np.concatenate([np.ones_like(coefficients[..., :1]), -coefficients], axis=-1))

    def __getitem__(self, index: int | Array) -> "Pieces":
        return Pieces(self.moments[index], self.filters[index])

    def kernels(self) -> Array:
        """One piece's filter as a 3 × 3 kernel for each past frame, newest first. The present's own weight is 1."""
        return np.insert(self.filters[1:], 4, -self.filters.sum()).reshape(ORDER, 3, 3).astype(np.float32)

    def error_under(self, other: Self) -> Array:
        """The mean squared error of one step ahead, when `other`'s systems predict these pieces."""
        error = other.filters[..., None, :] @ self.moments @ other.filters[..., None]
        return NOISE + np.maximum(error[..., 0, 0], 0)

    def distance(self, other: Self) -> Array:
        return (self.error_under(other) + other.error_under(self)) / 2
