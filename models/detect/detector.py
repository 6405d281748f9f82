"""Finding what doesn't belong, frame by frame, in a clip of any size."""

import math

import cv2
import numpy as np

from unstill.models.corrections.stabilisation import warped
from unstill.models.detect.alignment import Alignment
from unstill.models.detect.background import Background
from unstill.models.detect.shapes import matte, shapes
from unstill.models.footage import Footage
from unstill.models.planes import Array, Layout, resized

SAMPLED_FRAMES = 48
WORKING_PIXELS = 480 * 270


class Detector:
    def __init__(self, footage: Footage, clip: Layout) -> None:
        scene, frames = footage.layout, footage.frames()
        # The scene is taken to be the largest part of its shape in the middle of the clip, as `learn --size` cuts it.
        cover = min(clip.width / scene.width, clip.height / scene.height)
        shrink = min(1, cover, math.sqrt(WORKING_PIXELS / (scene.width * scene.height)))
        width, height = (max(1, round(side * shrink)) for side in (scene.width, scene.height))
        self._clip = clip
        self._size = max(width, round(clip.width * shrink / cover)), max(height, round(clip.height * shrink / cover))
        left, top = (self._size[0] - width) // 2, (self._size[1] - height) // 2
        self._view = np.s_[top : top + height, left : left + width]
        frame_numbers = np.unique(np.linspace(0, len(frames) - 1, SAMPLED_FRAMES).round().astype(int))
        pictures = np.array([_colours(frames[frame_number], scene, (width, height)) for frame_number in frame_numbers])
        self._background = Background(pictures)
        self._alignment = Alignment(pictures[..., 0])

    def alpha(self, frame: Array) -> Array:
        """For the clip's next frame: 255 on what doesn't belong, and 0 on the scene and beyond its edges."""
        picture = _colours(frame, self._clip, self._size)[self._view]
        pose = self._alignment.follow(picture[..., 0])
        inside = np.zeros(self._size[::-1], np.float32)
        if pose is None:
            inside[self._view] = self._shapes(picture)
        else:
            # Where the clip doesn't reach, the scene's own mean stands in, and so nothing is found.
            covered = _warped_onto_nothing(np.ones(picture.shape[:2], np.float32), pose) > 0.99
            aligned = np.where(covered[..., None], warped(picture, pose), self._background.mean.astype(np.uint8))
            inside[self._view] = _warped_onto_nothing(self._shapes(aligned) * covered, np.linalg.inv(pose))
        return matte(inside, self._clip.luma(frame))

    def _shapes(self, picture: Array) -> Array:
        return shapes(self._background.evidence(picture), picture.astype(np.float32)).astype(np.float32)


def _colours(frame: Array, layout: Layout, size: tuple[int, int]) -> Array:
    return cv2.merge([resized(layout.luma(frame), *size), resized(layout.chroma(frame), *size)])


def _warped_onto_nothing(plane: Array, pose: Array) -> Array:
    return cv2.warpPerspective(plane, pose, plane.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
