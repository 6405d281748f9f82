"""One picture of an avatar: its mesh, where its views lie in pose and expression, and the views themselves."""

import numpy as np
from PIL import Image, ImageDraw

from unstill.app.sheets import page
from unstill.models.face.landmarks import COUNT
from unstill.models.face.model import Avatar
from unstill.models.face.space import Components
from unstill.models.planes import Array

_COLUMNS = 9
_PANEL = (page.WIDTH - 2 * page.MARGIN - 2 * page.GAP) // 3
_CELL = (page.WIDTH - 2 * page.MARGIN) // _COLUMNS


def draw_sheet(name: str, avatar: Avatar) -> Array:
    views, facts = avatar.views, avatar.facts()
    views_top = page.TOP + _PANEL + page.GAP + page.HEADING
    summary = f"{avatar.method} method, turns {facts['turns']}; {facts['lacks'] or 'it lacks nothing'}"
    sheet = page.titled(views_top + -(-facts["views"] // _COLUMNS) * _CELL + page.MARGIN, name, summary)
    rows = views.changes[..., :2].reshape(facts["views"], -1)
    components = Components.of(rows, 1 - 1e-9)
    share = components.variances[:2].sum() / max(components.variances.sum(), 1e-12)
    scores = np.pad(components.scores(rows), ((0, 0), (0, 2)))[:, :2]
    panels = {
        ("Mesh", f"{len(avatar.head.triangles)} triangles"): _mesh(avatar),
        ("Directions", "yaw and pitch"): page.scatter(views.angles[:, :2] * (1, -1), range(len(rows)), _PANEL),
        ("Expressions", f"two components, {share:.0%} of the variance"): page.scatter(scores, range(len(rows)), _PANEL),
    }
    for number, (words, panel) in enumerate(panels.items()):
        left = page.MARGIN + number * (_PANEL + page.GAP)
        page.heading(sheet, left, page.TOP, *words)
        sheet.paste(panel, (left, page.TOP))
    page.heading(sheet, page.MARGIN, views_top, "Key views", "in the order chosen")
    for number in range(len(rows)):
        left, top = page.MARGIN + number % _COLUMNS * _CELL, views_top + number // _COLUMNS * _CELL
        sheet.paste(_portrait(avatar, number, _CELL - 12, 3.0)[0], (left, top))
        page.badge(sheet, (left + 36, top + 36), number)
    return np.asarray(sheet.reduce(2))


def _portrait(avatar: Avatar, number: int, side: int, spans: float) -> tuple[Image.Image, Array]:
    """A view's head in a square, and its vertices there."""
    points, reach = avatar.views.points[number], spans * avatar.head.rest.span
    corner = points[:COUNT].mean(axis=0) - reach * np.array([0.5, 0.55])
    view = Image.frombytes("RGBa", avatar.views.pictures[number].size, avatar.views.pictures[number].rgba().tobytes())
    view = view.crop((*corner, *(corner + reach))).resize((side, side)).convert("RGBA")
    square = Image.new("RGB", (side, side), page.RULE)
    square.paste(view, mask=view)
    return square, (points - corner) * side / reach


def _mesh(avatar: Avatar) -> Image.Image:
    panel, points = _portrait(avatar, 0, _PANEL, 3.6)
    pen = ImageDraw.Draw(panel, "RGBA")
    for triangle in avatar.head.triangles:
        colour = page.distinct_colour(int((triangle >= COUNT).any()))
        pen.polygon(points[triangle].ravel().tolist(), outline=(*colour, 170))
    return panel
