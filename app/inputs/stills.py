"""Sources that never move: an image and a colour."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Self

import cv2
import numpy as np

from unstill.models.draws import Picture, Texture, TextureFormat
from unstill.models.footage import MAX_SIDE
from unstill.models.latest import Latest
from unstill.models.model import Format, Player, Run, StepContext
from unstill.models.planes import Array, Layout, resized
from unstill.models.settings import Setting, Values

STILL_RATE = Fraction(30)


class Still:
    """Premultiplied pixels. Scaling them in that form leaves no fringe of what transparent ones held."""

    settings: Sequence[Setting] = ()

    def __init__(self, straight: Array) -> None:
        pixels = cv2.cvtColor(straight, cv2.COLOR_RGBA2mRGBA)
        height, width = pixels.shape[:2]
        shrink = min(1, MAX_SIDE / max(width, height))
        self._pixels = resized(pixels, max(1, round(width * shrink)), max(1, round(height * shrink)))
        self.opaque = bool(straight[..., 3].min() == 255)
        self.format = Format(Layout(*(max(2, side) for side in self._pixels.shape[1::-1])), STILL_RATE)

    @classmethod
    def of_colour(cls, colour: Sequence[int]) -> Self:
        return cls(np.full((2, 2, 4), colour, np.uint8))

    def start(self, run: Run) -> "StillPlayer":
        return StillPlayer(self)

    def at_size(self, width: int, height: int, *, nearest: bool = False) -> Array:
        if nearest and height >= len(self._pixels) and width >= self._pixels.shape[1]:
            return cv2.resize(self._pixels, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
        pixels = resized(self._pixels, width, height)
        if not self.opaque:  # a bicubic filter overshoots, and no colour may exceed its alpha
            pixels = cv2.min(pixels, cv2.merge([cv2.extractChannel(pixels, 3)] * 4))
        return pixels


class StillPlayer(Player):
    def __init__(self, source: Still) -> None:
        self._source = source
        self._picture = Latest[Picture]("still")

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        key = context.size, settings.get("scaling") == "nearest"

        def scaled() -> Picture:
            texture = Texture.of("still", key, self._source.at_size(*context.size, nearest=key[1]), TextureFormat.RGBA8)
            return Picture(Layout(*context.size), texture, self._source.opaque)

        return self._picture.get(lambda last: last.texture.key == key, scaled, waits=context.waits)

    def close(self) -> None:
        self._picture.close()

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        return np.zeros_like(seconds)
