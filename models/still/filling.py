"""More of a texture, beyond its mask, so that a flow never carries the bank along."""

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.still.images import blurred, blurred_within, depth_in, ramp

MOST_COPIES = 24
_COARSE = 8  # pixels, by multiples of which a copy is shifted
_LEFT_OVER = 0.01  # of what is wanted


def filling_shifts(known: Array, wanted: Array, reach: float) -> list[tuple[int, int]]:
    """The down and across from which copies of `known` are taken, until they cover `wanted`. The nearer the better."""
    size = known.shape[1] // _COARSE, len(known) // _COARSE
    source = (resized(known.astype(np.float32), *size) > 0.99).astype(np.float32)
    missing = (resized(wanted.astype(np.float32), *size) > 0) * (1 - source)
    missing /= np.square(1 + 3 * _COARSE / reach * depth_in(source == 0))  # what is near is seen most
    span = int(min(3 * reach / _COARSE + 2, max(size)))
    padded, steps = np.pad(source, span), np.arange(-span, span + 1)
    closeness = 1 / (1 + np.square(np.hypot(*np.meshgrid(steps, steps)) * _COARSE / (0.6 * reach)))
    shifts: list[tuple[int, int]] = []
    enough = _LEFT_OVER * missing.sum()
    while missing.sum() > enough and len(shifts) < MOST_COPIES:
        gains = cv2.matchTemplate(padded, missing, cv2.TM_CCORR).round(1) * closeness
        if not gains.any():
            break
        down, across = np.unravel_index(gains.argmax(), gains.shape)
        missing *= 1 - padded[down : down + size[1], across : across + size[0]]
        shifts.append((int(down - span) * _COARSE, int(across - span) * _COARSE))
    return shifts


def filled(details: Array, known: Array, reach: float, feather: float) -> Array:
    """`details`, which are float32 deviations from a mean, with shifted copies of themselves laid behind.

    Those of the first channel are fine, and unrelated from copy to copy, so there a blend keeps their power.
    """
    depth, wanted = depth_in(known), depth_in(~known) < reach
    feather = min(feather, float(np.median(depth[known])) / 2)
    cover, sigma = ramp(depth, 0, max(feather, 1)), 1.5 * feather + 1
    # The broadest detail suits only its own place, so it is continued and not copied.
    smooth = blurred(details * known[..., None], sigma) / np.maximum(blurred(known, sigma), 0.4)[..., None]
    details = details - smooth
    roughness = np.sqrt(blurred_within(np.square(details[..., 0] + details[..., 1]), known, 3 * sigma) + 0.1).ravel()
    peaks = np.sqrt(blurred(np.square(details[..., 0] + details[..., 1]) * known, sigma) + 0.1).ravel()
    total, power, left = details * cover[..., None], cover * cover, (1 - cover) * wanted
    height, width = known.shape
    for down, across in filling_shifts(cover > 0.9, wanted, reach):
        y, x = np.nonzero(left[max(-down, 0) : max(height - down, 0), max(-across, 0) : max(width - across, 0)] > 0.01)
        here = (y + max(-down, 0)) * width + x + max(-across, 0)
        here = here[cover.ravel()[here + down * width + across] > 0]
        there = here + down * width + across
        weight = left.ravel()[here] * cover.ravel()[there]
        # Nothing is much bolder in its new place than what is round it.
        tamed = weight * np.minimum(1.3 * roughness[here] / peaks[there], 1)
        total.reshape(known.size, -1)[here] += tamed[:, None] * details.reshape(known.size, -1)[there]
        power.ravel()[here] += weight * weight
        left.ravel()[here] -= weight
    total[..., 0] /= np.sqrt(np.maximum(power, 0.25))
    return total + smooth
