"""The plain two-phase flow map, as games and photo apps have it: two copies, half a cycle apart, cross-faded."""

import cv2
import numpy as np


def two_phase(luma: np.ndarray, velocity: np.ndarray, mask: np.ndarray, cycles: float, cycle: float) -> np.ndarray:
    """The frame so many `cycles` in. `velocity` is in pixels a second, and a `cycle` is in seconds."""
    home = np.dstack(np.meshgrid(*map(np.arange, luma.shape[::-1]))).astype(np.float32)
    copies = []
    for phase in (cycles % 1, (cycles + 0.5) % 1):
        x, y = cv2.split(home - velocity * np.float32((phase - 0.5) * cycle))
        copies.append(cv2.remap(luma, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT))
    share = abs(1 - 2 * (cycles % 1))
    return np.where(mask, cv2.addWeighted(copies[0], 1 - share, copies[1], share, 0), luma)
