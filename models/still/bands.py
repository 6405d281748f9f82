"""Parting a flow's picture into what stays in place and what is carried."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.still.images import blurred, blurred_within, depth_in, ramp

FINE = 4.0  # pixels: the deviation of the blur that parts fine detail from broad
GRAIN = 1.5  # likewise, for the finest, by which sharpness is judged
BROAD = 0.7  # travels: likewise, of broad detail from shading
FRINGE = 0.028  # units
RIM_DEPTHS = 1, 3, 6, 12, 24, 48  # pixels


def parted(whole: Array, mask: Array, travel: float, unit: float) -> tuple[Array, Array]:
    """From float32 Y, Cb and Cr: those that stay; and the rest, as fine luma, broad luma, Cb and Cr."""
    depth, base = depth_in(mask), blurred_within(whole, mask, BROAD * travel)
    if not mask.all():
        base += _rim(whole - base, depth, BROAD * travel)
        base[..., 0] += _fringe(whole[..., 0] - base[..., 0], depth, FRINGE * unit)
    base = base.clip(0, 255)
    rest = (whole - base) * mask[..., None]
    soft = blurred_within(rest[..., 0], mask, FINE)
    return base, cv2.merge([rest[..., 0] - soft, soft, rest[..., 1:]])


def missing_power(luma: Array, base: Array, mask: Array) -> Array:
    """How much more grain the photo has, at each pixel, than what stays in place."""
    whole, kept = (np.square(plane - blurred_within(plane, mask, GRAIN)) for plane in (luma, base))
    return whole - kept


def _fringe(rest: Array, depth: Array, reach: float) -> Array:
    """Detail near the outline that is bolder than any further in, such as a ragged shore. Its loss is a halo."""
    mask, reach = depth > 0, min(reach, float(depth.max()) / 2)
    detail = (rest - blurred_within(rest, mask, FINE)) * mask
    own, inner = blurred_within(detail**2, mask, FINE / 2), blurred_within(detail**2, depth > reach / 2, 2 * reach)
    return detail * np.sqrt(np.maximum(1 - inner / (own + 1e-3), 0)) * (1 - ramp(depth, reach / 2, reach))


def _rim(rest: Array, depth: Array, sigma: float) -> Array:
    """What runs along the mask's outline, such as the thinning side of a fall. A cloud behind a hill has none.

    It is the local mean at each depth.
    """
    depths = [depth for depth in RIM_DEPTHS if depth < max(sigma, 7)]
    rim = np.zeros_like(rest)
    y, x = np.nonzero((depth > 0) & (depth < 2 * depths[-1]))
    place = np.interp(depth[y, x], [*depths, 2 * depths[-1]], range(len(depths) + 1))
    # Sums are taken in coarse cells, since the blur is broad.
    cell = max(1, int(sigma / 3))
    shape = -(-np.array(depth.shape) // cell)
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
