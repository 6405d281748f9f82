"""The mesh of a whole head: the face's landmarks, and round them vertices for hair, neck and shoulders."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import cv2
import numpy as np

from unstill.models.face.directions import facing
from unstill.models.face.expressions import smoothstep
from unstill.models.face.landmarks import CHIN, COUNT, OVAL
from unstill.models.face.mesh_warp import Cutting, delaunay, looked_up
from unstill.models.face.pose import Pose
from unstill.models.planes import Array

# In spans
_RINGS = (0.1, 0.22, 0.36, 0.52)
_GRID, _MARGIN, _CARRY_REACH = 0.3, 0.4, 0.6
_MOST_GRID_POINTS = 2000
_BODY_FOLLOWS = 0.4  # the share of the head's travel that the shoulders make


@dataclass(frozen=True, eq=False)
class Head:
    """Points are complex, x + iy, where only the plane matters."""

    rest: Pose
    rest_face: Array  # the landmarks in the view that the outer vertices were laid on, in pixels
    outer: Array  # those vertices, likewise
    triangles: Array  # the outer ones first

    @classmethod
    def around(cls, rest: Pose, face: Array, face_triangles: Array, matte: Cutting) -> Self:
        """A mesh that covers the person in `matte`, with room to spare."""
        oval = _complex(face[OVAL])
        normals = 1j * (np.roll(oval, 2) - np.roll(oval, -2))
        rings = np.concatenate([oval + normals / np.abs(normals) * reach * rest.span for reach in _RINGS])
        outline = _real(rings[-len(OVAL) :]).astype(np.float32)
        # A small figure in a large picture would have too many vertices.
        step = max(_GRID * rest.span, math.sqrt(np.count_nonzero(matte.pixels >= 100) / _MOST_GRID_POINTS))
        xs, ys = map(np.arange, matte.corner - 2 * step, matte.far_corner + 2.5 * step, (step, step))
        grid = np.array([(x + step / 2 * (row % 2), y) for row, y in enumerate(ys) for x in xs])
        grid = grid[[cv2.pointPolygonTest(outline, point, True) < -step / 2 for point in grid.tolist()]]
        points = np.vstack([face[OVAL, :2], _real(rings), grid])
        triangles = delaunay(points)
        triangles = triangles[(triangles >= len(OVAL)).any(axis=1)]

        away = cv2.distanceTransform((matte.pixels < 100).astype(np.uint8), cv2.DIST_L2, 3)
        triangles = triangles[(looked_up(away, points - matte.corner)[triangles] < _MARGIN * rest.span).any(axis=1)]
        kept = np.union1d(triangles, np.arange(len(OVAL)))[len(OVAL) :]
        numbers = np.zeros(len(points), int)
        numbers[: len(OVAL)], numbers[kept] = OVAL, COUNT + np.arange(len(kept))
        if facing(face, face_triangles).sum() < 0:
            face_triangles = face_triangles[:, ::-1]
        return cls(rest, face[:, :2], points[kept], np.vstack([numbers[triangles], face_triangles]))

    def placed(self, pose: Pose, face: Array) -> Array:
        """Every vertex, for a face with these landmarks.

        A skull's outline hardly changes as it turns, so the outer vertices only roll and travel with it. Those near
        the face are carried along by its edge, and those below it stay with the body.
        """
        outer, oval = _complex(self.outer), _complex(self.rest_face[OVAL])
        home, zoom = complex(*self.rest.centre), pose.span / self.rest.span
        travel, turn = (
            complex(*pose.centre) - home,
            zoom * np.exp(1j * np.radians(pose.angles[2] - self.rest.angles[2])),
        )
        with_head = (outer - home) * turn + travel
        with_body = (outer - home) * zoom**_BODY_FOLLOWS + travel * _BODY_FOLLOWS
        # In reals: a complex product wakes BLAS's threads, which then spin on the cores that the renderer needs.
        carried = self._carrying @ (face[OVAL, :2] - _real((oval - home) * turn + travel + home))
        return np.vstack([face[:, :2], _real(home + with_body + self.on_head * (with_head - with_body)) + carried])

    @cached_property
    def distances(self) -> Array:
        """Of the outer vertices from the face's edge, in spans."""
        return self._from_oval.min(axis=1)

    @cached_property
    def on_head(self) -> Array:
        """For the outer vertices: 1 on the skull, falling to 0 at the shoulders."""
        below_chin = (self.outer[:, 1] - self.rest_face[CHIN, 1]) / self.rest.span
        return np.maximum(smoothstep(0.35, -0.9, below_chin), smoothstep(0.6, 0, self.distances))

    @cached_property
    def varies(self) -> Array:
        """For every vertex: 1 where views take turns, on the skull and round the jaw, falling to 0 on the one body."""
        below_chin = (self.outer[:, 1] - self.rest_face[CHIN, 1]) / self.rest.span
        skull = smoothstep(1.1, 0.75, self.distances) * smoothstep(-0.15, -0.7, below_chin)
        return np.append(np.ones(COUNT), np.maximum(skull, smoothstep(0.3, 0.1, self.distances)))

    @cached_property
    def varying(self) -> Array:
        """For each triangle, whether any but the body's view shows in it."""
        return self.varies[self.triangles].max(axis=1) > 0

    @cached_property
    def _from_oval(self) -> Array:
        return np.abs(_complex(self.outer)[:, None] - _complex(self.rest_face[OVAL])) / self.rest.span

    @cached_property
    def _carrying(self) -> Array:
        shares = (self._from_oval + 0.01) ** -4
        return shares * (np.maximum(1 - self.distances / _CARRY_REACH, 0) ** 1.5 / shares.sum(axis=1))[:, None]


def _complex(points: Array) -> Array:
    return points[:, 0] + 1j * points[:, 1]


def _real(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])
