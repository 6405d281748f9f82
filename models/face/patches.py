"""Square patches of a picture, level with a face."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array


@dataclass(frozen=True)
class FaceBox:
    """A square, turned to lie level with the eyes. Points are complex: x + iy."""

    centre: complex
    across: complex  # its width, as a vector

    def matrix(self, side: int) -> Array:
        """From a patch of this side to the picture."""
        step = self.across / side
        corner = self.centre - self.across * (0.5 + 0.5j)
        return np.array([[step.real, -step.imag, corner.real], [step.imag, step.real, corner.imag]])


def sampled(rgb: Array, box: FaceBox, side: int) -> Array:
    """The box's contents. A large box is sampled finely and averaged, or noise would shake the landmarks."""
    times = 2 if abs(box.across) > 1.5 * side else 1
    matrix = box.matrix(times * side)
    matrix[:, 2] += matrix[:, :2].sum(axis=1) / 2 - 0.5  # OpenCV counts from pixels' centres
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    patch = cv2.warpAffine(rgb, matrix, (times * side,) * 2, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return cv2.resize(patch, (side, side), interpolation=cv2.INTER_AREA)
