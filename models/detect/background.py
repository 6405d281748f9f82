"""A scene as a moving background: its looks, fine and coarse, and its colours."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.colour import BLACK
from unstill.models.detect.looks import Looks
from unstill.models.detect.palette import Palette
from unstill.models.planes import Array, resized

COARSE = 3  # times smaller
MOVING = 10  # levels from the mean
MAX_GAIN, MAX_LIFT = 1.5, 12  # of a change of exposure; the lift is in levels


@dataclass(frozen=True, eq=False)
class Evidence:
    """Maps over one picture."""

    fine: Array  # strangeness, which shows where a shape ends
    coarse: Array  # strangeness with the ripples averaged out, which shows a shape that is only darker or lighter
    familiarity: Array


class Background:
    def __init__(self, pictures: Array) -> None:
        """From YCbCr pictures spread evenly through the footage, shaped (frames, height, width, 3)."""
        self._fine = Looks(pictures)
        self._coarse = Looks(np.array([_coarse(picture) for picture in pictures]))
        self.mean = self._fine.mean
        self._palette = Palette(pictures, np.abs(pictures[..., 0] - self.mean[..., 0]) > MOVING)

    def evidence(self, picture: Array) -> Evidence:
        picture = self._lit_as_recorded(picture)
        coarse = cv2.resize(self._coarse.strangeness(_coarse(picture)), picture.shape[1::-1])
        return Evidence(self._fine.strangeness(picture), coarse, self._palette.familiarity(picture))

    def _lit_as_recorded(self, picture: Array) -> Array:
        """Undo a change of exposure or white balance, such as a camera makes when someone walks in."""
        seen, wanted = (resized(colours, 24, 16).reshape(-1, 3) for colours in (picture, self.mean))
        gains = (wanted[:, 0] + 1.0) / (seen[:, 0] + 1.0)
        agreeing = np.argsort(np.abs(gains - np.median(gains)))[: len(gains) // 2]
        gain = np.clip(np.median(gains[agreeing]), 1 / MAX_GAIN, MAX_GAIN)
        lift = np.median((wanted - BLACK - gain * (seen - BLACK))[agreeing], axis=0).clip(-MAX_LIFT, MAX_LIFT)
        return cv2.transform(picture, np.column_stack([gain * np.eye(3), (1 - gain) * BLACK + lift]))


def _coarse(picture: Array) -> Array:
    height, width = (-(-side // COARSE) for side in picture.shape[:2])
    return cv2.GaussianBlur(resized(picture, width, height), (0, 0), 1)
