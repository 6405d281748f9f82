"""Light that changes smoothly with the pose, though the views that give the detail come and go."""

import cv2
import numpy as np

from unstill.models.face.landmarks import COUNT
from unstill.models.face.mesh_warp import looked_up
from unstill.models.face.model import Avatar
from unstill.models.planes import Array

_CELL = 0.025  # spans
_MOST_CHANGE = 0.5  # of the log of brightness


class Shading:
    def __init__(self, avatar: Avatar) -> None:
        atlas = avatar.atlas
        # The log of the brightness round each landmark, in each view
        self._levels = np.zeros((COUNT, len(atlas.sources)), np.float32)
        if avatar.method == "thesis":
            return
        step = max(1, round(_CELL * avatar.head.rest.span))
        for view, sources in enumerate(atlas.sources):
            tile = atlas.tile(view)
            small = cv2.GaussianBlur(tile.pixels[::step, ::step].astype(np.float32), (0, 0), 2)
            colours = looked_up(small, (sources[:COUNT] - tile.corner) / step)
            self._levels[:, view] = np.log((colours[:, :3].mean(axis=1) + 8) / (colours[:, 3] + 8))

    def gains(self, squared_steps: Array, memberships: Array) -> Array:
        """For each vertex and view: what brings it to the mean of all the views, weighted by their nearness."""
        weights = (squared_steps + 1) ** -2
        shares = memberships[:COUNT, : len(weights)] @ (weights / weights.sum(axis=1, keepdims=True))
        level = np.einsum("nv,nv->n", shares, self._levels)[:, None].astype(np.float32)
        gains = np.ones((len(memberships), weights.shape[1]), np.float32)
        gains[:COUNT] = np.exp(np.clip(level - self._levels, -_MOST_CHANGE, _MOST_CHANGE))
        return gains
