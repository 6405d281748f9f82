"""One picture of an animated still: what was marked, and what moves."""

from collections.abc import Mapping

import cv2
import numpy as np
from PIL import Image

from unstill.app.media.image.contact_sheet import (
    GAP,
    INK,
    MARGIN,
    PANEL_WIDTH,
    PAPER,
    TOP,
    distinct_colour,
    heading,
    titled,
    write,
)
from unstill.models.planes import Array, resized
from unstill.models.still.model import AnimatedStill
from unstill.models.still.settings import MOTIONS

_TALLEST = 1600
_LEAST_ARROW = 120  # pixels, for the fastest


def draw_sheet(name: str, model: AnimatedStill) -> Array:
    layout = model.format.layout
    scale = min(PANEL_WIDTH / layout.width, _TALLEST / layout.height)
    width, height = max(1, round(layout.width * scale)), max(1, round(layout.height * scale))
    photo = resized(np.ascontiguousarray(model.photo[..., :3]), width, height)
    summary = f"{layout.width}x{layout.height}, of which {model.info()['moving']:.0%} moves"
    sheet = titled(TOP + height + GAP + 40 + MARGIN, name, summary)
    panels = ("Marks", "as they were given", model.marks.paint), ("What moves", "snapped to the photo", model.masks)
    for left, (title, remark, masks) in zip((MARGIN, MARGIN + PANEL_WIDTH + GAP), panels, strict=True):
        heading(sheet, left, TOP, title, remark)
        sheet.paste(Image.fromarray(_panel(photo, masks, model.marks.arrows_in(photo.shape))), (left, TOP))
    left = MARGIN
    for motion in model.masks:
        left += GAP + write(sheet, (left, TOP + height + GAP), motion, 46, distinct_colour(MOTIONS.index(motion)))
    return np.asarray(sheet.reduce(2))


def _panel(photo: Array, masks: Mapping[str, Array], arrows: Array) -> Array:
    pixels = photo // 2
    for motion, mask in masks.items():
        covered = resized(mask * np.uint8(255), *photo.shape[1::-1]) > 127
        colour = distinct_colour(MOTIONS.index(motion))
        pixels[covered] = 0.75 * photo[covered] + 0.25 * np.array(colour)
        pixels[covered & ~cv2.erode(covered.view(np.uint8), np.ones((7, 7), np.uint8)).view(bool)] = colour
    stretch = max(1, _LEAST_ARROW / np.linalg.norm(arrows[:, 2:], axis=1).max(initial=1e-6))
    for arrow in arrows:
        ends = np.rint([arrow[:2], arrow[:2] + stretch * arrow[2:]]).astype(int).tolist()
        for ink, thickness in (PAPER, 12), (INK, 6):
            cv2.arrowedLine(pixels, ends[0], ends[1], ink, thickness, cv2.LINE_AA, tipLength=0.25)
    return pixels
