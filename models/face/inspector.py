"""Looking a face over in each picture, to leave out those that are blurred, covered or somebody else's."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.face import intruders
from unstill.models.face.expressions import near
from unstill.models.face.landmarks import INNER_LIPS, LIDS, RIGID
from unstill.models.face.mesh_warp import Chart
from unstill.models.face.patches import FaceBox, sampled
from unstill.models.face.pose import parted, upright
from unstill.models.planes import Array

_MASK_SIDE, _PATCH_SIDE = 48, 96
_SPANS = 2.2  # across the mask and the patch
_BLURRED, _COVERED = 0.5, 0.08  # of the usual sharpness; of the skin
_STRANGER = 0.5
_HAND = 0.2  # square spans


@dataclass(frozen=True, eq=False)
class Inspection:
    points: Array
    shape: Array
    mask: Array  # the face, unwrapped into the same few pixels as every other
    sharpness: float
    thumbnail: Array  # of the head and chest


class Inspector:
    def __init__(self, first: Array, triangles: Array) -> None:
        shape = upright(first)
        flat = (shape[:, :2] - shape[:, :2].mean(axis=0)) / _SPANS * _MASK_SIDE + _MASK_SIDE / 2
        self._chart = Chart(flat, triangles, (_MASK_SIDE,) * 2)
        moving = near(shape, np.concatenate([LIDS.ravel(), INNER_LIPS.ravel()]), 0.12)
        inner = cv2.erode(self._chart.covered.view(np.uint8), np.ones((3, 3))) > 0
        self._skin = inner & (self._chart.spread(moving) < 0.4)

    def look(self, rgb: Array, points: Array) -> Inspection:
        shape = upright(points)
        span = float(np.linalg.norm(np.ptp(points[RIGID], axis=0)) / np.linalg.norm(np.ptp(shape[RIGID], axis=0)))
        box = FaceBox(complex(*points[:, :2].mean(axis=0)), _SPANS * span)
        patch = sampled(rgb, box, 2 * _PATCH_SIDE)
        fine = cv2.Laplacian(cv2.cvtColor(patch, cv2.COLOR_RGB2GRAY)[48:-48, 48:-48], cv2.CV_32F)
        matrix = box.matrix(_MASK_SIDE)
        small = cv2.resize(patch, (_MASK_SIDE,) * 2, interpolation=cv2.INTER_AREA)
        mask = self._chart.warped(small, (points[:, :2] - matrix[:, 2]) / matrix[0, 0])
        sharpness = float(fine.std() / (small.std() + 1))
        return Inspection(points, shape, mask, sharpness, intruders.thumbnail(rgb, box.centre, span))

    def skin_colour(self, look: Inspection) -> Array:
        return look.mask[self._skin].mean(axis=0) + 1

    def people(self, looks: list[Inspection]) -> Array:
        """A number for each look, shared by those that a chain of like faces joins.

        This is no face recognition: it compares bones, marks and skin, and allows for a turn of the head.
        """
        bones = _distances(np.array([look.shape[RIGID, :2].ravel() for look in looks])) / np.sqrt(2 * len(RIGID))
        marks = _distances(np.array([self._marks(look) for look in looks])) ** 2 / 2
        skin = _distances(np.diff(np.log([self.skin_colour(look) for look in looks])))
        turn = _distances(np.array([parted(look.points, looks[0].shape)[0].angles[:2] for look in looks]))
        alike = marks + 8 * bones + skin / 2 - 0.007 * np.minimum(turn, 30) < _STRANGER
        numbers = np.arange(len(looks))
        while not np.array_equal(numbers, joined := np.where(alike, numbers, len(looks)).min(axis=1)):
            numbers = joined[joined]
        return numbers

    def blurred(self, looks: list[Inspection]) -> Array:
        sharpness = np.array([look.sharpness for look in looks])
        return sharpness < _BLURRED * np.median(sharpness)

    def covered(self, looks: list[Inspection]) -> Array:
        """Where a patch of skin has a colour that it has in few other pictures, or a hand is at the face."""
        skins = np.array([cv2.blur(look.mask, (3, 3))[self._skin] for look in looks]).astype(np.float32) + 12
        skins = np.log(skins / np.median(skins, axis=1, keepdims=True))
        odd = skins - np.median(skins, axis=0)
        light = odd.mean(axis=2)
        hidden = ((np.abs(light) > 0.45) | (np.ptp(odd, axis=2) > 0.25)).mean(axis=1) > _COVERED
        return hidden | (self.intrusions(looks)[0] > _HAND)

    def intrusions(self, looks: list[Inspection]) -> tuple[Array, Array]:
        return intruders.intrusions(np.array([look.thumbnail for look in looks]), self.skin_colour(looks[0]))

    def _marks(self, look: Inspection) -> Array:
        """The face's pattern of light and dark, without its lighting."""
        grey, inside = (
            np.log(cv2.cvtColor(look.mask, cv2.COLOR_RGB2GRAY) + np.float32(12)),
            self._chart.covered.astype(np.float32),
        )
        fine, wide = (
            cv2.GaussianBlur(grey * inside, (0, 0), s) / (cv2.GaussianBlur(inside, (0, 0), s) + 1e-6) for s in (0.6, 2)
        )
        marks = (fine - wide)[self._skin]
        return (marks - marks.mean()) / (np.linalg.norm(marks - marks.mean()) + 1e-6)


def _distances(rows: Array) -> Array:
    squares = np.square(rows).sum(axis=1)
    return np.sqrt(np.maximum(squares[:, None] + squares - 2 * rows @ rows.T, 0))
