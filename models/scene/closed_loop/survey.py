"""Small copies of the footage, cut into a patch round each lattice point."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.reporter import Reporter
from unstill.models.scene.closed_loop.flow import find_flow
from unstill.models.scene.closed_loop.lattice import Lattice

PATCH = 12  # a cell's side in the previews
SPANS = 5  # parts of the footage that are each asked whether a place moves
TOGETHER = 0.68  # the correlation of brightness changes above which two places share a cause
FAINT_CHANGE = 0.35  # levels
LEAST_PAIRS = 12  # fewer are chance
_TRAVEL_PROBES = 8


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
    def together(self) -> Array:
        """For every two points, how plainly their brightness changes together in both halves of the footage, or 0."""
        brightness, gap = self._patches.mean(axis=2, dtype=np.float32), self._tenth
        changes = brightness[:, gap:] - brightness[:, :-gap]
        strength = changes.std(axis=1) * (changes.std(axis=1) > FAINT_CHANGE)
        halves = [part / (np.linalg.norm(part, axis=1, keepdims=True) + 1e-6) for part in np.array_split(changes, 2, 1)]
        weights = (np.minimum(*(half @ half.T for half in halves)) > TOGETHER) * np.outer(strength, strength)
        np.fill_diagonal(weights, 0)
        return weights * (np.count_nonzero(weights) >= 2 * LEAST_PAIRS)

    @cached_property
    def travel(self) -> Array:
        """The flow that both halves of the footage agree on, in the previews' pixels a frame, or 0."""
        count, height, width = self.previews.shape
        flows = []
        for frame_number in np.linspace(0, count - 1 - self._tenth, _TRAVEL_PROBES).astype(int):
            pair = (
                resized(self.previews[m], max(width, 32), max(height, 32))
                for m in (frame_number, frame_number + self._tenth)
            )
            flows.append(resized(cv2.blur(find_flow(*pair), (15, 15)), width, height) / self._tenth)
        early, late = (half.mean(axis=0) for half in np.array_split(np.array(flows), 2))
        agreement = (early * late).sum(axis=2) / (np.square(flows).sum(axis=3).mean(axis=0) + 1e-3)
        return ((early + late) / 2 * (agreement[..., None] > 0.4)).astype(np.float32)

    @property
    def _tenth(self) -> int:
        return int(np.clip(round(self.rate / 10), 1, len(self.previews) // 4))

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
