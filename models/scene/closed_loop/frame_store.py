"""A scene's recorded frames, as its player reads them."""

from functools import lru_cache

import numpy as np

from unstill.models.planes import Array, Layout
from unstill.models.scene.closed_loop.flow import extrapolated

SAMPLES = 1536


class Reel:
    """Frames by moment. Moments past the end, which only `--continue` asks for, are extrapolated."""

    def __init__(self, frames: Array, layout: Layout, mean: Array) -> None:
        self.layout, self.mean, self.frames = layout, mean, frames
        self._beyond = lru_cache(maxsize=3)(lambda ahead: extrapolated(frames, layout, ahead))

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, moment: int) -> Array:
        return self.frames[moment] if moment < len(self.frames) else self._beyond(moment + 1 - len(self.frames))


class Likeness:
    """Correlations between moments' deviations from the mean, from a fixed sample of pixels."""

    def __init__(self, reel: Reel, rows: Array, columns: Array) -> None:
        self._reel, self._spots = reel, np.sort(rows * reel.layout.stride + columns)
        self._mean = reel.mean.ravel()[self._spots].astype(np.float32)
        self._mean_fine = self._fine(reel.mean)
        self._directions: dict[int, Array] = {}

    def direction(self, moment: int) -> Array:
        """A unit vector. The dot product of two is their moments' correlation."""
        if moment not in self._directions:
            deviation = self._reel[moment].ravel()[self._spots] - self._mean
            self._directions[moment] = deviation / (np.linalg.norm(deviation) + 1e-6)
        return self._directions[moment]

    def persistence(self, first: int, second: int) -> tuple[float, float]:
        """How two moments correlate: in all, and in their finest detail."""
        a, b = (self._fine(self._reel[moment]) - self._mean_fine for moment in (first, second))
        fine = a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-6)
        return float(self.direction(first) @ self.direction(second)), float(fine)

    def _fine(self, frame: Array) -> Array:
        stride = self._reel.layout.stride
        levels = frame.ravel().take(np.add.outer((0, -1, 1, -stride, stride), self._spots), mode="clip")
        return levels[0] - levels[1:].mean(axis=0)
