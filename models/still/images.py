"""Small operations on planes, which the motions share."""

import cv2
import numpy as np

from unstill.models.curves import smoothstep
from unstill.models.planes import Array, resized


def depth_in(mask: Array) -> Array:
    """Each pixel's distance from the nearest one outside `mask`. The picture's own edge is no boundary."""
    return np.minimum(cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 5), sum(mask.shape))


def ramp(values: Array, low: float, high: float) -> Array:
    return smoothstep(np.clip((values - low) / (high - low), 0, 1))


def blurred(plane: Array, sigma: float) -> Array:
    """A Gaussian blur whose cost doesn't grow with `sigma`."""
    height, width = plane.shape[:2]
    shrink = max(1, int(sigma / 2.5))
    small = resized(plane.astype(np.float32, copy=False), -(-width // shrink), -(-height // shrink))
    small = cv2.GaussianBlur(small, (0, 0), sigma / shrink)
    return cv2.resize(small, (width, height)).reshape(plane.shape)


def blurred_within(plane: Array, mask: Array, sigma: float) -> Array:
    """The local mean of what lies in `mask`. Far from the mask, it is the mean of all that does."""
    weight = mask.astype(np.float32).reshape(*mask.shape, *[1] * (plane.ndim - 2))
    mean, trace = plane[mask].mean(axis=0, dtype=np.float32), np.float32(1e-4)
    return (blurred(plane * weight, sigma) + trace * mean) / (blurred(weight, sigma) + trace)


def unit_of(shape: tuple[int, ...]) -> float:
    """The length that sizes are measured in: a 16:9 picture's height, and the same for any of its area."""
    return 0.75 * float(np.sqrt(shape[0] * shape[1]))


def places_in(plane: Array) -> Array:
    """Each pixel's own x and y."""
    return np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in plane.shape[1::-1])))


def warped(plane: Array, places: Array, border: int = cv2.BORDER_CONSTANT) -> Array:
    """`plane` read at each x and y of `places`."""
    x, y = cv2.split(places.astype(np.float32, copy=False))
    return cv2.remap(plane, x, y, cv2.INTER_LINEAR, borderMode=border)


def pixels_at(places: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The rows and the columns of places that are given in fractions of the picture."""
    x, y = np.minimum(places * shape[1::-1], np.array(shape[1::-1]) - 1).astype(np.intp).T
    return y, x
