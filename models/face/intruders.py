"""Finding hands and other passing things: colours that the usual picture has nowhere near that place."""

import cv2
import numpy as np

from unstill.models.face.patches import FaceBox, sampled
from unstill.models.planes import Array

_SIDE, _SPANS, _DROP = 56, 7, 1.3  # a thumbnail's side, the spans across it, and how far below the face its middle is
_TOLERANCE = 22  # levels
_LIKE_SKIN = 0.2  # of the log of the ratio between two channels
_FACE_REACH = 1.25  # spans from the face's middle


def thumbnail(rgb: Array, centre: complex, span: float) -> Array:
    """The head and chest."""
    patch = sampled(rgb, FaceBox(centre + 1j * _DROP * span, _SPANS * span), 2 * _SIDE)
    return cv2.resize(patch, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)


def unusual(pictures: Array, reach: int) -> Array:
    """For each pixel of each: whether the median picture has no such colour within `reach` pixels."""
    usual, disc = np.median(pictures, axis=0).astype(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)
    low, high = cv2.erode(usual, disc).astype(int) - _TOLERANCE, cv2.dilate(usual, disc).astype(int) + _TOLERANCE
    return ((pictures < low) | (pictures > high)).any(axis=-1)


def intrusions(thumbnails: Array, skin: Array) -> tuple[Array, Array]:
    """For each, in square spans: unusual skin beside the face, and all that is unusual, with skin counted most."""
    odd = unusual(thumbnails, 2)
    ratios = np.log((thumbnails + np.float32(8)) / (skin + 8))
    hands = odd & (np.ptp(ratios, axis=-1) < 2 * _LIKE_SKIN) & (np.abs(ratios.mean(axis=-1)) < 0.7)
    down, across = (np.mgrid[:_SIDE, :_SIDE] + 0.5 - _SIDE / 2) * _SPANS / _SIDE
    beside = np.hypot(across / 0.85, down + _DROP) < _FACE_REACH
    area = (_SPANS / _SIDE) ** 2
    return area * (hands & beside).sum(axis=(1, 2)), area * (0.25 * odd + hands).sum(axis=(1, 2))
