"""One picture of an avatar: its mesh, where its views lie in pose and expression, and the views themselves."""

import numpy as np
from PIL import Image, ImageDraw

from unstill.app.media.image import contact_sheet
from unstill.models.face.landmarks import COUNT
from unstill.models.face.model import Avatar
from unstill.models.face.space import Components
from unstill.models.planes import Array

_COLUMNS = 9
_PANEL = (contact_sheet.WIDTH - 2 * contact_sheet.MARGIN - 2 * contact_sheet.GAP) // 3
_CELL = (contact_sheet.WIDTH - 2 * contact_sheet.MARGIN) // _COLUMNS


def draw_sheet(name: str, avatar: Avatar) -> Array:
    views, info = avatar.views, avatar.info()
    views_top = contact_sheet.TOP + _PANEL + contact_sheet.GAP + contact_sheet.HEADING
    summary = f"{avatar.method} method, turns {info['turns']}; {info['lacks'] or 'it lacks nothing'}"
    sheet = contact_sheet.titled(
        views_top + -(-info["views"] // _COLUMNS) * _CELL + contact_sheet.MARGIN, name, summary
    )
    rows = views.changes[..., :2].reshape(info["views"], -1)
    components = Components.of(rows, 1 - 1e-9)
    share = components.variances[:2].sum() / max(components.variances.sum(), 1e-12)
    scores = np.pad(components.scores(rows), ((0, 0), (0, 2)))[:, :2]
    panels = {
        ("Mesh", f"{len(avatar.head.triangles)} triangles"): _mesh(avatar),
        ("Directions", "yaw and pitch"): contact_sheet.scatter(views.angles[:, :2] * (1, -1), range(len(rows)), _PANEL),
        ("Expressions", f"two components, {share:.0%} of the variance"): contact_sheet.scatter(
            scores, range(len(rows)), _PANEL
        ),
    }
    for number, (words, panel) in enumerate(panels.items()):
        left = contact_sheet.MARGIN + number * (_PANEL + contact_sheet.GAP)
        contact_sheet.heading(sheet, left, contact_sheet.TOP, *words)
        sheet.paste(panel, (left, contact_sheet.TOP))
    contact_sheet.heading(sheet, contact_sheet.MARGIN, views_top, "Key views", "in the order chosen")
    for number in range(len(rows)):
        left, top = contact_sheet.MARGIN + number % _COLUMNS * _CELL, views_top + number // _COLUMNS * _CELL
        sheet.paste(_portrait(avatar, number, _CELL - 12, 3.0)[0], (left, top))
        contact_sheet.badge(sheet, (left + 36, top + 36), number)
    return np.asarray(sheet.reduce(2))


def _portrait(avatar: Avatar, number: int, side: int, spans: float) -> tuple[Image.Image, Array]:
    """A view's head in a square, and its vertices there."""
    points, reach = avatar.views.points[number] - avatar.views.corners[number], spans * avatar.head.rest.span
    corner = points[:COUNT].mean(axis=0) - reach * np.array([0.5, 0.55])
    view = Image.frombytes("RGBa", avatar.views.pictures[number].size, avatar.views.pictures[number].rgba().tobytes())
    view = view.crop((*corner, *(corner + reach))).resize((side, side)).convert("RGBA")
    square = Image.new("RGB", (side, side), contact_sheet.RULE)
    square.paste(view, mask=view)
    return square, (points - corner) * side / reach


def _mesh(avatar: Avatar) -> Image.Image:
    panel, points = _portrait(avatar, 0, _PANEL, 3.6)
    pen = ImageDraw.Draw(panel, "RGBA")
    for triangle in avatar.head.triangles:
        colour = contact_sheet.distinct_colour(int((triangle >= COUNT).any()))
        pen.polygon(points[triangle].ravel().tolist(), outline=(*colour, 170))
    return panel
