"""The blocks that a picture is cut into, and the overlapping tiles that show them.

A tile is a block with an apron all round. The grid starts one apron before the picture, so that a tile is three
packed texels wide and shares the outer two with its neighbours.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unstill.models.planes import TEXEL_SAMPLES, Array, Layout

BLOCK, APRON = 32, 8
TILE = BLOCK + 2 * APRON
TILE_SHAPE = TILE * 3 // 2, TILE  # a small frame: luma rows, then chroma rows
TILE_SAMPLES = TILE_SHAPE[0] * TILE_SHAPE[1]


@dataclass(frozen=True)
class Grid:
    layout: Layout

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of blocks."""
        rows, columns = ((side + 2 * APRON - 1) // BLOCK + 1 for side in (self.layout.luma_rows, self.layout.stride))
        return rows, columns

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    def tiles(self, frames: Array) -> Iterator[Array]:
        """Each block's tile through time, shaped (frames, TILE_SAMPLES). Beyond the picture its edge repeats."""
        luma_rows, width = self.layout.luma_rows, self.layout.texels[0]
        texels = frames.reshape(len(frames), -1, width, TEXEL_SAMPLES)
        for row in range(self.shape[0]):
            luma = (np.arange(TILE) + row * BLOCK - 2 * APRON).clip(0, luma_rows - 1)
            strip = texels.take(np.concatenate([luma, luma_rows + luma[::2] // 2]), axis=1)
            for column in range(self.shape[1]):
                yield strip.take(2 * column + np.arange(-1, 2), axis=2, mode="clip").reshape(len(frames), -1)

    def frame(self, tiles: Array) -> Array:
        """The blocks of one tile each, put together with no blending."""
        (rows, columns), layout = self.shape, self.layout
        tiles = tiles.reshape(rows, columns, *TILE_SHAPE)[..., APRON:-APRON].swapaxes(1, 2)
        luma = tiles[:, APRON : TILE - APRON].reshape(-1, columns * BLOCK)[APRON:, APRON:]
        chroma = tiles[:, TILE + APRON // 2 : -APRON // 2].reshape(-1, columns * BLOCK)[APRON // 2 :, APRON:]
        return np.vstack([luma[: layout.luma_rows], chroma[: layout.luma_rows // 2]])[:, : layout.stride].copy()

    def over_picture(self, cells: Array) -> Array:
        """Maps over the whole grid, cut down to the picture."""
        cell = self.shape[0] * BLOCK // cells.shape[-2]
        first, height, width = APRON // cell, -(-self.layout.height // cell), -(-self.layout.width // cell)
        return cells[..., first : first + height, first : first + width]
