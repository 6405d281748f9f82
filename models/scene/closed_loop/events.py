"""When something with a start and an end is under way in a region, such as a wave, a running drop or a flash."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.proxy import SOFT, Part

LASTING_SECONDS = 0.6  # a briefer stir, such as a flame's tip, is part of a texture
UNUSUAL = 4.0  # times the energy of a place's usual change
EVENT_SHARE = 0.1  # of the region's motion


def during_events(part: Part) -> Array:
    """For each frame, whether much of the motion is in places that are usually calm."""
    soft, rate = part.samples[:, SOFT], part.proxy.rate
    lag = int(np.clip(round(rate / 10), 1, len(soft) // 4))
    energy = part.of(part.blurred(np.square(soft[lag:] - soft[:-lag]).mean(axis=1), 0.7))
    energy = cv2.blur(energy, (1, max(1, round(LASTING_SECONDS * rate))))
    excess = np.maximum(energy - UNUSUAL * np.median(energy, axis=0) - 1, 0).sum(axis=1)
    return np.pad(excess > EVENT_SHARE * energy.sum(axis=1).mean(), (lag // 2, lag - lag // 2), "edge")
