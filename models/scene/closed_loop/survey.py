"""Small copies of the footage, cut into a patch round each lattice point."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.reporter import Reporter
from unstill.models.scene.closed_loop.lattice import Lattice

PATCH = 12  # a cell's side in the previews
SPANS = 5  # parts of the footage that are each asked whether a place moves


@dataclass(frozen=True, eq=False)
class Survey:
    lattice: Lattice
    rate: float
    previews: Array  # uint8 luma, (frames, height, width)
    colours: Array  # uint8 YCbCr at half that size, (frames, height, width, 3)
    swings: Array  # uint8, (SPANS, *layout.shape): each sample's highest level less its lowest

    def patches(self, points: Array) -> Array:
        """The previews round some points, given by flat index, as uint8 shaped (points, frames, PATCH²)."""
        return self._patches[points]

    @cached_property
    def _patches(self) -> Array:
        rows, columns = self.lattice.points
        count, height, width = self.previews.shape
        before = PATCH // 2
        padding = (0, 0), (before, rows * PATCH - before - height), (before, columns * PATCH - before - width)
        tiles = np.pad(self.previews, padding, "symmetric").reshape(count, rows, PATCH, columns, PATCH)
        return np.ascontiguousarray(tiles.transpose(1, 3, 0, 2, 4)).reshape(rows * columns, count, -1)


def survey(frames: Array, lattice: Lattice, rate: float, reporter: Reporter) -> Survey:
    layout = lattice.layout
    size = [max(1, round(side * PATCH / lattice.pitch)) for side in (layout.width, layout.height)]
    previews = np.array([resized(layout.luma(f), *size) for f in reporter.track(frames, "Learning", len(frames))])
    half = [max(1, side // 2) for side in size]
    colours = np.array(
        [
            np.dstack([resized(p, *half), resized(layout.chroma(f), *half)])
            for p, f in zip(previews, frames, strict=True)
        ]
    )
    swings = np.array([cv2.subtract(span.max(axis=0), span.min(axis=0)) for span in np.array_split(frames, SPANS)])
    return Survey(lattice, rate, previews, colours, swings)
