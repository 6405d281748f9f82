"""An array in the place of an image file or a clip."""

import hashlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from unstill.models.errors import UnstillError
from unstill.models.planes import Array
from unstill.models.settings import InMemory

DEFAULT_RATE = Fraction(30)  # of frames that state none
_FLOAT_SLACK = 1e-3


@dataclass(frozen=True, eq=False)
class Pixels(InMemory):
    array: Array  # ([frames,] height, width, channels): grey, RGB, or RGBA with straight alpha
    name: str
    rate: Fraction = DEFAULT_RATE

    @classmethod
    def of(cls, array: Array, name: str = "the array", *, moving: bool = False, rate: Fraction | None = None) -> Self:
        """Checked, but not copied. Three dimensions are an image's or, if it must be `moving`, grey frames'."""
        given = array.shape
        if array.ndim == 2 or (array.ndim == 3 and moving and given[2] > 4):
            array = array[..., None]
        if array.ndim not in ((4,) if moving else (3, 4)) or array.shape[-1] not in (1, 3, 4) or not array.size:
            wanted = "(frames, height, width, 3)" if moving or array.ndim == 4 else "(height, width, 3)"
            raise UnstillError(f"{name}: its shape is {given}; give {wanted} for RGB, or end with 4 for RGBA")
        if array.dtype.kind not in "buif":
            raise UnstillError(f"{name}: it holds {array.dtype}, not numbers; give uint8, from 0 to 255")
        if array.dtype not in (np.uint8, np.uint16):
            least, most, full = array.min(), array.max(), _full_scale(array)
            if not -_FLOAT_SLACK <= least <= most <= full + _FLOAT_SLACK:
                cause = f"its {array.dtype} values run from {least:g} to {most:g}"
                raise UnstillError(f"{name}: {cause}; give uint8 from 0 to 255, or floats from 0 to 1")
        return cls(array, name, rate or DEFAULT_RATE)

    def __str__(self) -> str:
        return self.name

    @property
    def media_type(self) -> str:
        return "clip" if self.array.ndim == 4 else "picture"

    @property
    def digest(self) -> str:
        """Not kept, since the caller may write to its array between two calls."""
        digest = hashlib.sha256(f"{self.array.shape} {self.array.dtype} {self.rate}".encode())
        for part in self.array:
            digest.update(np.ascontiguousarray(part).data)
        return digest.hexdigest()

    def frames(self) -> "list[Pixels]":
        return [Pixels(frame, self.name) for frame in self.array] if self.array.ndim == 4 else [self]

    def rgba(self) -> Array:
        """8 bits."""
        pixels = self.deep()
        if pixels.dtype != np.uint8:
            pixels = np.rint(pixels * np.float32(255 / _full_scale(pixels))).clip(0, 255).astype(np.uint8)
        import cv2

        conversions = {1: cv2.COLOR_GRAY2RGBA, 3: cv2.COLOR_RGB2RGBA}
        return pixels if pixels.shape[2] == 4 else cv2.cvtColor(pixels, conversions[pixels.shape[2]])

    def deep(self) -> Array:
        """As an image file would hold it: 8 or 16 bits, or float32."""
        if self.array.ndim == 4:
            raise UnstillError(f"{self}: these are the frames of a clip, not an image; give one of them")
        kept = np.float32 if self.array.dtype.kind in "bf" else np.uint16 if self.array.dtype == np.uint16 else np.uint8
        return np.array(self.array, kept, order="C")


def pixels_of(held: InMemory) -> Pixels:
    if not isinstance(held, Pixels):
        raise UnstillError(f"{held}: this is a {held.media_type}, not an image or a clip; give a file or an array")
    return held


def _full_scale(array: Array) -> int:
    return 1 if array.dtype.kind in "bf" else 65535 if array.dtype == np.uint16 else 255
