"""Completing the top of a head that the picture's edge cuts off."""

import cv2
import numpy as np

from unstill.models.face.expressions import smoothstep
from unstill.models.planes import Array

ROOM = 0.3  # spans that a crown may rise above the picture
_SKULL = 1.05  # its radius in spans, with hair
_FADE = 0.12  # spans
_UNSURE = 0.06  # spans below the edge, where the segmenter takes the wall for hair


def crowned(pixels: Array, span: float) -> tuple[Array, int]:
    """RGBA with rows added above if the person touches its top, and their number.

    The outline goes on as an arc, over a mirror image of the hair. What is cut too low for that is drawn out
    flat and faded, for a framing to keep out of sight.
    """
    if pixels[0, :, 3].max() < 64:
        return pixels, 0
    added, depth = round(ROOM * span), min(round(_UNSURE * span), len(pixels) - 1)
    solid = np.flatnonzero(pixels[depth, :, 3] >= 128)
    middle, half = ((solid[0] + solid[-1]) / 2, (solid[-1] - solid[0]) / 2) if solid.size else (0, 0)
    radius = max(_SKULL * span, 1.5 * half)
    below = np.sqrt(radius**2 - half**2)  # the arc's centre, from that chord
    down, across = np.ogrid[-added - depth : 0, : pixels.shape[1]]
    if radius - below < added + depth:
        taller = cv2.copyMakeBorder(pixels[depth:], added + depth, 0, 0, 0, cv2.BORDER_REFLECT)
        kept = smoothstep(0.012 * span, -0.012 * span, np.hypot(across - middle, down - below) - radius)
    else:
        taller = cv2.copyMakeBorder(pixels, added, 0, 0, 0, cv2.BORDER_REPLICATE)
        kept = smoothstep(0, _FADE * span, down + depth + added)
    taller[: added + depth, :, 3] = kept * taller[: added + depth, :, 3]
    return taller, added
