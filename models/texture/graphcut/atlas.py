"""The photo in each of its poses, laid out in one array, so that a single index names any pixel of any pose.

An index plus 1 is the pixel on its right, and plus `stride` the pixel below. So the indices of a tile say all there
is to know of its seams: what each side would have shown had it gone on.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.texture.photo import luma

EDGE_LEVEL = 40  # the mean of the edge channel
_EDGE_SIDE = 768  # in a larger photo, the finest edges are those of grain and not of things


class Orientation(NamedTuple):
    transposed: bool = False
    across: int = 1  # −1 mirrors, after any transposition
    down: int = 1

    def of(self, image: Array) -> Array:
        return (image.swapaxes(0, 1) if self.transposed else image)[:: self.down, :: self.across]


def poses(*, flips: bool, turns: bool) -> list[Orientation]:
    every = [Orientation(transposed, x, y) for transposed in (False, True) for x in (1, -1) for y in (1, -1)]

    def allowed(pose: Orientation) -> bool:
        mirrored = (pose.across * pose.down < 0) != pose.transposed
        return pose == Orientation() or (flips and (turns or not pose.transposed)) or (turns and not mirrored)

    return list(filter(allowed, every))


class PhotoAtlas:
    def __init__(self, pixels: Array, poses: Sequence[Orientation]) -> None:
        self.poses = poses
        shapes = [pose.of(pixels).shape for pose in poses]
        self.stride = max(shape[1] for shape in shapes) + 2
        self._tops = np.cumsum([0, *(shape[0] + 2 for shape in shapes)])
        edges = _edges(pixels)
        features = np.dstack([pixels, edges])
        self._features = self.laid_out([pose.of(features) for pose in poses]).view(np.uint32)[:, 0]
        # Where smooth parts differ, as pebbles do, a seam through two of them fuses them, however well they match.
        # Where they are all one background, as paper is, that is the best place for it.
        spread, smooth = _spread(pixels), (edges <= np.quantile(edges[::3, ::3], 0.3)).view(np.uint8)
        variety = _spread(pixels, smooth) / spread
        least_mismatch, self._least_edge = (
            float(np.interp(variety, (0.15, 0.4), ends)) for ends in ((0.05, 1), (1, 0.04))
        )
        self._mismatch = np.array([[*[1 / (3 * spread)] * 3, 0.25 / EDGE_LEVEL, least_mismatch]], np.float32)

    def laid_out(self, images: Sequence[Array]) -> Array:
        """An image for each pose, as rows that indices pick. Each has a border of one pixel."""
        sheet = np.zeros((self._tops[-1], self.stride, images[0].shape[2]), images[0].dtype)
        for top, image in zip(self._tops, images, strict=False):
            sheet[top : top + len(image) + 2, : image.shape[1] + 2] = np.pad(image, ((1, 1), (1, 1), (0, 0)), "edge")
        return sheet.reshape(-1, sheet.shape[2])

    def window(self, pose: int, top: int, left: int, shape: Sequence[int]) -> Array:
        rows = (self._tops[pose] + 1 + top + np.arange(shape[0])) * self.stride
        return rows.astype(np.int32)[:, None] + np.arange(1 + left, 1 + left + shape[1], dtype=np.int32)

    def features(self, indices: Array) -> Array:
        """Red, green, blue and the strength of any edge, as bytes along a new last axis."""
        return self._features.take(indices)[..., None].view(np.uint8)

    def cost(self, one: Array, other: Array) -> Array:
        """How plainly a seam would show between these features: their mismatch, over the edges that would hide it."""
        if not one.size:
            return np.zeros(one.shape[:-1], np.float32)
        difference = cv2.absdiff(one.reshape(1, -1, 4), other.reshape(1, -1, 4)).astype(np.float32)
        mismatch = cv2.transform(difference, self._mismatch).reshape(one.shape[:-1])
        edges = np.add(one[..., 3], other[..., 3], dtype=np.float32) / (2 * EDGE_LEVEL)
        return mismatch / (edges + self._least_edge)


def _spread(pixels: Array, mask: Array | None = None) -> float:
    return float(np.sqrt(np.square(cv2.meanStdDev(pixels, mask=mask)[1]).mean())) + 1


def _edges(pixels: Array) -> Array:
    """Where one thing ends and another begins: steep gradients, and dark gaps. The power keeps grain from counting."""
    height, width = pixels.shape[:2]
    shrink = max(1, min(width, height) / _EDGE_SIDE)
    grey = luma(resized(pixels, round(width / shrink), round(height / shrink)))
    soft = cv2.GaussianBlur(grey, (0, 0), 1.5)
    slope = cv2.GaussianBlur(cv2.magnitude(cv2.Scharr(soft, -1, 1, 0), cv2.Scharr(soft, -1, 0, 1)), (0, 0), 1)
    gap = np.maximum(0, cv2.GaussianBlur(grey, (0, 0), 7.5) - cv2.GaussianBlur(grey, (0, 0), 1))
    strength = (slope / (slope.mean() + 1e-6) + 1.5 * gap / (gap.mean() + 1e-6)) ** 1.5
    return resized(cv2.convertScaleAbs(strength, alpha=EDGE_LEVEL / (float(strength.mean()) + 1e-6)), width, height)
