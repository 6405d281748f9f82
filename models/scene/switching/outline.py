"""The region's outline as a level set with a system of its own (section 4)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import cv2
import numpy as np

from unstill.models.contents import Contents
from unstill.models.planes import Array
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import regression, states_from
from unstill.models.scene.lds.rollout import refitted
from unstill.models.scene.switching.grid import BLOCK, Grid

COMPONENTS, ORDER = 32, 3
SMOOTHED_FRAMES = 5
CELLS = 4  # samples of the level set along a block's side
FARTHEST = 2 * BLOCK  # pixels: beyond this, a distance would spend components far from the outline
ROUNDING = 0.3  # blocks: the blur that takes the corners off an outline made of blocks


def level_sets(inside: Array) -> Array:
    """Each frame's signed distance to the outline in pixels, positive inside, averaged over nearby frames."""
    distances = np.array([_signed_distance(blocks) for blocks in inside])
    padded = np.pad(distances, ((SMOOTHED_FRAMES // 2,) * 2, (0, 0), (0, 0)), mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, SMOOTHED_FRAMES, axis=0).mean(axis=-1)


def _signed_distance(blocks: Array) -> Array:
    cells = blocks.repeat(CELLS, axis=0).repeat(CELLS, axis=1).astype(np.uint8)
    inward, outward = (cv2.distanceTransform(side, cv2.DIST_L2, cv2.DIST_MASK_PRECISE) for side in (cells, 1 - cells))
    # The outline runs half a cell short of the nearest cell across it.
    signed = np.where(cells, inward - 0.5, 0.5 - outward) * (BLOCK / CELLS)
    return cv2.GaussianBlur(signed.clip(-FARTHEST, FARTHEST), (0, 0), ROUNDING * CELLS)


def blocks_inside(level_set: Array) -> Array:
    """Equation 8: whether more than half of each block is inside."""
    rows, columns = (side // CELLS for side in level_set.shape)
    shares = cv2.resize((level_set >= 0).astype(np.float32), (columns, rows), interpolation=cv2.INTER_AREA)
    return shares.ravel() > 0.5


@dataclass(frozen=True, eq=False)
class Outline:
    bases: Array  # float32, (1 + COMPONENTS, rows × CELLS, columns × CELLS): the mean level set first
    bank: Bank

    @classmethod
    def fit(cls, levels: Array) -> Self:
        centred = (levels - levels.mean(axis=0)).reshape(len(levels), -1)
        states = states_from(centred @ centred.T, COMPONENTS)
        bases = np.tensordot(regression(states), levels, 1).astype(np.float16).astype(np.float32)  # as it is saved
        sizes = np.sqrt(np.square(bases[1:]).mean(axis=(1, 2)))
        return cls(bases, refitted(Bank.fit(states, ORDER, biased=True), sizes / max(sizes.max(), 1e-6)))

    def level_set(self, state: Array) -> Array:
        """Equation 4, for a state shaped (..., 1, COMPONENTS)."""
        # Not through BLAS, whose threads would spin between frames on the cores that the renderer needs.
        return self.bases[0] + np.einsum("...c,cyx->...yx", state[..., 0, :], self.bases[1:])

    def recorded(self) -> Array:
        """The footage's level sets, as far as the components hold them."""
        return self.level_set(self.bank.states)

    @cached_property
    def recorded_inside(self) -> Array:
        """Whether each block was inside, shaped (frames, blocks)."""
        return np.array([blocks_inside(level_set) for level_set in self.recorded()])

    @property
    def usually_inside(self) -> Array:
        return self.recorded_inside.mean(axis=0) > 0.5

    def saved(self) -> dict[str, Array]:
        return {"outline_bases": self.bases.astype(np.float16), **self.bank.saved("outline")}

    @classmethod
    def restore(cls, contents: Contents, grid: Grid, frames: int) -> Self:
        bases = contents.array("outline_bases", np.float16, 1 + COMPONENTS, *(side * CELLS for side in grid.shape))
        return cls(bases.astype(np.float32), Bank.restore(contents, "outline", frames, 1, COMPONENTS, ORDER))
