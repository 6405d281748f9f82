"""Framing a cut-out as head and shoulders, with the edges at which its footage cuts it kept out of sight."""

from dataclasses import dataclass

import numpy as np

from unstill.models.face.expressions import smoothstep
from unstill.models.face.landmarks import CHIN
from unstill.models.face.model import Avatar
from unstill.models.planes import Array

# In spans
_HEADROOM, _ELBOW_ROOM = 0.35, 0.25
_NECK, _CHEST = 0.25, 1.6  # below the chin: the least that shows, and the usual
_FADE, _FLAT = 0.35, 1.0


@dataclass(frozen=True, eq=False)
class Viewport:
    """The part of the avatar's picture that shows, which may reach beyond it."""

    corner: Array
    size: Array
    opacities: Array  # of each vertex


class Framer:
    def __init__(self, avatar: Avatar) -> None:
        body, self._span = avatar.atlas.tile(0), avatar.head.rest.span
        self._points, (self._low, self._high) = avatar.views.points[0], avatar.body_box
        self._middle, self._chin = avatar.head.rest.centre[0], avatar.head.rest_face[CHIN, 1]
        corner = np.rint(avatar.head.rest_face[0] - (avatar.atlas.sources[0, 0] - body.corner)).astype(int)
        solid = body.pixels[..., 3] >= 128
        self._rows = corner[1] + np.flatnonzero(solid.any(axis=1))
        solid = solid[solid.any(axis=1)]
        # A head that is cut too low to be given a crown has a flat top.
        self._flat_top = solid.any() and self._rows[0] < 0 and solid[:2].any(axis=0).sum() > _FLAT * self._span
        # How far left and right the person reaches, down to each row
        reaches = solid.argmax(axis=1), solid.shape[1] - solid[:, ::-1].argmax(axis=1)
        self._lefts = corner[0] + np.minimum.accumulate(reaches[0])
        self._rights = corner[0] + np.maximum.accumulate(reaches[1])
        touching = self._lefts <= self._low[0] + 2, self._rights >= self._high[0] - 2
        self._cuts = np.array([self._rows[side].min(initial=self._high[1]) for side in touching])
        self.whole = Viewport(-avatar.corner, np.array(avatar.backdrop.size), np.ones(len(self._points)))

    def shoulders(self, aspect: float) -> Viewport:
        """It stands on the bottom edge. A side that cuts it low down is framed out, and one that cuts it higher up
        is put on the shot's edge. If both do, they fade. A flat top is put on the top edge."""
        if not self._rows.size:
            return self.whole
        span, high_cuts = self._span, self._cuts < min(self._chin + _NECK * self._span, self._high[1])
        lowest = min([self._high[1], self._rows[-1] + 1, *self._cuts[~high_cuts]])
        top = 0 if self._flat_top else self._rows[0] - _HEADROOM * span
        lefts = np.maximum(self._lefts - _ELBOW_ROOM * span, self._low[0] if high_cuts[0] else -np.inf)
        rights = np.minimum(self._rights + _ELBOW_ROOM * span, self._high[0] if high_cuts[1] else np.inf)
        # A narrow shot shows more of the body, so as to hold the shoulders.
        fits = (self._rows >= self._chin + _CHEST * span) & (rights - lefts <= (self._rows - top) * aspect)
        bottom = self._rows[fits].min(initial=lowest)
        left, right = (np.interp(bottom, self._rows, side) for side in (lefts, rights))
        width = max((bottom - top) * aspect, 0 if self._flat_top else right - left)
        start = np.clip(self._middle - width / 2, *sorted((right - width, left)))
        if high_cuts[0] != high_cuts[1]:
            start = left if high_cuts[0] else right - width
        x, y = self._points.T
        insides, shown = (x - self._low[0], self._high[0] - x), (self._low[0] - start, start + width - self._high[0])
        opacities = np.ones(len(x))
        for inside, beyond, cut in zip(insides, shown, self._cuts, strict=True):
            if beyond > 1 and cut < self._high[1]:
                opacities *= 1 - smoothstep(_FADE * span, 0, inside) * smoothstep(
                    -2 * _FADE * span, -_FADE * span, y - cut
                )
        return Viewport(np.array([start, bottom - width / aspect]), np.array([width, width / aspect]), opacities)
