"""Warping a picture by a mesh with no renderer, for learning."""

import cv2
import numpy as np

from unstill.models.face.directions import facing
from unstill.models.planes import Array


class Chart:
    """A small picture covered by a mesh. Any view of the same mesh can be brought into it."""

    def __init__(self, points: Array, triangles: Array, size: tuple[int, int]) -> None:
        triangles = triangles[np.abs(facing(points, triangles)) > 1e-3]
        owners = np.full(size[::-1], -1, np.int32)
        for number, corners in enumerate(np.rint(16 * (points[triangles] - 0.5)).astype(np.int32)):
            cv2.fillConvexPoly(owners, corners, (number,), shift=4)
        self.covered = owners >= 0
        inverses = np.linalg.inv(np.concatenate([points[triangles], np.ones((len(triangles), 3, 1))], axis=2))
        self._triangles, self._inverses, self._owners = triangles, inverses, owners
        self._pixels = np.stack([*(np.mgrid[: size[1], : size[0]][::-1] + 0.5), np.ones(size[::-1])], -1).astype("f4")

    def places(self, points: Array) -> Array:
        """For each pixel, where it lies in a view whose mesh has these points."""
        affine = (self._inverses @ points[self._triangles]).astype(np.float32).take(self._owners, axis=0)
        return np.einsum("hwk,hwkd->hwd", self._pixels, affine)

    def warped(self, picture: Array, points: Array) -> Array:
        places = self.places(points) - np.float32(0.5)
        return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def looked_up(field: Array, points: Array) -> Array:
    """A picture's values at these points, interpolated."""
    x, y = (points[None] - 0.5).astype(np.float32).transpose(2, 0, 1)
    return cv2.remap(field, x.copy(), y.copy(), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[0]


def delaunay(points: Array) -> Array:
    """Triangles, clockwise."""
    low, high = points.min(axis=0), points.max(axis=0)
    scaled = ((points - low) / (high - low).max() * 1000 + 4000).astype(np.float32)
    division = cv2.Subdiv2D((0, 0, 9000, 9000))
    division.insert(scaled.tolist())
    numbers = {tuple(point): number for number, point in enumerate(scaled.tolist())}
    corners = np.reshape(division.getTriangleList(), (-1, 3, 2)).tolist()
    return clockwise(points, np.array([[numbers[tuple(point)] for point in triangle] for triangle in corners]))


def clockwise(points: Array, triangles: Array) -> Array:
    return np.where(facing(points, triangles)[:, None] < 0, triangles[:, ::-1], triangles)
