"""Making every view's mesh lie on the same hairs, by optical flow. Landmarks alone would blend them doubled."""

import cv2
import numpy as np

from unstill.models.face.expressions import near
from unstill.models.face.head import Head
from unstill.models.face.landmarks import COUNT, INNER_LIPS, LIDS
from unstill.models.face.mesh_warp import Chart, Cutting, box_round, looked_up
from unstill.models.planes import Array

_SPAN, _CONTEXT = 80, 16  # pixels in the chart; and round the head there
# In spans: how far flow may move a vertex of the hair, and one of the face, which the tracker has nearly right
_HAIR_REACH, _FACE_REACH = 0.3, 0.06


class Aligner:
    def __init__(self, head: Head, neutral: Array, rest_view: Cutting) -> None:
        self._scale = min(1, _SPAN / head.rest.span)
        points = np.vstack([head.rest_face, head.outer]) * self._scale
        low, high = box_round(points[head.triangles[head.varying]]) + np.array([[-_CONTEXT], [_CONTEXT]])
        self._points = points - low
        self._chart = Chart(self._points, head.triangles, tuple(high - low))
        self._rest = self._grey(rest_view).at(self._chart.places(points))
        # Lids and lips come and go, which flow can't follow.
        steady = 1 - near(neutral, np.concatenate([LIDS.ravel(), INNER_LIPS.ravel()]), 0.09)
        self._reach = np.concatenate([_FACE_REACH * steady, np.full(len(head.outer), _HAIR_REACH)]) * head.rest.span
        self._flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        self._flow.setFinestScale(1)

    def slips(self, view: Cutting, points: Array) -> Array:
        """How far each vertex must move, from `points`, to lie in this view on what it does in the view at rest."""
        warped = self._grey(view).at(self._chart.places(points * self._scale))
        flow = self._flow.calc(self._rest, np.where(self._chart.covered, warped, self._rest), None)  # type: ignore[call-overload]
        slips = looked_up(cv2.GaussianBlur(flow, (0, 0), 0.08 * _SPAN), self._points)
        slips[:COUNT] = looked_up(cv2.GaussianBlur(flow, (0, 0), 0.03 * _SPAN), self._points[:COUNT])
        slips /= self._scale
        lengths = np.linalg.norm(slips, axis=1) + 1e-6
        return slips * (self._reach * np.tanh(lengths / (self._reach + 1e-6)) / lengths)[:, None]

    def _grey(self, view: Cutting) -> Cutting:
        """On a plain background, so that the outline is followed and the backdrop is not."""
        small = view.scaled(self._scale)
        alpha, grey = small.pixels[..., 3] / np.float32(255), cv2.cvtColor(small.pixels, cv2.COLOR_RGBA2GRAY)
        return Cutting((alpha * np.sqrt(np.float32(200) * grey) + 255 * (1 - alpha)).astype(np.uint8), small.corner)
