"""Parting a flow's picture into what stays in place and what is carried."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.still.images import blurred, blurred_within, depth_in

FINE = 2.0  # pixels: the deviation of the blur that parts fine detail from broad
BROAD = 0.7  # travels: likewise, of broad detail from shading
RIM_DEPTHS = 1, 3, 6, 12, 24, 48  # pixels


def parted(whole: Array, mask: Array, travel: float) -> tuple[Array, Array]:
    """From float32 Y, Cb and Cr: those that stay; and the rest, as fine luma, broad luma, Cb and Cr."""
    base = blurred_within(whole, mask, BROAD * travel)
    base = np.rint(base + _rim(whole - base, mask, BROAD * travel)).clip(0, 255)
    rest = (whole - base) * mask[..., None]
    soft = blurred_within(rest[..., 0], mask, FINE)
    return base, cv2.merge([rest[..., 0] - soft, soft, rest[..., 1:]])


def _rim(rest: Array, mask: Array, sigma: float) -> Array:
    """What runs along the mask's outline, such as the thinning side of a fall. A cloud behind a hill has none.

    It is the local mean at each depth.
    """
    depths = [depth for depth in RIM_DEPTHS if depth < max(sigma, 7)]
    depth, rim = depth_in(mask), np.zeros_like(rest)
    y, x = np.nonzero(mask & (depth < 2 * depths[-1]))
    place = np.interp(depth[y, x], [*depths, 2 * depths[-1]], range(len(depths) + 1))
    # Sums are taken in coarse cells, since the blur is broad.
    cell = max(1, int(sigma / 3))
    shape = -(-np.array(mask.shape) // cell)
    for number in range(len(depths)):
        near = np.abs(place - number) < 1
        rows, columns, weights = y[near], x[near], 1 - np.abs(place[near] - number)
        cells = rows // cell * shape[1] + columns // cell
        terms = [*rest[rows, columns].T * weights, weights]
        sums = blurred(
            np.dstack([np.bincount(cells, term, shape.prod()).reshape(shape) for term in terms]), sigma / cell
        )
        means = cv2.resize(sums[..., :3] / (sums[..., 3:] + 1e-6), None, fx=cell, fy=cell)
        rim[rows, columns] += weights[:, None] * means[rows, columns]
    return rim
