"""Where each picture of a capture set lies in the avatar's own."""

import math
from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np

from unstill.models.face.limits import MAX_VIEW_PIXELS
from unstill.models.face.pose import Pose
from unstill.models.planes import Array, resized

_MOST_SPAN = 240  # pixels: a larger face is scaled down
_BODY = np.array([(-4.2, -2.6), (4.2, 7.0)])  # in spans from the skull's middle: all of a seated person


@dataclass(frozen=True, eq=False)
class Framing:
    """The avatar's picture, and the part of it that holds the person. Photos are moved so that their heads agree."""

    size: tuple[int, int]
    scale: float
    corner: Array
    far_corner: Array
    shared: Pose | None  # where every photo's head is put

    @classmethod
    def of(cls, first: Array, poses: list[Pose], photos: bool) -> Self:
        size = np.array(first.shape[1::-1])
        reach = np.vstack([pose.centre + pose.span * _BODY for pose in (poses[:1] if photos else poses)])
        if first.shape[2] == 4:  # a cut-out is kept whole, however tall its hat
            left, top, across, down = cv2.boundingRect(cv2.extractChannel(first, 3))
            reach = np.vstack([reach, (left, top), (left + across, top + down)])
        low, high = np.clip([reach.min(axis=0), reach.max(axis=0)], 0, size)
        scale = min(1, _MOST_SPAN / poses[0].span, math.sqrt(0.95 * MAX_VIEW_PIXELS / len(poses) / np.prod(high - low)))
        width, height = map(int, size * scale // 2 * 2)
        low, high = np.minimum(np.array([low, high]) * scale, (width, height)).astype(int)
        return cls((width, height), scale, low, high, poses[0] if photos else None)

    def points(self, points: Array, pose: Pose) -> Array:
        target = self.shared or pose
        return ((points - pose.centre) * target.span / pose.span + target.centre) * self.scale

    def pose(self, pose: Pose) -> Pose:
        """Within the person's part."""
        target = self.shared or pose
        return replace(pose, centre=target.centre * self.scale - self.corner, span=target.span * self.scale)

    def picture(self, rgb: Array, pose: Pose) -> Array:
        low, high = self.points(np.array([(0, 0), rgb.shape[1::-1]]), pose)
        rgb = resized(rgb, *np.maximum(np.rint(high - low), 1).astype(int))
        shift = np.column_stack([np.eye(2), low])
        return cv2.warpAffine(rgb, shift, self.size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)

    def cropped(self, picture: Array) -> Array:
        return picture[self.corner[1] : self.far_corner[1], self.corner[0] : self.far_corner[0]]

    def uncropped(self, alpha: Array) -> Array:
        whole = np.zeros(self.size[::-1], np.uint8)
        self.cropped(whole)[:] = alpha
        return whole
