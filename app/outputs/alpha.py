"""What becomes of alpha on the way to an output that has none."""

import av
import cv2
import numpy as np

from unstill.app.media.encode.video import video_frame
from unstill.models.planes import BLACK_LUMA, NEUTRAL_CHROMA, Array, Layout
from unstill.render.frame import Frame

_ALPHA_AS_LUMA = np.linspace(BLACK_LUMA, 235, 256).round().astype(np.uint8)


def over_black(frame: Frame, index: int) -> av.VideoFrame:
    return video_frame(flattened(frame), frame.layout, index)


def flattened(frame: Frame) -> Array:
    layout = frame.layout
    if frame.alpha is None:
        return frame.yuv
    chroma_size = layout.chroma(frame.yuv).shape[1::-1]
    coarse = cv2.resize(frame.alpha, chroma_size, interpolation=cv2.INTER_AREA)
    weights = layout.join(frame.alpha, cv2.merge([coarse, coarse]))
    kept = cv2.multiply(frame.yuv, weights, scale=1 / 255)
    return cv2.add(kept, cv2.multiply(layout.black(), ~weights, scale=1 / 255))


def doubled(layout: Layout) -> Layout:
    """Room for colour and alpha. Each starts on a macroblock's edge, so that neither rings into the other."""
    return Layout(2 * layout.stride, layout.height)


def alpha_beside(frame: Frame, index: int) -> av.VideoFrame:
    """Straight colour on the left, and alpha as grey on the right."""
    layout = frame.layout
    alpha = np.full((layout.height, layout.width), 255, np.uint8) if frame.alpha is None else frame.alpha
    grey = layout.join(cv2.LUT(alpha, _ALPHA_AS_LUMA), np.full_like(layout.chroma(frame.yuv), NEUTRAL_CHROMA))
    return video_frame(np.hstack([frame.yuv, grey]), doubled(layout), index)
