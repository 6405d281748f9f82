"""A scene's recorded frames, as its player reads them."""

from functools import lru_cache

import numpy as np

from unstill.models.planes import Array, Layout
from unstill.models.scene.closed_loop.flow import extrapolated

SAMPLES = 1536


class FrameStore:
    """Frames by number. Those past the end, which only `--continue` asks for, are extrapolated."""

    def __init__(self, frames: Array, layout: Layout, mean: Array) -> None:
        self.layout, self.mean, self.frames = layout, mean, frames
        self._beyond = lru_cache(maxsize=3)(lambda ahead: extrapolated(frames, layout, ahead))

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, frame_number: int) -> Array:
        return (
            self.frames[frame_number]
            if frame_number < len(self.frames)
            else self._beyond(frame_number + 1 - len(self.frames))
        )


class Likeness:
    """Correlations between frames' deviations from the mean, from a fixed sample of pixels."""

    def __init__(self, frame_store: FrameStore, rows: Array, columns: Array) -> None:
        self._frame_store, self._spots = frame_store, np.sort(rows * frame_store.layout.stride + columns)
        self._mean = frame_store.mean.ravel()[self._spots].astype(np.float32)
        self._mean_fine = self._fine(frame_store.mean)
        self._directions: dict[int, Array] = {}

    def direction(self, frame_number: int) -> Array:
        """A unit vector. The dot product of two is their frames' correlation."""
        if frame_number not in self._directions:
            deviation = self._frame_store[frame_number].ravel()[self._spots] - self._mean
            self._directions[frame_number] = deviation / (np.linalg.norm(deviation) + 1e-6)
        return self._directions[frame_number]

    def persistence(self, first: int, second: int) -> tuple[float, float]:
        """How two frames correlate: in all, and in their finest detail."""
        a, b = (self._fine(self._frame_store[frame_number]) - self._mean_fine for frame_number in (first, second))
        fine = a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-6)
        return float(self.direction(first) @ self.direction(second)), float(fine)

    def _fine(self, frame: Array) -> Array:
        stride = self._frame_store.layout.stride
        levels = frame.ravel().take(np.add.outer((0, -1, 1, -stride, stride), self._spots), mode="clip")
        return levels[0] - levels[1:].mean(axis=0)
