"""What all sheets share."""

import colorsys
from collections.abc import Iterable
from typing import Literal, TypeAlias

from PIL import Image, ImageDraw, ImageFont

from unstill.models.planes import Array

Colour: TypeAlias = tuple[int, int, int]

# The sheet is drawn at twice its size, since Pillow doesn't smooth lines. These are the doubled pixels.
WIDTH, MARGIN, GAP, HEADING = 3200, 96, 64, 76
PANEL_WIDTH = (WIDTH - 2 * MARGIN - GAP) // 2
TOP = MARGIN + 190 + HEADING  # of the first panels
PAPER, WELL, RULE, FAINT, INK = (18, 20, 24), (28, 31, 37), (62, 67, 78), (150, 157, 170), (236, 238, 242)


def titled(height: int, title: str, summary: str) -> Image.Image:
    sheet = Image.new("RGB", (WIDTH, height), PAPER)
    write(sheet, (MARGIN, MARGIN), title, 72, INK)
    write(sheet, (MARGIN, MARGIN + 96), summary, 38, FAINT)
    return sheet


def distinct_colour(number: int) -> Colour:
    """Hues a golden angle apart, so that any number of them differ from their neighbours in the count."""
    red, green, blue = (round(255 * part) for part in colorsys.hsv_to_rgb((0.53 + 0.618 * number) % 1, 0.62, 1))
    return red, green, blue


def heading(sheet: Image.Image, left: int, above: int, title: str, remark: str) -> None:
    width = write(sheet, (left, above - 28), title, 46, INK, "ls")
    write(sheet, (left + width + 28, above - 28), remark, 34, FAINT, "ls")


def write(
    image: Image.Image,
    place: tuple[int, int],
    text: str,
    size: int,
    colour: Colour,
    anchor: Literal["la", "lm", "ls", "mm"] = "la",
) -> int:
    """Returns the text's width."""
    font = ImageFont.load_default(size)
    ImageDraw.Draw(image).text(place, text, colour, font, anchor)
    return round(font.getlength(text))


def badge(image: Image.Image, centre: tuple[int, int], number: int) -> None:
    ImageDraw.Draw(image).circle(centre, 32, distinct_colour(number), PAPER, 3)
    write(image, centre, str(number), 38, PAPER, "mm")


def scatter(points: Array, numbers: Iterable[int], side: int) -> Image.Image:
    """Numbered points, with the origin in the middle."""
    plot = Image.new("RGB", (side, side), WELL)
    ImageDraw.Draw(plot).line((0, side / 2, side, side / 2), RULE, 2)
    ImageDraw.Draw(plot).line((side / 2, 0, side / 2, side), RULE, 2)
    reach = max(float(abs(points).max()), 1e-9)
    for (x, y), number in zip(side / 2 + points * (side / 2 - 48) / reach, numbers, strict=True):
        badge(plot, (round(x), round(y)), number)
    return plot
