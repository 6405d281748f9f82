"""The pictures that a scene rests on, where it doesn't move."""

import cv2
import numpy as np

from unstill.models.planes import Array, Layout
from unstill.models.scene.closed_loop.survey import SPANS


def mean_frame(frames: Array, layout: Layout, wary: Array) -> Array:
    """The mean frame. Where `wary`, the median of the spans' means, so that a bird leaves no trail on a still sky."""
    means = np.zeros((SPANS, *layout.shape), np.float32)
    for mean, span in zip(means, np.array_split(frames, SPANS), strict=True):
        for frame in span:
            cv2.accumulate(frame, mean)
        mean /= len(span)
    luma, chroma = (
        cv2.resize(wary.view(np.uint8), (layout.width // k, layout.height // k), interpolation=cv2.INTER_NEAREST)
        for k in (1, 2)
    )
    result, where = means.mean(axis=0), layout.join(luma, chroma[..., None]).view(bool)
    result[where] = np.sort(means[:, where].T, axis=1)[:, SPANS // 2]
    return result.round().astype(np.uint8)


def most_typical(previews: Array, visited: Array) -> int:
    """The frame nearest the median picture, with no transient object in it."""
    median = np.median(previews[:: max(1, len(previews) // 16)], axis=0).astype(np.uint8)
    distances = np.array([cv2.norm(preview, median, cv2.NORM_L2) for preview in previews])
    return int(np.lexsort((distances, visited.max(axis=(1, 2))))[0])
