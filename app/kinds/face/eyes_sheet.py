"""One picture of a study of eyes: the classes, and each eye beside its redrawing."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from unstill.app.media.image import contact_sheet
from unstill.models.face.eyes import CORNER_CLASSES, LID_CLASSES, SIZE, EyeStudy
from unstill.models.planes import Array

MOST_SHOWN = 60
_WIDTH, _HEIGHT = 2 * SIZE[0], 2 * SIZE[1]
_PLOT, _COLUMNS, _ROW = 3 * (_HEIGHT + 60), 6, _HEIGHT + 110


def draw_sheet(study: EyeStudy, names: Sequence[str]) -> Array:
    shown = range(0, len(names), -(-len(names) // MOST_SHOWN))
    pairs_top = contact_sheet.TOP + _PLOT + contact_sheet.GAP + contact_sheet.HEADING
    summary = f"{len(names)} eyes, each turned so that its inner corner is on the right"
    sheet = contact_sheet.titled(pairs_top + -(-len(shown) // _COLUMNS) * _ROW + contact_sheet.MARGIN, "Eyes", summary)
    parts = ("Upper lid", study.lids, LID_CLASSES), ("Inner corner", study.corners, CORNER_CLASSES)
    for side, (title, classes, words) in enumerate(parts):
        left = contact_sheet.MARGIN + side * (contact_sheet.PANEL_WIDTH + contact_sheet.GAP)
        contact_sheet.heading(
            sheet, left, contact_sheet.TOP, title, f"two components, {classes.explained:.0%} of the variance"
        )
        sheet.paste(contact_sheet.scatter(classes.scores, classes.labels, _PLOT), (left, contact_sheet.TOP))
        for label, typical in enumerate(classes.typical):
            x, y = left + _PLOT + contact_sheet.GAP, contact_sheet.TOP + label * _PLOT // 3
            sheet.paste(_enlarged(study.eyes[typical]), (x, y))
            contact_sheet.badge(sheet, (x + _WIDTH + 60, y + _HEIGHT // 2), label)
            contact_sheet.write(sheet, (x + _WIDTH + 110, y + _HEIGHT // 2), words[label], 38, contact_sheet.INK, "lm")
    contact_sheet.heading(
        sheet,
        contact_sheet.MARGIN,
        pairs_top,
        "Each eye",
        "and beside it, drawn again from the mean eye and its classes",
    )
    for place, number in enumerate(shown):
        x, y = contact_sheet.MARGIN + place % _COLUMNS * (2 * _WIDTH + 26), pairs_top + place // _COLUMNS * _ROW
        sheet.paste(_enlarged(np.hstack([study.eyes[number], study.redrawn(number)])), (x, y))
        found = f"{LID_CLASSES[study.lids.labels[number]]}, {CORNER_CLASSES[study.corners.labels[number]]}"
        contact_sheet.write(sheet, (x, y + _HEIGHT + 8), found, 30, contact_sheet.INK)
        contact_sheet.write(sheet, (x, y + _HEIGHT + 48), names[number][-32:], 26, contact_sheet.FAINT)
    return np.asarray(sheet.reduce(2))


def _enlarged(grey: Array) -> Image.Image:
    return Image.fromarray(grey.clip(0, 255).astype(np.uint8).repeat(2, axis=0).repeat(2, axis=1))
