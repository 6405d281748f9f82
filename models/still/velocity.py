"""A steady flow through the arrows, and where it carries each point."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.still.images import places_in, warped

_STEPS = 8  # along a streamline, each way


def velocities(arrows: Array, points: Array) -> Array:
    """At `points`, in pixels a second. `arrows` has a row of place and velocity for each, in pixels.

    Multiquadric interpolation goes through every arrow with no cusp, and levels off beyond them.
    """
    places, given = arrows[:, :2], arrows[:, 2:]
    gaps = np.linalg.norm(places[:, None] - places, axis=2)
    spacing = np.median(np.where(gaps > 1, gaps, np.inf).min(axis=1)) if gaps.max() > 1 else 1.0

    def kernel(where: Array) -> Array:
        return -np.sqrt(0.1 + np.square((where[..., None, :] - places) / spacing).sum(axis=-1))

    count = len(arrows)
    system = np.block([[kernel(places) + 0.005 * np.eye(count), np.ones((count, 1))], [np.ones(count), 0]])
    weights = np.linalg.solve(system, np.r_[given, [[0, 0]]])
    field = kernel(points) @ weights[:-1] + weights[-1]
    fastest = np.linalg.norm(given, axis=1).max()
    return (field * fastest / np.maximum(np.linalg.norm(field, axis=-1, keepdims=True), fastest + 1e-9)).astype("f4")


def strain_rates(velocity: Array, pitch: float) -> Array:
    """How fast the flow deforms what it carries, each second. Turning counts for nothing."""
    down, across = np.gradient(velocity, pitch, axis=(0, 1))
    swelling, shear = (
        across[..., 0] + down[..., 1],
        np.hypot(across[..., 0] - down[..., 1], across[..., 1] + down[..., 0]),
    )
    return (np.abs(swelling) + shear) / 2


def shifts_at(lines: Array, age: Array | float) -> Array:
    """Along `streamlines`, at an age from −1 to 1."""
    return ((lines[2] * age + lines[1]) * age + lines[0]) * age


def streamlines(velocity: Array, pitch: float, longest: float) -> Array:
    """For each point, the way back to where its water was so long ago, as a cubic in that age over `longest`.

    The coefficients are of the first, second and third powers, shaped (3, rows, columns, 2).
    """
    home = places_in(velocity)

    def at(shift: Array) -> Array:
        return warped(velocity, home + shift / pitch, cv2.BORDER_REPLICATE)

    ages, shifts = [], []
    for step in (-1 / _STEPS, 1 / _STEPS):
        shift = np.zeros_like(velocity)
        for number in range(1, _STEPS + 1):
            shift = shift - step * longest * at(shift - step * longest / 2 * at(shift))
            ages.append(number * step)
            shifts.append(shift)
    return np.tensordot(np.linalg.pinv(np.power.outer(ages, (1, 2, 3))), shifts, 1).astype(np.float32)
