"""A face's neutral shape in depth, and its expressions, from landmarks alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from unstill.models.face import directions, expressions
from unstill.models.face.landmarks import IRISES, RIGID
from unstill.models.face.neutral import neutral_of
from unstill.models.face.pose import Pose, parted, rotation, upright
from unstill.models.planes import Array

# Section 6.1.2: views give depth once they are about this far apart, in degrees.
WIDE_ENOUGH = 30
_HIDDEN = 0.25  # a point is not trusted once the surface round it has shrunk to this share
_MOST_DEPTH_CHANGE = 0.06  # spans


@dataclass(frozen=True, eq=False)
class FaceAnatomy:
    neutral: Array
    named: Array  # the change that each named expression makes
    poses: list[Pose]
    changes: Array  # from neutral, for each sighting
    depth_from_views: bool

    @classmethod
    def of(cls, sightings: Array, triangles: Array) -> Self:
        neutral = np.mean([upright(points) for points in sightings], axis=0)
        for _ in range(2):
            poses, shapes = zip(*(parted(points, neutral) for points in sightings), strict=True)
            angles = np.array([pose.angles for pose in poses])
            neutral = neutral_of(np.array(shapes), angles)
        changes = np.array(shapes) - neutral
        named = expressions.fitted(changes, neutral)
        wide = bool(np.ptp(angles[:, :2], axis=0).max() >= WIDE_ENOUGH)
        if wide:
            rigid = neutral + changes - np.tensordot(expressions.amounts(changes, neutral), named, 1)
            neutral = _with_depth(neutral, rigid, angles, triangles)
        return cls(neutral, named, [*poses], changes, wide)


def _with_depth(neutral: Array, shapes: Array, angles: Array, triangles: Array) -> Array:
    """With the tracker's guess at depth corrected by the combination of views that looks from the side."""
    step = 1 + len(shapes) // 150
    views = np.array([shape @ rotation(a)[:2].T for shape, a in zip(shapes[::step], angles[::step], strict=True)])
    areas, front = (np.zeros((len(neutral), *points.shape[:-2])) for points in (views, neutral))
    for corners in triangles.T:
        np.add.at(areas, corners, directions.facing(views, triangles).T)
        np.add.at(front, corners, directions.facing(neutral, triangles))
    seen = areas.T * front >= _HIDDEN * front**2
    depth = directions.combined(directions.basis(directions.recovered(views, seen)), RIGID, neutral[RIGID])[:, 2]
    correction = _MOST_DEPTH_CHANGE * np.tanh((depth - neutral[:, 2]) / _MOST_DEPTH_CHANGE)
    correction[IRISES[0] :] = 0  # they turn by themselves
    return neutral + correction[:, None] * (0, 0, 1)
