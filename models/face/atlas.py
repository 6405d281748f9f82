"""All of an avatar's views in one texture, with a painted mouth for those that never open theirs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from unstill.models.face.crown import crowned
from unstill.models.face.expressions import smoothstep
from unstill.models.face.head import Head
from unstill.models.face.landmarks import INNER_LIPS, OUTER_LIPS
from unstill.models.face.mesh_warp import Cutting, box_round, looked_up
from unstill.models.face.pictures import Packed
from unstill.models.planes import Array

PAINTED_GAP = 0.22  # spans between the painted mouth's lips
_MOUTH_WIDTH, _MOUTH_HEIGHT = 128, 64
_MARGIN = 0.7  # spans for which what a picture cuts off at its edge is carried on


@dataclass(frozen=True, eq=False)
class Atlas:
    """The first view is whole, since it is the body too. Of the others it has the heads."""

    pixels: Array  # premultiplied RGBA
    tiles: Array  # each view's near and far corner
    sources: Array  # where each view has each vertex
    painted_lips: Array  # where the painted mouth's inner lips would be

    @classmethod
    def of(cls, pictures: Sequence[Packed], corners: Array, points: Array, head: Head) -> Self:
        needed = [points[0], *points[1:, np.unique(head.triangles[head.varying])]]
        cuttings = [_cutting(*one, head.rest.span) for one in zip(pictures, corners, needed, strict=True)]
        sizes = np.array([*(one.size for one in cuttings), (_MOUTH_WIDTH, _MOUTH_HEIGHT)])
        places = _shelved(sizes)
        pixels = np.zeros((*(places + sizes).max(axis=0)[::-1], 4), np.uint8)
        lips = (head.rest_face[INNER_LIPS[1]] + head.rest_face[OUTER_LIPS[1]]) / 2
        mouth = _painted_mouth(looked_up(cuttings[0].pixels, lips - cuttings[0].corner).mean(axis=0)[:3])
        for (left, top), tile in zip(places, [*(one.pixels for one in cuttings), mouth], strict=True):
            pixels[top : top + len(tile), left : left + tile.shape[1]] = tile
        inside = np.clip(points - np.array([one.corner for one in cuttings])[:, None], 0.5, sizes[:-1, None] - 0.5)
        across = _MOUTH_WIDTH / 2 - (_MOUTH_WIDTH / 2 - 1) * np.cos(
            np.linspace(0.25, np.pi - 0.25, INNER_LIPS.shape[1])
        )
        rows = np.array([np.column_stack([across, np.full_like(across, y)]) for y in (1, _MOUTH_HEIGHT - 1)])
        return cls(pixels, np.stack([places, places + sizes], 1)[:-1], inside + places[:-1, None], rows + places[-1])

    def tile(self, number: int) -> Cutting:
        (left, top), (right, bottom) = self.tiles[number]
        return Cutting(self.pixels[top:bottom, left:right], self.tiles[number, 0])

    def inked(self, triangles: Array) -> Array:
        """Whether anything shows in the box round each of these, which are shaped (..., 3, 2)."""
        sums = cv2.integral(np.minimum(self.pixels[::2, ::2, 3], 1))
        (left, top), (right, bottom) = (
            np.moveaxis(np.clip(edge // 2 + more, 0, np.array(sums.shape[::-1]) - 1).astype(int), -1, 0)
            for edge, more in ((triangles.min(axis=-2), 0), (triangles.max(axis=-2), 2))
        )
        return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left] > 0


def _cutting(picture: Packed, corner: Array, needed: Array, span: float) -> Cutting:
    pixels, added = (picture.straight(), 0) if corner[1] else crowned(picture.straight(), span)
    whole, margin = Cutting(pixels, corner - (0, added)), round(_MARGIN * span)
    low, high = np.clip(box_round(needed), whole.corner - margin, whole.far_corner + margin)
    return Cutting(cv2.cvtColor(whole.part(low, np.maximum(high, low + 1)), cv2.COLOR_RGBA2mRGBA), low)


def _shelved(sizes: Array) -> Array:
    """The corners of boxes laid out in rows, to fill about a square."""
    width = max(sizes[:, 0].max(), math.isqrt(sizes.prod(axis=1).sum()))
    places, left, top, bottom = [], 0, 0, 0
    for across, down in sizes:
        if left + across > width:
            left, top = 0, bottom
        places.append((left, top))
        left, bottom = left + across, max(bottom, top + down)
    return np.array(places)


def _painted_mouth(lip: Array) -> Array:
    """Teeth, a tongue and the dark between, lit and tinted as the lower lip is."""
    down, across = np.mgrid[0 : 1 : _MOUTH_HEIGHT * 1j, -1 : 1 : _MOUTH_WIDTH * 1j]
    tooth = np.abs(np.sin(np.pi * 3.2 * np.arcsin(0.92 * across))) ** 0.35
    teeth = smoothstep(0.04, -0.02, down - 0.17 - 0.05 * tooth)
    teeth *= (0.72 + 0.28 * tooth) * (0.6 + 0.4 * smoothstep(0, 0.09, down)) * smoothstep(1.0, 0.3, np.abs(across))
    tongue = smoothstep(1.1, 0.4, np.hypot(across / 0.7, (down - 0.9) / 0.42))
    inside = lip * (1, 0.8, 0.8) ** np.sign(np.ptp(lip).round(-1)) * (0.16 + 0.5 * tongue[..., None])
    enamel = np.minimum(0.3 * lip + 0.75 * lip.max(), 225)
    colour = inside + teeth[..., None] * (enamel - inside)
    return np.dstack([colour, np.full_like(down, 255)]).astype(np.uint8)
