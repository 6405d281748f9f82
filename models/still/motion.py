"""What every motion offers. It is worked out once for a model, and then run by any number of players."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias

import cv2
import numpy as np

from unstill.models.draws import Step, Texture, TextureFormat
from unstill.models.planes import Array
from unstill.models.still.area import Area

_SHARPENING = np.array([-1, 14, -1]) / 12  # undoes the mean blur of bilinear filtering
_RINGING = 4  # levels, by which it may overshoot a hard edge
_FORMATS = {1: TextureFormat.R8, 2: TextureFormat.RG8}


class Moment(NamedTuple):
    position: Fraction  # in ticks
    period: int | None  # of a loop
    liveliness: float
    wind: float


# From a plate's number (its colour, then any alpha) and what is drawn of it so far, to the draws that go over that
Overdraw: TypeAlias = Callable[[int, Texture], list[Step]]


class Motion(Protocol):
    @property
    def area(self) -> Area: ...

    def start(self, seed: int) -> Callable[[Moment], Overdraw]: ...


def source(name: str, pixels: Array, *, enlarged: bool) -> Texture:
    """To be read between its pixels. Bilinear filtering would blur and sharpen it by turns, unless it is enlarged."""
    if enlarged:
        low, high = (_doubled(extreme(pixels, np.ones((3, 3), np.uint8))) for extreme in (cv2.erode, cv2.dilate))
        sharp = cv2.sepFilter2D(_doubled(pixels, cv2.INTER_LANCZOS4), -1, _SHARPENING, _SHARPENING)
        pixels = sharp.clip(np.maximum(low, _RINGING) - _RINGING, np.minimum(high, 255 - _RINGING) + _RINGING)
    return Texture.of(name, None, pixels, _FORMATS[np.atleast_3d(pixels).shape[2]], smooth=True)


def _doubled(pixels: Array, interpolation: int = cv2.INTER_NEAREST) -> Array:
    return cv2.resize(pixels, None, fx=2, fy=2, interpolation=interpolation)


def presence(amount: float) -> float:
    """How far a motion of this size covers the photo. At a standstill, the photo itself shows."""
    return min(1.0, 16 * amount)
