"""Sources that never move: a picture, a colour and text."""

import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Self

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from unstill.app.inputs.fonts import open_font
from unstill.models.draws import Picture, Texture, TextureFormat
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format, Player, Run, StepContext
from unstill.models.planes import Array, Layout, resized
from unstill.models.settings import Setting, Values

STILL_RATE = Fraction(30)
_MEASURING_SIZE, _LARGEST_SIZE = 100, 2000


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


class Lettering:
    """Centred lines of text, set afresh for the size at which they show."""

    settings: Sequence[Setting] = ()
    opaque = False

    def __init__(self, text: str, colour: Sequence[int], font: Path | str | None) -> None:
        self._text, self._colour = text.strip("\n").expandtabs(4), colour
        self._font = open_font(font, text, _MEASURING_SIZE)
        self.format = Format(Layout(*self._measure(self._font)[2:]), STILL_RATE)

    def start(self, run: Run) -> "StillPlayer":
        return StillPlayer(self)

    def at_size(self, width: int, height: int, *, nearest: bool = False) -> Array:
        # Hinting bends a line's length at small sizes, so it is set larger and averaged down.
        natural = self.format.layout
        zoom = min(max(1, 2 * height / natural.height), 2 * MAX_SIDE / max(natural.width, natural.height))
        font = self._font.font_variant(size=max(1, min(_LARGEST_SIZE, round(_MEASURING_SIZE * zoom))))
        left, top, *size = self._measure(font)
        ink = Image.new("L", (size[0], size[1]))
        ImageDraw.Draw(ink).multiline_text((-left, -top), self._text, 255, font, spacing=font.size / 4, align="center")
        *rgb, alpha = self._colour
        premultiplied = np.array([*rgb, 255]) * alpha / 255**2
        return cv2.transform(resized(np.asarray(ink), width, height), premultiplied[:, None])

    def _measure(self, font: ImageFont.FreeTypeFont) -> tuple[int, int, int, int]:
        """The ink's corner and size, with a margin for smooth edges."""
        pen, margin = ImageDraw.Draw(Image.new("L", (1, 1))), font.size / 20
        box = pen.multiline_textbbox((0, 0), self._text, font, spacing=font.size / 4, align="center")
        left, top = math.floor(box[0] - margin), math.floor(box[1] - margin)
        return left, top, math.ceil(box[2] + margin) - left, math.ceil(box[3] + margin) - top


class StillPlayer(Player):
    def __init__(self, source: Still | Lettering) -> None:
        self._source = source
        self._picture: Picture | None = None

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        key = context.size, settings.get("scaling") == "nearest"
        if self._picture is None or self._picture.texture.key != key:
            texture = Texture.of("still", key, self._source.at_size(*context.size, nearest=key[1]), TextureFormat.RGBA8)
            self._picture = Picture(Layout(*context.size), texture, self._source.opaque)
        return self._picture

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        return np.zeros_like(seconds)
