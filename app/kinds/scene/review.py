"""What a scene's maker is shown of it: its quality in words, and its regions as outlines."""

import cv2
import numpy as np

from unstill.models.model import ModelData
from unstill.models.planes import Array, size_within
from unstill.models.scene.anatomy import Anatomical
from unstill.models.settings import Json

_SIDE = 480


def verdict(model: ModelData) -> str:
    """Whether it is clean, how soon it repeats, and what would help."""
    info = model.info()
    return "; ".join(filter(None, (info.get("quality"), info.get("advice"))))


def regions(model: Anatomical, _: None) -> list[Json]:
    """Each region's outlines and its deepest point, in fractions of the scene's frame."""
    anatomy, size = model.anatomy(), size_within(_SIDE, float(model.format.aspect))
    labels = cv2.resize(anatomy.regions.astype(np.int16), size, interpolation=cv2.INTER_NEAREST)
    return [_region((labels == number).astype(np.uint8)) for number in range(len(anatomy.eigenvalues))]


def _region(covered: Array) -> Json:
    covered = cv2.medianBlur(covered, 9)  # its cells' corners are no part of the picture
    contours, _ = cv2.findContours(covered, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    size = np.array(covered.shape[::-1]) - 1
    outlines = [(cv2.approxPolyDP(contour, 1.2, True)[:, 0] / size).round(4).tolist() for contour in contours]
    depth = cv2.distanceTransform(np.pad(covered, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    return {"outlines": outlines, "centre": (cv2.minMaxLoc(depth)[3] / size).round(4).tolist()}
