"""Text laid out once, in ems, and drawn at any size, with its outline, shadow and box."""

import math
from functools import reduce
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw

from unstill.app.inputs.text.fonts import MEASURING_SIZE, Typeface
from unstill.app.inputs.text.lines import Span, break_lines, width_of
from unstill.models.errors import UnfitInputError
from unstill.models.footage import MAX_SIDE
from unstill.models.planes import Array, resized

_LINE, _BASELINE, _MARGIN = 1.2, 0.94, 0.05
_LARGEST_SIZE, _MOST_PIXELS = 2000, 40_000_000
_SHARES = {"left": 0, "centre": 0.5, "right": 1}
_CLEAR = (0, 0, 0, 0)


class TextStyle(NamedTuple):
    """Lengths are in ems, and colours straight RGBA."""

    colour: tuple[int, ...]
    align: str = "centre"
    wrap: float = math.inf
    width: float | None = None  # of its box, unless that is the text's own
    tight: bool = True  # whether its box is that of its ink, not of its lines
    outline: float = 0
    outline_colour: tuple[int, ...] = _CLEAR
    shadow: float = 0
    shadow_colour: tuple[int, ...] = _CLEAR
    box: tuple[int, ...] = _CLEAR
    padding: float = 0


class Lettering:
    def __init__(self, text: str, typeface: Typeface, style: TextStyle) -> None:
        self._style = style
        margin = max(_MARGIN + style.outline + 2 * style.shadow, style.padding * bool(style.box[3]))
        lines, self.lacking = break_lines(text, typeface, style.wrap - 2 * margin)
        widths = [*map(width_of, lines)]
        room = max([0, *widths, (style.width or 0) - 2 * margin])
        self._spans: list[tuple[Span, float, float]] = []  # each with the left end of its baseline
        for number, (line, width) in enumerate(zip(lines, widths, strict=True)):
            x = _SHARES[style.align] * (room - width)
            for span in line:
                self._spans += [(span, x, number * _LINE + _BASELINE)] * bool(span.text.strip())
                x += span.width
        inks = [_ink(*placed) for placed in self._spans]
        boxes = np.array(inks if style.tight and inks else [*inks, (0, 0, room, max(1, len(lines)) * _LINE)])
        self._corner = boxes[:, :2].min(axis=0) - margin
        width, height = boxes[:, 2:].max(axis=0) + margin - self._corner
        self.extent = float(width), float(height)

    def check_complete(self) -> None:
        if self.lacking:
            raise UnfitInputError(f"no installed font has {self.lacking[0]!r}; install one that has, or leave it out")

    def at_size(self, width: int, height: int) -> Array:
        """Premultiplied RGBA."""
        style = self._style
        if not self._spans:
            return np.zeros((height, width, 4), np.uint8)
        # Hinting bends a line's length at small sizes, so it is set larger and averaged down.
        largest = min(2 * MAX_SIDE / max(self.extent), math.sqrt(_MOST_PIXELS / math.prod(self.extent)), _LARGEST_SIZE)
        size = max(1, round(min(max(MEASURING_SIZE, 2 * height / self.extent[1]), largest)))
        ink, emoji = self._drawn(size)
        shape = ink if emoji is None else cv2.max(ink, cv2.extractChannel(emoji, 3))
        if style.outline:
            outside = cv2.distanceTransform(cv2.compare(shape, np.array(128), cv2.CMP_LT), cv2.DIST_L2, cv2.DIST_MASK_5)
            shape = cv2.max(shape, (255 * (style.outline * size + 1 - outside).clip(0, 1)).astype(np.uint8))
        shape, ink, coats = resized(shape, width, height), resized(ink, width, height), []
        if style.box[3]:
            coats.append(_tinted(np.full_like(shape, 255), style.box))
        if offset := style.shadow * height / self.extent[1]:
            moved = cv2.warpAffine(shape, np.array([[1, 0, offset], [0, 1, offset]]), (width, height))
            coats.append(_tinted(cv2.GaussianBlur(moved, (0, 0), offset / 3), style.shadow_colour))
        if style.outline:
            rim = shape if style.colour[3] == 255 else cv2.subtract(shape, ink)  # or it would show through the letters
            coats.append(_tinted(rim, style.outline_colour))
        coats.append(_tinted(ink, style.colour))
        if emoji is not None:
            coats.append(cv2.convertScaleAbs(resized(emoji, width, height), alpha=style.colour[3] / 255))
        pixels = reduce(_under, coats)
        return cv2.min(pixels, _alphas(pixels))

    def _drawn(self, size: int) -> tuple[Array, Array | None]:
        """The letters' coverage, and any emoji as premultiplied RGBA, at so many pixels to an em."""
        sides = max(1, round(self.extent[0] * size)), max(1, round(self.extent[1] * size))
        ink, typefaces = Image.new("L", sides), {span.typeface for span, *_ in self._spans}
        emoji = Image.new("RGBA", sides) if any(one.in_colour for one in typefaces) else None
        fonts = {one: one.font.font_variant(size=size) if one.scalable else one.font for one in typefaces}
        for span, *start in self._spans:
            font, (x, y) = fonts[span.typeface], ((start - self._corner) * size).tolist()
            if emoji is None or not span.typeface.in_colour:
                ImageDraw.Draw(ink).text((x, y), span.text, 255, font, "ls")
                continue
            left, top, right, bottom = map(round, font.getbbox(span.text, anchor="ls"))
            own, zoom = Image.new("RGBA", (max(1, right - left), max(1, bottom - top))), size / font.size
            ImageDraw.Draw(own).text((-left, -top), span.text, self._style.colour[:3], font, "ls", embedded_color=True)
            scaled = resized(np.asarray(own), *(max(1, round(side * zoom)) for side in own.size))
            emoji.paste(Image.fromarray(scaled), (round(x + left * zoom), round(y + top * zoom)))
        return np.asarray(ink), None if emoji is None else np.asarray(emoji)


def _ink(span: Span, x: float, y: float) -> Array:
    font = span.typeface.font
    return np.array(font.getbbox(span.text, anchor="ls")) / font.size + (x, y, x, y)


def _under(below: Array, above: Array) -> Array:
    return cv2.add(above, cv2.multiply(below, ~_alphas(above), scale=1 / 255))


def _alphas(pixels: Array) -> Array:
    return cv2.merge([cv2.extractChannel(pixels, 3)] * 4)


def _tinted(coverage: Array, colour: tuple[int, ...]) -> Array:
    return cv2.transform(coverage, np.array([*colour[:3], 255])[:, None] * colour[3] / 255**2)
