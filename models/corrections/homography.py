"""Fitting a camera's pose to tracked points."""

import numpy as np

from unstill.models.corrections.landmarks import moved
from unstill.models.planes import Array

MIN_POINTS = 5


def fit_pose(points: Array, places: Array, trust: Array, guess: Array, size: tuple[int, ...]) -> Array | None:
    """The homography from `points` to `places`, by reweighted least squares.

    Shear and perspective are held back, or background along one edge could bend the rest of the picture freely.
    """
    seen = np.isfinite(places[:, 0])
    if seen.sum() < MIN_POINTS:
        return None
    unit = max(size) / 2
    to_pixels = np.array([[unit, 0, size[0] / 2], [0, unit, size[1] / 2], [0, 0, 1]])
    to_units = np.linalg.inv(to_pixels)
    (x, y), (u, v) = moved(points[seen], to_units).T, moved(places[seen], to_units).T
    one, zero = np.ones_like(x), np.zeros_like(x)
    # The unknowns: shift (2), zoom, turn, shear (2) and perspective (2).
    terms = np.array([[one, zero, x, -y, x, y, -x * u, -y * u], [zero, one, y, x, -y, x, -x * v, -y * v]])
    terms, wanted = terms.transpose(2, 0, 1), np.column_stack([u - x, v - y])
    misses = places[seen] - moved(points[seen], guess)
    misses = (misses - np.median(misses, axis=0)) / unit
    for _ in range(5):
        squares = np.square(misses).sum(axis=1)
        weights = trust[seen] / (1 + squares / (2 * np.median(squares) + 1e-12)) ** 2
        weighted = (terms * (weights / weights.sum())[:, None, None]).reshape(-1, 8).T
        normal = weighted @ terms.reshape(-1, 8) + np.diag([0, 0, 1e-9, 1e-9, 1e-3, 1e-3, 3e-4, 3e-4])
        solution = np.linalg.solve(normal, weighted @ wanted.ravel())
        misses = wanted - terms @ solution
    across, down, zoom, turn, stretch, skew, *perspective = solution
    pose = [[1 + zoom + stretch, skew - turn, across], [skew + turn, 1 + zoom - stretch, down], [*perspective, 1]]
    return to_pixels @ pose @ to_units
