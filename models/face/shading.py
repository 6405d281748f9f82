"""Light that changes smoothly with the pose, though the views that give the detail come and go."""

import cv2
import numpy as np

from unstill.models.face.landmarks import COUNT
from unstill.models.face.mesh_warp import looked_up
from unstill.models.face.model import Avatar
from unstill.models.planes import Array

_CELL = 0.05  # spans
_MOST_CHANGE = 0.5  # of the log of brightness


class Shading:
    def __init__(self, avatar: Avatar) -> None:
        views, atlas = avatar.views, avatar.atlas
        self._levels = np.zeros(views.points.shape[1::-1])  # the log of the brightness round each vertex, in each view
        if avatar.method == "thesis":
            return
        step, (width, height) = max(1, round(_CELL * avatar.head.rest.span)), atlas.view_size
        for view, (left, top) in enumerate(atlas.corners):
            small = atlas.pixels[top : top + height : step, left : left + width : step].astype(np.float32)
            colours = looked_up(cv2.GaussianBlur(small, (0, 0), 2), views.points[view, :COUNT] / step)
            self._levels[:COUNT, view] = np.log((colours[:, :3].mean(axis=1) + 8) / (colours[:, 3] + 8))

    def gains(self, squared_steps: Array, memberships: Array) -> Array:
        """For each vertex and view: what brings it to the mean of all the views, weighted by their nearness."""
        weights = (squared_steps + 1) ** -2
        level = (memberships @ (weights / weights.sum(axis=1, keepdims=True)) * self._levels).sum(axis=1, keepdims=True)
        return np.exp(np.clip(level - self._levels, -_MOST_CHANGE, _MOST_CHANGE))
