"""The photo that a tile is made from, and what every method gives back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import cv2
import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array, resized, white_of
from unstill.models.texture.methods import METHODS

MAX_SIDE = 8192
MAX_MEASURED = 1024  # of a larger photo, the methods that draw from statistics measure the middle
LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)
FLAT_LEVELS = 0.75
_LIGHT_SIDE = 96  # lighting is estimated on a thumbnail
_GAMMA = 2.2

Size: TypeAlias = tuple[int, int]  # width and height
# A method yields ever better drafts, so that it can be stopped at any time. Only the last is called. It gives the
# tile, as 8-bit RGB or like the photo's `deep`, and then any maps.
Drafts: TypeAlias = Iterator[Callable[[], list[Array]]]


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: Array  # 8-bit RGB
    usable: Array  # false on blemishes
    maps: Sequence[Array] = ()  # shaped (height, width, channels), of any depth
    deep: Array | None = None  # grey or RGB, of 16 bits or floats. `pixels` is then this with its contrast stretched

    @classmethod
    def of(cls, pixels: Array) -> "Photo":
        return cls(pixels, np.ones(pixels.shape[:2], bool))

    @classmethod
    def of_deep(cls, deep: Array, usable: Array, maps: Sequence[Array] = ()) -> "Photo":
        """Its own range fills the 8 bits that are matched and measured, however narrow that is."""
        black, step = _stretch(deep, usable)
        pixels = to_bytes((deep - black) / step)
        return cls(np.repeat(pixels, 3 // pixels.shape[2], axis=2), usable, maps, deep)

    def tile_of(self, levels: Array) -> Array:
        """RGB on the scale of `pixels`, at the photo's own depth."""
        if self.deep is None:
            return to_bytes(levels)
        black, step = _stretch(self.deep, self.usable)
        return rounded(black + step * (luma(levels)[..., None] if len(black) == 1 else levels), self.deep)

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

    def part(self, place: tuple[slice, slice]) -> "Photo":
        pixels, usable, *maps = (np.ascontiguousarray(one[place]) for one in (self.pixels, self.usable, *self.maps))
        return Photo(pixels, usable, maps, None if self.deep is None else self.deep[place])

    def evenly_lit(self) -> "Photo":
        """Divided, in linear light, by its local brightness. A fitted plane carries that out to the edges."""
        height, width = self.usable.shape
        samples = self.pixels if self.deep is None else self.deep
        white = np.float32(white_of(samples.dtype))
        linear = cv2.pow(np.maximum(samples / white, 0), _GAMMA).reshape(samples.shape)
        brightness = luma(linear) if samples.shape[2] == 3 else linear[..., 0]
        shrink = min(1, _LIGHT_SIDE / min(width, height))
        small = round(width * shrink), round(height * shrink)
        weight = resized(self.usable.astype(np.float32), *small)[..., None] + 1e-4
        levels = np.log(resized(brightness * self.usable, *small)[..., None] / weight + 2e-3)
        down, across = np.indices(small[::-1])
        ramps = np.dstack([np.ones_like(down), down, across])
        plane = ramps @ np.linalg.lstsq((ramps * weight).reshape(-1, 3), (levels * weight).reshape(-1, 1))[0]
        sums = cv2.GaussianBlur(np.dstack([(levels - plane) * weight, weight]), (0, 0), min(small) / 7)
        light = plane + sums[..., :1] / sums[..., 1:]
        gain = np.exp((light * weight).sum(axis=(0, 1)) / weight.sum() - light).astype(np.float32)
        even = samples * cv2.resize(gain ** (1 / _GAMMA), (width, height))[..., None]
        if self.deep is None:
            return replace(self, pixels=to_bytes(even))
        return self.of_deep(even if white == 1 else np.rint(even).clip(0, white).astype("u2"), self.usable, self.maps)


def luma(pixels: Array) -> Array:
    return cv2.transform(pixels.astype(np.float32), LUMA[None])


def to_bytes(levels: Array) -> Array:
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def rounded(levels: Array, like: Array) -> Array:
    """In the type of `like`, and within its range."""
    levels = levels.clip([plane.min() for plane in cv2.split(like)], [plane.max() for plane in cv2.split(like)])
    return (levels if like.dtype.kind == "f" else np.rint(levels)).astype(like.dtype)


def middle(pixels: Array, most: int) -> Array:
    """The central part, of at most this side."""
    top, left = (max(0, (side - most) // 2) for side in pixels.shape[:2])
    return pixels[top : top + most, left : left + most]


def _stretch(deep: Array, usable: Array) -> tuple[Array, np.float32]:
    """What 0 stands for in each channel, and what one level does. A few hot pixels or holes don't count."""
    samples = deep[usable if usable.any() else ~usable]
    least, low, high, most = np.quantile(samples[:: 1 + len(samples) // 250_000], (0, 0.005, 0.995, 1), axis=0)
    margin = (high - low) / 2 if (high > low).any() else np.inf
    low, high = np.maximum(least, low - margin), np.minimum(most, high + margin)
    return low.astype(np.float32), np.float32((high - low).max() / 255 or 1)
