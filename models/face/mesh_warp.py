"""Warping a picture by a mesh with no renderer, for learning."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.face.directions import facing
from unstill.models.planes import Array, resized


@dataclass(frozen=True, eq=False)
class Cutting:
    """Part of a picture, whose places are counted as the whole one's are. Beyond its edges, they are repeated."""

    pixels: Array
    corner: Array

    @property
    def size(self) -> Array:
        return np.array(self.pixels.shape[1::-1])

    @property
    def far_corner(self) -> Array:
        return self.corner + self.size

    def at(self, places: Array) -> Array:
        places = places - (self.corner + 0.5).astype(np.float32)
        return cv2.remap(self.pixels, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def holds(self, places: Array) -> Array:
        return cv2.inRange(places, self.corner.astype(float), self.far_corner.astype(float)) > 0

    def part(self, low: Array, high: Array) -> Array:
        shift = np.column_stack([np.eye(2), self.corner - low])
        return cv2.warpAffine(self.pixels, shift, tuple(high - low), None, cv2.INTER_NEAREST, cv2.BORDER_REPLICATE)

    def scaled(self, scale: float) -> "Cutting":
        return Cutting(
            resized(self.pixels, *np.maximum(np.rint(self.size * scale), 1).astype(int)), self.corner * scale
        )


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

    def spread(self, values: Array) -> Array:
        """A value for each pixel, from one for each vertex."""
        return self.places(np.column_stack([values, values]))[..., 0].clip(values.min(), values.max())

    def warped(self, picture: Array, points: Array) -> Array:
        places = self.places(points) - np.float32(0.5)
        return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def box_round(points: Array) -> Array:
    """The near and the far corner, in whole pixels, with one to spare."""
    flat = points.reshape(-1, 2)
    return np.array([flat.min(axis=0) // 1 - 1, flat.max(axis=0) // 1 + 2], int)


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
