"""BT.709 colours of frames, for work that has no renderer."""

import cv2
import numpy as np

from unstill.models.planes import BLACK_LUMA, NEUTRAL_CHROMA, Array, Layout

WHITE_LUMA = 235
BLACK = np.array([BLACK_LUMA, NEUTRAL_CHROMA, NEUTRAL_CHROMA])
# From Y, Cb and Cr above `BLACK` to red, green and blue, on luma's scale of 219 levels.
TO_RGB = np.array([[1, 0, 1.5397], [1, -0.1831, -0.4577], [1, 1.8142, 0]])


def to_rgb(frame: Array, layout: Layout) -> Array:
    """Shaped (height, width, 3), from 0 to 255."""
    matrix = TO_RGB * 255 / (WHITE_LUMA - BLACK_LUMA)
    chroma = cv2.resize(layout.chroma(frame), (layout.width, layout.height))
    return cv2.transform(cv2.merge([layout.luma(frame), chroma]), np.column_stack([matrix, -matrix @ BLACK]))


def from_rgb(rgb: Array, layout: Layout) -> Array:
    """A frame of an even size. Each chroma sample is the mean of its four pixels."""
    matrix = np.column_stack([np.linalg.inv(TO_RGB) * (WHITE_LUMA - BLACK_LUMA) / 255, BLACK])
    halved = cv2.resize(rgb, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return layout.join(cv2.transform(rgb, matrix[:1]), cv2.transform(halved, matrix[1:]))


def rough_rgb(frame: Array, layout: Layout) -> Array:
    """By BT.601's matrix, which OpenCV has ready, in a quarter of the time. For finding things, not for showing."""
    return cv2.cvtColor(frame, cv2.COLOR_YUV2RGB_NV12)[: layout.height, : layout.width]
