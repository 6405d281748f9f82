"""From the strangeness of pixels to whole shapes with clean edges."""

import cv2
import numpy as np

from unstill.models.detect.background import Evidence
from unstill.models.planes import Array, resized

DOUBTFUL, CERTAIN = 2.0, 4.0  # strangeness: a shape reaches as far as the first, and needs a core of the second
# What a wholly familiar colour divides strangeness by. It hardly wears a shape's edge, but it can't make a core.
EDGE_EXCUSE, CORE_EXCUSE = 1.7, 10.0
MIN_CORE, CORE_SHARE = 20, 0.1  # pixels, and their share of the shape
MAX_HOLE = 0.02  # of the shapes' area
REACH = 5
BLUR_SHARE = 0.1

_CHANNEL_WEIGHTS = np.array([1, 9, 9], np.float32)
_FLAT_VARIANCE = 100


def shapes(evidence: Evidence, picture: Array) -> Array:
    """Whether each pixel belongs to something in front of the scene."""
    strangeness, familiarity = np.maximum(evidence.fine, evidence.coarse), evidence.familiarity
    # Beside something very strange, a little strangeness is only its blur.
    edge = np.maximum(DOUBTFUL * EDGE_EXCUSE**familiarity, BLUR_SHARE * cv2.dilate(evidence.fine, np.ones((5, 5))))
    votes = np.log(evidence.fine / edge + 1e-3).clip(-1, 1)
    count, parts = cv2.connectedComponents((_guided(votes, picture, REACH) > 0).astype(np.uint8))
    labels = np.asarray(parts, np.int32)
    cores = np.bincount(labels[strangeness > CERTAIN * CORE_EXCUSE**familiarity], minlength=count)
    kept = cores >= np.maximum(MIN_CORE, CORE_SHARE * np.bincount(labels.ravel(), minlength=count))
    kept[0] = False
    inside = kept[labels]
    _, gaps, info, _ = cv2.connectedComponentsWithStats((~inside).astype(np.uint8), connectivity=4)
    return inside | (info[:, cv2.CC_STAT_AREA] < MAX_HOLE * inside.sum())[np.asarray(gaps, np.int32)]


def matte(inside: Array, luma: Array) -> Array:
    """Small shapes, from 0 to 1, as 8-bit alpha at the size of `luma`, with their edges drawn to its edges."""
    height, width = luma.shape
    alpha = np.zeros((height, width), np.uint8)
    if inside.any():
        rough = resized(inside, width, height)
        reach = round(width / inside.shape[1])
        left, top, across, down = cv2.boundingRect((rough > 0.1).astype(np.uint8))
        margin = 2 * reach + 2
        box = np.s_[max(0, top - margin) : top + down + margin, max(0, left - margin) : left + across + margin]
        fitted = _guided(rough[box], luma[box][..., None].astype(np.float32), reach)
        alpha[box] = (255 * (2.5 * (fitted - 0.5) + 0.5)).round().clip(0, 255)
    return alpha


def _guided(values: Array, picture: Array, reach: int) -> Array:
    """`values` smoothed within the colours of `picture`, and not across its edges.

    This is a guided filter with one variance for all channels, which saves a matrix inverse for each pixel.
    """

    def mean(array: Array) -> Array:
        return cv2.blur(array, (2 * reach + 1, 2 * reach + 1)).reshape(array.shape)

    weights = _CHANNEL_WEIGHTS[: picture.shape[2]]
    level, colour = mean(values), mean(picture)
    covariance = mean(picture * values[..., None]) - colour * level[..., None]
    variance = np.einsum("yxi,i->yx", mean(picture * picture) - colour * colour, weights)
    slopes = covariance * weights / (variance[..., None] + _FLAT_VARIANCE)
    return np.einsum("yxi,yxi->yx", mean(slopes), picture) + mean(level - np.einsum("yxi,yxi->yx", slopes, colour))
