"""The part of a shot that may move."""

import cv2
import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array, Layout, resized
from unstill.models.scene.shot import Shot

PATCH = 8  # pixels a side: averaging them leaves an eighth of a sensor's noise
STILL_LEVELS = 1.0


def moving_frames(shot: Shot) -> Array:
    """The shot's frames, held still where its mask is black. Refuses a shot in which nothing is left moving."""
    layout, frames = shot.footage.layout, shot.footage.frames()
    if shot.mask is not None:
        usual = -1 if shot.to_be_continued else len(frames) // 2
        still = frames[usual if shot.still is None else shot.still]
        frames = _masked(frames, still, shot.mask, layout)
    if np.std([patches(luma) for luma in layout.luma(frames)], axis=0, dtype=np.float32).max() < STILL_LEVELS:
        if shot.mask is not None:
            raise UnfitInputError("nothing moves where the mask is white; paint white over something that moves")
        raise UnfitInputError("nothing moves in it; use footage of something in motion, such as water, fire or leaves")
    return frames


def patches(plane: Array) -> Array:
    height, width = plane.shape
    return resized(plane, max(1, width // PATCH), max(1, height // PATCH))


def _masked(frames: Array, still: Array, mask: Array, layout: Layout) -> Array:
    halved = resized(mask, (layout.width + 1) // 2, layout.luma_rows // 2)
    share = layout.join(mask, halved[..., None]).astype(np.float32) / 255
    rest, masked = 1 - share, np.empty_like(frames)
    for index, frame in enumerate(frames):
        masked[index] = cv2.blendLinear(frame, still, share, rest)
    return masked
