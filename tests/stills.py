"""Made-up photos and marks, for animated stills."""

import cv2
import numpy as np

from support import played, smooth_noise
from unstill.models.still.make import animated
from unstill.models.still.marks import Marks

HEIGHT, WIDTH = 180, 320
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH]
WATER = np.abs(COLUMNS - 160 - 14 * np.sin(ROWS / 30)) < 70
EVERYWHERE = np.ones((HEIGHT, WIDTH), bool)


def grain(seed, colour, contrast=16, shape=(HEIGHT, WIDTH)):
    noise = smooth_noise(seed, *shape, 1.0) + smooth_noise(seed + 50, *shape, 3.0)
    return (np.array(colour) + contrast * noise[..., None]).clip(0, 255).astype(np.uint8)


def river():
    """Blue water between red rocks."""
    return np.where(WATER[..., None], grain(1, (70, 130, 190)), grain(2, (150, 70, 50)))


def grown_by(mask, pixels):
    return cv2.dilate(mask.view(np.uint8), np.ones((2 * pixels + 1,) * 2, np.uint8)).view(bool)


def still(photo, *arrows, root="auto", **paint):
    return animated(photo, Marks(np.array(arrows, np.float32).reshape(-1, 4), paint, root))


def photo_luma(model):
    return played(model, 1, liveliness=0)[0]


def shifts(first, second):
    """Optical flow, in pixels."""
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    finder.setFinestScale(0)
    return finder.calc(np.ascontiguousarray(first), np.ascontiguousarray(second), None)
