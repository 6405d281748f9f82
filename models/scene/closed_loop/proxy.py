"""A small stand-in for the footage, on which transitions are tried.

The picture is cut into a grid of spots, each with nine samples. Some channels are single pixels of the full frames,
so that they keep its grain and fine detail. All are linear: a blend of proxies is the proxy of the blend.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np

from unstill.models.planes import Array, Layout
from unstill.models.scene.closed_loop.survey import PATCH, Survey
from unstill.models.scene.closed_loop.warp import enlargement

# The channels: a pixel; that pixel less its neighbours; the average round it; and that average's two slopes.
LEVEL, FINE, SOFT, SLOPES = 0, 1, 2, slice(3, 5)
SIDE = 3  # of a spot, in samples
CELLS = 48  # about: the areas in which spots are measured together
_TAPS = np.array([0, 2 + 1j, -1 + 2j, -2 - 1j, 1 - 2j], np.complex64)[:, None, None, None]  # x + iy
_MEAN, _SLOPE = np.array([(1, 1, 2, 1, 1), (-1, -1, 0, 1, 1)], np.float32) / 6
_SOFT_KERNELS = (_MEAN, _MEAN), (_SLOPE, _MEAN), (_MEAN, _SLOPE)


class Proxy:
    def __init__(self, frames: Array, survey: Survey) -> None:
        self.frames, self.rate, self.previews = frames, survey.rate, survey.previews
        self.layout: Layout = survey.lattice.layout
        self.grid = tuple(max(1, round(2 * side / PATCH)) for side in survey.previews.shape[1:])
        rows, columns = self.grid
        # The samples' places, as fractions of the picture, shaped (SIDE², spots, 2).
        x, y = np.meshgrid(*((np.arange(SIDE * n, dtype=np.float32) + 0.5) / (SIDE * n) for n in (columns, rows)))
        self.places = np.dstack([x, y]).reshape(rows, SIDE, columns, SIDE, 2).transpose(1, 3, 0, 2, 4)
        self.places = self.places.reshape(SIDE * SIDE, -1, 2)
        self.travel, self.together = survey.travel, survey.together
        self.samples = np.empty((len(frames), 5, *self.places.shape[:2]), np.float16)
        for frame_number, samples in enumerate(self.samples):
            samples[:] = self.sample(frame_number, self.places)

        across = int(np.clip(round(np.sqrt(CELLS * columns / rows)), 1, columns))
        down = int(np.clip(round(CELLS / across), 1, rows))
        cells = (np.arange(rows) * down // rows)[:, None] * across + np.arange(columns) * across // columns
        self.cells = cells.ravel()
        centres = self.places[SIDE * SIDE // 2] * (self.layout.width, self.layout.height) / survey.lattice.pitch
        self.nearest_points = np.rint(centres).astype(int) @ (1, survey.lattice.points[1])  # on the lattice

    def sample(self, frame_number: int, places: Array, shifts: Array | None = None) -> Array:
        """The channels of one frame at some places. `shifts` moves them as the player's warp would."""
        size = self.layout.width, self.layout.height
        pixels, reading = np.floor(scaled(places, size)), cv2.INTER_NEAREST
        if shifts is not None:
            times = enlargement(self.layout)
            pixels, places = pixels + np.rint(scaled(shifts, size) * times) / times, places + shifts
            reading = cv2.INTER_CUBIC if times > 1 else reading
        taps = np.concatenate(pixels.view(np.complex64) + _TAPS).view(np.float32)
        levels = cv2.remap(
            self.layout.luma(self.frames[frame_number]), taps, None, reading, borderMode=cv2.BORDER_REFLECT
        )
        levels = levels.astype(np.float32).reshape(len(_TAPS), *places.shape[:2])
        softs = [cv2.sepFilter2D(self.previews[frame_number], cv2.CV_32F, *kernels) for kernels in _SOFT_KERNELS]
        broad = read_at(cv2.merge(softs), places)
        return np.array([levels[0], levels[0] - levels[1:].mean(axis=0), *np.moveaxis(broad, 2, 0)])

    @cached_property
    def liveliest(self) -> float:
        """The usual change in one frame, in levels, where there is most of it."""
        steps = (np.square(b[LEVEL].astype("f4") - a[LEVEL]).mean(axis=0) for a, b in pairwise(self.samples))
        counts = np.bincount(self.cells)
        return float(np.quantile(np.mean([np.sqrt(np.bincount(self.cells, s) / counts) for s in steps], axis=0), 0.95))


@dataclass(frozen=True, eq=False)
class RegionProxy:
    """The proxy within one region."""

    proxy: Proxy
    spots: Array  # flat indices into the grid

    @cached_property
    def samples(self) -> Array:
        """float32, shaped (frames, channels, SIDE², spots)."""
        return np.ascontiguousarray(self.proxy.samples[..., self.spots], np.float32)

    @cached_property
    def mean(self) -> Array:
        return self.samples.mean(axis=0)

    @cached_property
    def places(self) -> Array:
        return np.ascontiguousarray(self.proxy.places[:, self.spots])

    def on_grid(self, values: Array) -> Array:
        """Values for its spots, along the last axis, as pictures of the grid with zeros elsewhere."""
        pictures = np.zeros((*values.shape[:-1], len(self.proxy.cells)), np.float32)
        pictures[..., self.spots] = values
        return pictures.reshape(*values.shape[:-1], *self.proxy.grid)

    def blurred(self, values: Array, deviation: float) -> Array:
        """Values for its spots, each averaged with those round it. The result covers the whole grid."""
        down, across = (_gaussian_matrix(side, deviation) for side in self.proxy.grid)
        totals, counts = (down @ self.on_grid(v) @ across for v in (values, np.ones(len(self.spots))))
        return totals / counts

    def of(self, pictures: Array) -> Array:
        """Its spots in pictures of the grid."""
        return pictures.reshape(*pictures.shape[:-2], -1)[..., self.spots]


def scaled(points: Array, factors: Sequence[float] | Array) -> Array:
    """Each x and y times its factor. NumPy takes ten times as long over so short an axis."""
    return cv2.multiply(points, (*map(float, factors), 0, 0))


def read_at(picture: Array, places: Array) -> Array:
    """Bilinearly, at places given as fractions of the picture."""
    pixels = scaled(places, picture.shape[1::-1]) - np.float32(0.5)
    return cv2.remap(picture, pixels, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _gaussian_matrix(side: int, deviation: float) -> Array:
    """With a faint floor, so that an average is defined however far off its values are."""
    apart = np.subtract.outer(np.arange(side), np.arange(side)) / deviation
    return (np.exp(-apart * apart / 2) + 1e-6).astype(np.float32)
