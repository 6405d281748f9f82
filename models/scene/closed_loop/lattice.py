"""The coarse lattice on which regions are laid out.

Each lattice point belongs to one region, and the four points round a cell share that cell by bilinear weights. So
regions have any shape, and always meet in a soft seam one cell wide.
"""

import math
from dataclasses import dataclass

import numpy as np

from unstill.models.planes import TEXEL_SAMPLES, Array, Layout

CELLS = 380  # about


@dataclass(frozen=True)
class Lattice:
    layout: Layout

    @property
    def pitch(self) -> int:
        """A cell's side in pixels: whole texels, so that no texel straddles two cells."""
        return TEXEL_SAMPLES * max(1, round(math.sqrt(self.layout.width * self.layout.height / CELLS) / TEXEL_SAMPLES))

    @property
    def cells(self) -> tuple[int, int]:
        """Rows and columns. The last of each may reach past the picture."""
        return -(-self.layout.height // self.pitch), -(-self.layout.width // self.pitch)

    @property
    def points(self) -> tuple[int, int]:
        return self.cells[0] + 1, self.cells[1] + 1

    def by_cell(self, plane: Array) -> Array:
        """A full-size plane, shaped (rows, pitch, columns, pitch)."""
        (rows, columns), pitch = self.cells, self.pitch
        padding = (0, rows * pitch - plane.shape[0]), (0, columns * pitch - plane.shape[1])
        return np.pad(plane, padding, "edge").reshape(rows, pitch, columns, pitch)


def corners(points: Array) -> Array:
    """For each cell, the values at its top left, top right, bottom left and bottom right."""
    return np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, :-1], points[1:, 1:]], axis=-1)


def touching(cells: Array) -> Array:
    """Which points are a corner of any of these cells."""
    return corners(np.pad(cells, 1)).max(axis=-1)


def live_points(lattice: Lattice, motion_mask: Array) -> Array:
    """The lattice points that need a region: the corners of every cell in which anything moves."""
    return touching(lattice.by_cell(motion_mask).max(axis=(1, 3)) > 0)
