"""One picture of what a scene model has learned: its regions, its outlines and its eigenvalues."""

from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageDraw

from unstill.app.media.image.contact_sheet import (
    FAINT,
    GAP,
    HEADING,
    MARGIN,
    PANEL_WIDTH,
    PAPER,
    RULE,
    TOP,
    WELL,
    WIDTH,
    Colour,
    badge,
    distinct_colour,
    heading,
    titled,
    write,
)
from unstill.models.planes import Array, resized
from unstill.models.scene.anatomy import STILL, Anatomical, Anatomy
from unstill.render.renderer import Renderer

PANEL_HEIGHT = 1200
MOST_OUTLINES = 16
_EARLY_TO_LATE = np.array([(80, 150, 255), (70, 225, 200), (250, 225, 80), (255, 110, 90)])


def draw_sheet(name: str, model: Anatomical) -> Array:
    info, format_, anatomy = model.info(), model.format, model.anatomy()
    width = min(PANEL_WIDTH, round(PANEL_HEIGHT * format_.aspect))
    height = max(1, round(width / format_.aspect))
    with Renderer() as renderer:
        picture = resized(renderer.rgb(anatomy.picture, format_.layout), width, height)
    columns = min(max(len(anatomy.eigenvalues), 4), 8)
    cell = (WIDTH - 2 * MARGIN) // columns
    panels_top, right = TOP, MARGIN + PANEL_WIDTH + GAP
    circles_top = panels_top + height + GAP + 40 + HEADING
    rows = -(-len(anatomy.eigenvalues) // columns)

    sheet = titled(circles_top + rows * (cell + GAP) + GAP, name, _summary(info))

    heading(
        sheet,
        MARGIN,
        panels_top,
        "Regions",
        "parts that stand still are grey" if (anatomy.regions == STILL).any() else "",
    )
    _paste_panel(sheet, _regions_panel(picture, anatomy), MARGIN, panels_top)
    has_outline = any(outline.any() and not outline.all() for outline in anatomy.outlines)
    heading(sheet, right, panels_top, "Outlines", "through the footage" if has_outline else "this model has none")
    _paste_panel(sheet, _outlines_panel(picture, anatomy.outlines), right, panels_top)
    if has_outline:
        _time_bar(sheet, right, panels_top + height + 28, info["duration"])

    heading(sheet, MARGIN, circles_top, "Eigenvalues", "nearer the circle lasts longer; further round swings faster")
    for region, eigenvalues in enumerate(anatomy.eigenvalues):
        left, top = MARGIN + region % columns * cell, circles_top + region // columns * (cell + GAP)
        sheet.paste(_unit_circle(eigenvalues, cell - GAP, distinct_colour(region)), (left, top))
        badge(sheet, (left + 30, top + 30), region)
        caption = f"largest {np.abs(eigenvalues).max():.3f}" if len(eigenvalues) else "no system"
        write(sheet, (left + (cell - GAP) // 2, top + cell - GAP + 30), caption, 32, FAINT, "mm")
    return np.asarray(sheet.reduce(2))


def _summary(info: dict[str, Any]) -> str:
    size = f"{info['width']}x{info['height']} at {info['fps']:.4g} frames a second"
    time_range = f"learned from {info['start']:.1f} s to {info['start'] + info['duration']:.1f} s"
    return f"{info['method']} method, {size}, {time_range}"


def _regions_panel(picture: Array, anatomy: Anatomy) -> Image.Image:
    pixels, badges = _dimmed(picture, 0.55), {}
    for region in range(len(anatomy.eigenvalues)):
        covered, colour = _enlarged(anatomy.regions == region, picture), distinct_colour(region)
        if covered.any():
            pixels[covered] = 0.72 * picture[covered] + 0.28 * np.array(colour)
            depth = cv2.distanceTransform(np.pad(covered, 1).astype(np.uint8), cv2.DIST_L2, 5)[1:-1, 1:-1]
            pixels[covered & (depth <= 4)] = colour
            badges[region] = cv2.minMaxLoc(depth)[3]
    panel = Image.fromarray(pixels)
    for region, (x, y) in badges.items():
        badge(panel, (x, y), region)
    return panel


def _outlines_panel(picture: Array, outlines: Array) -> Image.Image:
    pixels = _dimmed(picture, 0.5)
    for share in np.linspace(0, 1, min(len(outlines), MOST_OUTLINES)):
        covered = _enlarged(outlines[round(share * (len(outlines) - 1))], picture).astype(np.uint8)
        edge = cv2.morphologyEx(covered, cv2.MORPH_GRADIENT, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))) > 0
        pixels[edge] = 0.2 * pixels[edge] + 0.8 * _time_colours(share)
    return Image.fromarray(pixels)


def _unit_circle(eigenvalues: Array, side: int, colour: Colour) -> Image.Image:
    centre, radius = side / 2, side / 2 - 14
    plot = Image.new("RGB", (side, side), PAPER)
    pen = ImageDraw.Draw(plot)
    pen.circle((centre, centre), radius, WELL)
    pen.circle((centre, centre), radius / 2, outline=RULE, width=2)
    pen.line((centre - radius, centre, centre + radius, centre), RULE, 2)
    pen.line((centre, centre - radius, centre, centre + radius), RULE, 2)
    pen.circle((centre, centre), radius, outline=FAINT, width=3)

    # A few eigenvalues are solid dots; thousands are finer and fainter, so that their density shows.
    places = centre + radius * np.array([-eigenvalues.imag, eigenvalues.real])
    counts = np.histogram2d(places[0], places[1], side, [(0, side)] * 2)[0]
    reach, weight = (7, 4.0) if len(eigenvalues) < 400 else (3, min(2.0, 2500 / len(eigenvalues) + 0.1))
    dot = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= reach + 0.3
    cover = 1 - np.exp(-weight * cv2.filter2D(counts, -1, dot.astype(float)))
    plot.paste(colour, mask=Image.fromarray((255 * cover.clip(0, 1)).astype(np.uint8)))
    return plot


def _time_bar(sheet: Image.Image, left: int, top: int, seconds: float) -> None:
    colours = _time_colours(np.linspace(0, 1, 480)).astype(np.uint8)
    sheet.paste(Image.fromarray(np.tile(colours, (14, 1, 1))), (left + 64, top))
    write(sheet, (left, top + 7), "0 s", 32, FAINT, "lm")
    write(sheet, (left + 84 + len(colours), top + 7), f"{seconds:.1f} s", 32, FAINT, "lm")


def _time_colours(shares: Array | float) -> Array:
    stops = np.linspace(0, 1, len(_EARLY_TO_LATE))
    return np.stack([np.interp(shares, stops, channel) for channel in _EARLY_TO_LATE.T], axis=-1)


def _enlarged(covered: Array, picture: Array) -> Array:
    """A coarse map at the picture's size, with its steps rounded off."""
    smooth = resized(covered.astype(np.float32), picture.shape[1], picture.shape[0])
    return cv2.GaussianBlur(smooth, (0, 0), min(max(0.4 * len(picture) / len(covered), 1), 10)) > 0.5


def _dimmed(picture: Array, brightness: float) -> Array:
    return cv2.cvtColor(
        cv2.convertScaleAbs(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), alpha=brightness), cv2.COLOR_GRAY2RGB
    )


def _paste_panel(sheet: Image.Image, panel: Image.Image, left: int, top: int) -> None:
    sheet.paste(WELL, (left, top, left + PANEL_WIDTH, top + panel.height))
    sheet.paste(panel, (left + (PANEL_WIDTH - panel.width) // 2, top))
