"""The photo that a tile is made from, and what every method gives back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import cv2
import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array, resized
from unstill.models.texture.methods import METHODS

MAX_SIDE = 8192
MAX_MEASURED = 1024  # of a larger photo, the methods that draw from statistics measure the middle
LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)
FLAT_LEVELS = 0.75
_LIGHT_SIDE = 96  # lighting is estimated on a thumbnail
_GAMMA = 2.2

Size: TypeAlias = tuple[int, int]  # width and height
# A method yields ever better drafts, so that it can be stopped at any time. Only the last is called. It gives the
# tile, as 8-bit RGB, and then any maps.
Drafts: TypeAlias = Iterator[Callable[[], list[Array]]]


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: Array  # 8-bit RGB
    usable: Array  # false on blemishes
    maps: Sequence[Array] = ()  # shaped (height, width, channels), of any depth

    @classmethod
    def of(cls, pixels: Array) -> "Photo":
        return cls(pixels, np.ones(pixels.shape[:2], bool))

    def check(self, method: str) -> None:
        (height, width), least = self.usable.shape, METHODS[method].least_photo
        if min(width, height) < least:
            raise UnfitInputError(f"it is {width}x{height}, and {method} needs {least} pixels a side; use a larger one")
        if max(width, height) > MAX_SIDE:
            raise UnfitInputError(f"it is {width}x{height}; scale it down to {MAX_SIDE} pixels a side, or crop it")
        if not self.usable.any():
            raise UnfitInputError("all of it is masked or transparent; paint only the blemishes black in the mask")
        if cv2.meanStdDev(self.pixels, mask=self.usable.view(np.uint8))[1].max() < FLAT_LEVELS:
            raise UnfitInputError("it is one flat colour, with no texture to copy; use a photo of a surface")

    def evenly_lit(self) -> "Photo":
        """Divided, in linear light, by its local brightness. A fitted plane carries that out to the edges."""
        height, width = self.usable.shape
        linear = cv2.LUT(self.pixels, ((np.arange(256) / 255) ** _GAMMA).astype(np.float32))
        shrink = min(1, _LIGHT_SIDE / min(width, height))
        small = round(width * shrink), round(height * shrink)
        weight = resized(self.usable.astype(np.float32), *small)[..., None] + 1e-4
        levels = np.log(resized(luma(linear) * self.usable, *small)[..., None] / weight + 2e-3)
        down, across = np.indices(small[::-1])
        ramps = np.dstack([np.ones_like(down), down, across])
        plane = ramps @ np.linalg.lstsq((ramps * weight).reshape(-1, 3), (levels * weight).reshape(-1, 1))[0]
        sums = cv2.GaussianBlur(np.dstack([(levels - plane) * weight, weight]), (0, 0), min(small) / 7)
        light = plane + sums[..., :1] / sums[..., 1:]
        gain = np.exp((light * weight).sum(axis=(0, 1)) / weight.sum() - light).astype(np.float32)
        return replace(
            self, pixels=to_bytes(255 * (linear * cv2.resize(gain, (width, height))[..., None]) ** (1 / _GAMMA))
        )


def luma(pixels: Array) -> Array:
    return cv2.transform(pixels.astype(np.float32), LUMA[None])


def to_bytes(levels: Array) -> Array:
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def middle(pixels: Array, most: int) -> Array:
    """The central part, of at most this side."""
    top, left = (max(0, (side - most) // 2) for side in pixels.shape[:2])
    return pixels[top : top + most, left : left + most]
