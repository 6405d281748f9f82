"""All of an avatar's views in one texture, with a painted mouth for those that never open theirs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from unstill.models.face.expressions import smoothstep
from unstill.models.face.landmarks import INNER_LIPS, OUTER_LIPS
from unstill.models.face.mesh_warp import looked_up
from unstill.models.face.pictures import Packed
from unstill.models.planes import Array

PAINTED_GAP = 0.22  # spans between the painted mouth's lips
_MOUTH_WIDTH, _MOUTH_HEIGHT = 128, 64


@dataclass(frozen=True, eq=False)
class Atlas:
    pixels: Array  # premultiplied RGBA
    corners: Array  # of each view
    view_size: Array
    painted_lips: Array  # where the painted mouth's inner lips would be

    @classmethod
    def of(cls, views: Sequence[Packed], first_face: Array) -> Self:
        width, height = views[0].size
        columns = min(len(views), math.ceil(math.sqrt(len(views) * height / width)))
        corners = np.array([divmod(number, columns)[::-1] for number in range(len(views))]) * (width, height)
        bottom = corners[-1, 1] + height
        pixels = np.zeros((bottom + _MOUTH_HEIGHT, max(columns * width, _MOUTH_WIDTH), 4), np.uint8)
        for (left, top), view in zip(corners, views, strict=True):
            pixels[top : top + height, left : left + width] = view.rgba()
        lips = (first_face[INNER_LIPS[1]] + first_face[OUTER_LIPS[1]]) / 2
        pixels[bottom:, :_MOUTH_WIDTH] = _painted_mouth(looked_up(pixels[:height, :width], lips).mean(axis=0)[:3])
        across = _MOUTH_WIDTH / 2 - (_MOUTH_WIDTH / 2 - 1) * np.cos(
            np.linspace(0.25, np.pi - 0.25, INNER_LIPS.shape[1])
        )
        rows = [np.column_stack([across, np.full_like(across, bottom + y)]) for y in (1, _MOUTH_HEIGHT - 1)]
        return cls(pixels, corners, np.array([width, height]), np.array(rows))

    def inked(self, triangles: Array) -> Array:
        """Whether anything shows in the box round each of these, which are shaped (..., 3, 2)."""
        sums = cv2.integral(np.minimum(self.pixels[::2, ::2, 3], 1))
        (left, top), (right, bottom) = (
            np.moveaxis(np.clip(edge // 2 + more, 0, np.array(sums.shape[::-1]) - 1).astype(int), -1, 0)
            for edge, more in ((triangles.min(axis=-2), 0), (triangles.max(axis=-2), 2))
        )
        return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left] > 0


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
