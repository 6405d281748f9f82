"""An image's numbers, shaped (height, width, channels), at any depth."""

import cv2
import numpy as np

from unstill.models.planes import Array, white_of


def at_depth(samples: Array, depth: type[np.generic]) -> Array:
    if samples.dtype == depth:
        return samples
    levels = samples / np.float32(white_of(samples.dtype))
    return levels if depth is np.float32 else np.rint(levels.clip(0, 1) * white_of(np.dtype(depth))).astype(depth)


def colour_and_alpha(samples: Array) -> list[Array]:
    """The colour has one channel or three, and the alpha one or none."""
    return np.split(samples, [1 if samples.shape[2] < 3 else 3], axis=2)


def widened(samples: Array) -> Array:
    """Grey with alpha as RGBA, since OpenCV has no such layout."""
    return samples[..., [0, 0, 0, 1]] if samples.shape[2] == 2 else samples


def upright(samples: Array, orientation: int) -> Array:
    """By the tag that TIFF and Exif share."""
    samples = samples.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else samples
    return samples[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def opencv_samples(data: bytes) -> Array | None:
    """Grey, RGB or RGBA, if it can decode them."""
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    if (samples := cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)) is None:
        return None
    return samples[..., None] if samples.ndim == 2 else samples.take([2, 1, 0, 3][: samples.shape[2]], axis=2)
