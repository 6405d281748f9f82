"""Where each picture of a capture set lies in the avatar's own."""

import math
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from unstill.models.face.limits import MAX_SPAN, MAX_VIEW_PIXELS
from unstill.models.face.pose import Pose
from unstill.models.planes import Array, resized

_HEAD_SPANS = 5  # across the part of a view that is kept, at most


@dataclass(frozen=True, eq=False)
class Framing:
    """Photos are moved so that their heads agree."""

    size: tuple[int, int]
    scale: float
    shared: Pose | None  # where every photo's head is put

    @classmethod
    def of(cls, first: Array, poses: list[Pose], photos: bool) -> Self:
        size = np.array(first.shape[1::-1])
        heads = sum((_HEAD_SPANS * (poses[0] if photos else pose).span) ** 2 for pose in poses[1:])
        scale = min(1, MAX_SPAN / poses[0].span, math.sqrt(0.9 * MAX_VIEW_PIXELS / (size.prod() + heads)))
        width, height = map(int, size * scale // 2 * 2)
        return cls((width, height), scale, poses[0] if photos else None)

    def points(self, points: Array, pose: Pose) -> Array:
        target = self.shared or pose
        return ((points - pose.centre) * target.span / pose.span + target.centre) * self.scale

    def pose(self, pose: Pose) -> Pose:
        target = self.shared or pose
        return replace(pose, centre=target.centre * self.scale, span=target.span * self.scale)

    def picture(self, rgb: Array, pose: Pose) -> Array:
        low, high = self.points(np.array([(0, 0), rgb.shape[1::-1]]), pose)
        rgb = resized(rgb, *np.maximum(np.rint(high - low), 1).astype(int))
        shift = np.column_stack([np.eye(2), low])
        return cv2.warpAffine(rgb, shift, self.size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
