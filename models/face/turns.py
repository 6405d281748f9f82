"""Measuring how much further an avatar's mesh must turn, past its views, to look as turned as its driver.

Light, ears and hair don't turn with the mesh, and the tracker's guess at depth is flat for some faces.
"""

from dataclasses import replace

import numpy as np

from unstill.models.face.landmarks import COUNT
from unstill.models.face.matte import on_white
from unstill.models.face.mesh_warp import Chart, Cutting
from unstill.models.face.model import MOST_OVERTURN, Avatar
from unstill.models.face.patch import Patch
from unstill.models.face.pose import parted
from unstill.models.face.space import Components
from unstill.models.face.texturer import Texturer
from unstill.models.face.tracker import Tracker
from unstill.models.planes import Array

_SPAN, _SIDE = 80, 320  # pixels
_PROBE = 0.8  # of the way from its views to the end of its range


def overturns(avatar: Avatar, tracker: Tracker) -> Array:
    """For each end of its yaw and its pitch. It is drawn turned with none and with the most, and tracked."""
    space = Components.of(avatar.views.changes.reshape(len(avatar.views.changes), -1))
    texturer, rest, found = Texturer(avatar, space), avatar.head.rest.angles, avatar.overturns.copy()

    def seen(angles: Array, overturn: float) -> Array:
        texturer.overturns = np.full((2, 2), overturn)
        points = tracker.find(_drawn(avatar, texturer, angles))
        return np.full(3, np.nan) if points is None else parted(points, avatar.neutral)[0].angles

    error = seen(rest, 0) - rest
    for end, axis in np.ndindex(2, 2):
        angles = rest.copy()
        angles[axis] = avatar.seen_range[end, axis] + _PROBE * (avatar.turn_range - avatar.seen_range)[end, axis]
        least, most = (
            (seen(angles, overturn) - error - angles)[axis] * (-1, 1)[end] for overturn in (0, MOST_OVERTURN)
        )
        if least < most:
            found[end, axis] = np.interp(0, (least, most), (0, MOST_OVERTURN))
    return found


def _drawn(avatar: Avatar, texturer: Texturer, angles: Array) -> Array:
    """A rough picture, from each triangle's heaviest view, with no renderer."""
    pose = replace(avatar.head.rest, angles=angles)
    outer, face = texturer.patches(pose, np.zeros((COUNT, 3)), 0)
    whole = Patch.joined([replace(patch, taps=patch.taps[:, :1]) for patch in (*outer, *face)])
    chart = Chart((whole.points - pose.centre) * _SPAN / pose.span + _SIDE / 2, whole.triangles, (_SIDE, _SIDE))
    pixels = Cutting(avatar.atlas.pixels, np.zeros(2)).at(chart.places(whole.taps[:, 0, :2]))
    return on_white(pixels * chart.covered[..., None])
