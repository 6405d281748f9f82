"""Parting a head's pose from its shape.

A shape is a face's landmarks seen from the front, with x to the viewer's right, y down and z away from the camera.
Its unit is the *span* between the eyes' outer corners, and its origin is the middle of the skull.
"""

from dataclasses import dataclass

import numpy as np

from unstill.models.face.landmarks import EYE_CORNERS, FOREHEAD, RIGID, UNDER_NOSE
from unstill.models.planes import Array

# Where the rigid landmarks' mean lies from the skull's middle, and how far a level face leans, in degrees
_RIGID_MEAN = np.array([0, -0.2, -0.72])
_LEAN = 4.0


@dataclass(frozen=True, eq=False)
class Pose:
    angles: Array  # degrees: yaw to the viewer's right, pitch up, roll clockwise
    centre: Array  # of the skull, in pixels
    span: float  # in pixels

    def project(self, shape: Array) -> Array:
        """To pixels, with depth."""
        return self.span * shape @ rotation(self.angles).T + np.append(self.centre, 0)


def rotation(angles: Array) -> Array:
    (cy, cp, cr), (sy, sp, sr) = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    yaw = np.array([[cy, 0, -sy], [0, 1, 0], [sy, 0, cy]])
    pitch = np.array([[1, 0, 0], [0, cp, sp], [0, -sp, cp]])
    return np.array([[cr, -sr, 0], [sr, cr, 0], [0, 0, 1]]) @ yaw @ pitch


def angles_of(turn: Array) -> Array:
    yaw = np.arcsin(np.clip(turn[2, 0], -1, 1))
    return np.degrees([yaw, np.arctan2(-turn[2, 1], turn[2, 2]), np.arctan2(turn[1, 0], turn[0, 0])])


def nearest_rotation(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    return left * (1, 1, np.linalg.det(left @ right)) @ right


def upright(points: Array) -> Array:
    """A shape from one sighting alone. It rests on four points, so `parted` is steadier."""
    across, down = points[EYE_CORNERS[1]] - points[EYE_CORNERS[0]], points[UNDER_NOSE] - points[FOREHEAD]
    span = np.linalg.norm(across)
    down = down - across * (down @ across) / span**2
    axes = np.array([across / span, down / np.linalg.norm(down)])
    turn = rotation(np.array([0, _LEAN, 0])) @ np.vstack([axes, np.cross(*axes)])
    return (points - points[RIGID].mean(axis=0)) @ turn.T / span + _RIGID_MEAN


def parted(points: Array, neutral: Array) -> tuple[Pose, Array]:
    """The pose in which `neutral` best meets these landmarks (Kabsch's method), and their shape under it."""
    middle, home = points[RIGID].mean(axis=0), neutral[RIGID].mean(axis=0)
    seen, known = points[RIGID] - middle, neutral[RIGID] - home
    turn = nearest_rotation(seen.T @ known)
    span = float(np.sum(seen * (known @ turn.T)) / np.sum(known**2))
    return Pose(angles_of(turn), (middle - span * turn @ home)[:2], span), (points - middle) @ turn / span + home
