"""Making every view's mesh lie on the same hairs, by optical flow. Landmarks alone would blend them doubled."""

import cv2
import numpy as np

from unstill.models.face.expressions import near
from unstill.models.face.head import Head
from unstill.models.face.landmarks import COUNT, INNER_LIPS, LIDS
from unstill.models.face.mesh_warp import Chart, looked_up
from unstill.models.planes import Array, resized

_SPAN = 80  # pixels in the chart
# In spans: how far flow may move a vertex of the hair, and one of the face, which the tracker has nearly right
_HAIR_REACH, _FACE_REACH = 0.3, 0.06


class Aligner:
    def __init__(self, head: Head, neutral: Array, rest_view: Array) -> None:
        self._scale = min(1, _SPAN / head.rest.span)
        self._size = (round(rest_view.shape[1] * self._scale), round(rest_view.shape[0] * self._scale))
        self._points = np.vstack([head.rest_face, head.outer]) * self._scale
        self._chart = Chart(self._points, head.triangles, self._size)
        self._rest = self._grey(rest_view)
        # Lids and lips come and go, which flow can't follow.
        steady = 1 - near(neutral, np.concatenate([LIDS.ravel(), INNER_LIPS.ravel()]), 0.09)
        self._reach = np.concatenate([_FACE_REACH * steady, np.full(len(head.outer), _HAIR_REACH)]) * head.rest.span
        self._flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        self._flow.setFinestScale(1)

    def slips(self, view: Array, points: Array) -> Array:
        """How far each vertex must move, from `points`, to lie in this view on what it does in the view at rest."""
        places = self._chart.places(points * self._scale)
        sources = places - np.float32(0.5)
        warped = cv2.remap(
            self._grey(view), sources[..., 0], sources[..., 1], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        flow = self._flow.calc(self._rest, np.where(self._chart.covered, warped, self._rest), None)  # type: ignore[call-overload]
        slips = looked_up(cv2.GaussianBlur(flow, (0, 0), 0.08 * _SPAN), self._points)
        slips[:COUNT] = looked_up(cv2.GaussianBlur(flow, (0, 0), 0.03 * _SPAN), self._points[:COUNT])
        slips /= self._scale
        lengths = np.linalg.norm(slips, axis=1) + 1e-6
        return slips * (self._reach * np.tanh(lengths / (self._reach + 1e-6)) / lengths)[:, None]

    def _grey(self, view: Array) -> Array:
        """On a plain background, so that the outline is followed and the backdrop is not."""
        small = resized(view, *self._size)
        alpha = small[..., 3] / np.float32(255)
        return (
            alpha * np.sqrt(200 * cv2.cvtColor(small, cv2.COLOR_RGBA2GRAY).astype(np.float32)) + 255 * (1 - alpha)
        ).astype(np.uint8)
