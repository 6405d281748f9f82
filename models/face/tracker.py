"""Finding a face's 478 landmarks, and following them from frame to frame."""

import cv2
import numpy as np

from unstill.models.face.landmarks import COUNT, EYE_CORNERS, IRISES, LIDS
from unstill.models.face.networks import Network, Weights
from unstill.models.face.patches import FaceBox, sampled
from unstill.models.planes import Array

DETECTOR_SIDE, CROP_SIDE, PATCH_SIDE = 128, 192, 16
MARGIN = 1.5
# A face further than this share of its box from the middle is fitted askew, so it is framed and fitted again.
_OFF_CENTRE, _REFITS = 0.04, 4
_ANCHORS = np.concatenate(
    [
        np.repeat((np.mgrid[:cells, :cells][::-1].reshape(2, -1).T + 0.5) * DETECTOR_SIDE / cells, times, axis=0)
        for cells, times in ((16, 2), (8, 6))
    ]
)


class Tracker:
    """Follows one face. While it is in view, nobody else is looked for."""

    def __init__(self, weights: Weights) -> None:
        self._detector = Network(weights.detector, ("regressors", "classificators"))
        self._trunk, self._parts = weights.trunk(), weights.parts()
        self._box: FaceBox | None = None
        self._last_seen: FaceBox | None = None
        self._searches = 0

    @property
    def region(self) -> Array | None:
        """The corners of all that `keep_up` needs of the next frame. None with no face in view."""
        if self._box is None:
            return None
        centre, across = np.array([self._box.centre.real, self._box.centre.imag]), self._box.across
        reach = (abs(across.real) + abs(across.imag)) / 2 + 3
        return np.array([centre - reach, centre + reach], int)

    def keep_up(self, rgb: Array, corner: Array) -> Array | None:
        """As `follow`, in the part of a frame that begins at `corner`, but only if the face is much where it was."""
        box = self._box
        assert box is not None
        points = self._fit(rgb, FaceBox(box.centre - complex(*corner), box.across))
        if points is None:
            self._box = None
            return None
        points[:, :2] += corner
        self._box = self._last_seen = found = _box_round(points)
        strayed = max(abs(found.centre - box.centre), abs(found.across - box.across) / 2)
        return points if strayed < _OFF_CENTRE * abs(box.across) else None

    def follow(self, rgb: Array) -> Array | None:
        """Landmarks in pixels, float32 (478, 3), with depth growing away from the camera. None if no face shows."""
        for _ in range(_REFITS):
            if self._box is not None and (points := self.keep_up(rgb, np.zeros(2))) is not None:
                return points
        # A small face needs a closer look, at a different part each frame so that no frame takes long.
        windows = _windows(rgb)
        self._searches += 1
        points = self._search(rgb, [windows[0], windows[1 + self._searches % (len(windows) - 1)]])
        self._box = None if points is None else _box_round(points)
        self._last_seen = self._box or self._last_seen
        return points

    def find(self, rgb: Array, like: Array | None = None) -> Array | None:
        """In a picture that has nothing to do with the one before: the face nearest to `like`, or the largest."""
        self._last_seen = None if like is None else _box_round(like)
        points = self._search(rgb, _windows(rgb))
        self._box = None if points is None else _box_round(points)
        return points

    def _search(self, rgb: Array, windows: list[FaceBox]) -> Array | None:
        for window in windows:
            last = self._last_seen
            boxes = sorted(
                self._detect(rgb, window), key=lambda b: abs(b.centre - last.centre) if last else -abs(b.across)
            )
            for box in boxes[:3]:
                # The detector's box is rough. A second fit, framed by the first, agrees with later frames.
                if (points := self._fit(rgb, box)) is not None:
                    return self._fit(rgb, _box_round(points))
        return None

    def _detect(self, rgb: Array, window: FaceBox) -> list[FaceBox]:
        patch = sampled(rgb, window, DETECTOR_SIDE) / np.float32(127.5) - 1
        regressors, scores = (output.reshape(len(_ANCHORS), -1) for output in self._detector(patch))
        scale = window.across / DETECTOR_SIDE
        corner = window.centre - window.across * (0.5 + 0.5j)
        boxes: list[FaceBox] = []
        for index in np.argsort(-scores[:, 0])[: np.count_nonzero(scores > 0)]:
            centre, size, right_eye, left_eye = regressors[index, :8].reshape(4, 2) @ (1, 1j)
            width = MARGIN * max(size.real, size.imag) * np.exp(1j * np.angle(left_eye - right_eye))
            box = FaceBox(corner + scale * (centre + _ANCHORS[index] @ (1, 1j)), scale * width)
            if all(abs(box.centre - other.centre) > abs(other.across) / 3 for other in boxes):
                boxes.append(box)
        return boxes

    def _fit(self, rgb: Array, box: FaceBox) -> Array | None:
        features, mesh, flag = self._trunk(sampled(rgb, box, CROP_SIDE) / np.float32(255))
        if flag.item() < 0:
            return None
        points = np.zeros((COUNT, 3), np.float32)
        points[: IRISES[0]] = mesh.reshape(-1, 3)
        coarse, features = points[:, :2] @ (1, 1j) / 4, np.ascontiguousarray(features[0].transpose(1, 2, 0))
        for number, part in enumerate(self._parts):
            centre, width, height, level = _bounds(coarse[part.points], coarse[part.level[1]] - coarse[part.level[0]])
            axes = (
                np.array([[level.real, -level.imag], [level.imag, level.real]]) * (width, height) * MARGIN / PATCH_SIDE
            )
            offset = (centre.real, centre.imag) - axes.sum(axis=1) * PATCH_SIDE / 2
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            patch = cv2.warpAffine(features, np.column_stack([axes, offset]), (PATCH_SIDE,) * 2, flags=flags)
            # These come in the crop's scale already: only the offset is in the features' quarter scale.
            outline, *iris = (found.reshape(-1, 2) @ axes.T + 4 * offset for found in part.network(patch))
            points[part.points, :2] = outline
            if iris:
                own = slice(IRISES[number - 1], IRISES[number - 1] + 5)
                points[own, :2], points[own, 2] = iris[0], points[LIDS[number - 1], 2].mean()
        matrix = box.matrix(CROP_SIDE)
        points[:, :2] = points[:, :2] @ matrix[:, :2].T + matrix[:, 2]
        points[:, 2] *= abs(box.across) / CROP_SIDE
        return points


def _bounds(points: Array, direction: complex) -> tuple[complex, float, float, complex]:
    """The centre, width, height and unit direction of the box round these points that lies along `direction`."""
    level = direction / abs(direction)
    turned = points / level
    low, high = (complex(extreme(turned.real), extreme(turned.imag)) for extreme in (np.min, np.max))
    return (low + high) / 2 * level, (high - low).real, (high - low).imag, level


def _box_round(points: Array) -> FaceBox:
    flat = points[:, :2] @ (1, 1j)
    centre, width, height, level = _bounds(flat, flat[EYE_CORNERS[1]] - flat[EYE_CORNERS[0]])
    return FaceBox(centre, MARGIN * max(width, height) * level)


def _windows(rgb: Array) -> list[FaceBox]:
    """The whole picture, then overlapping squares of it."""
    height, width = rgb.shape[:2]
    side = 0.6 * min(width, height)
    xs, ys = (np.linspace(side / 2, full - side / 2, min(6, int(1.6 * full / side) + 1)) for full in (width, height))
    return [
        FaceBox(complex(width, height) / 2, max(width, height)),
        *(FaceBox(complex(x, y), side) for y in ys for x in xs),
    ]
