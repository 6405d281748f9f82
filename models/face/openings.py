"""What shows between the lids and between the lips.

A lid covers an eye, and lips cover teeth: neither squashes what is behind it. So each opening is a strip of its own,
cut from views that are open enough.
"""

from functools import cache

import numpy as np

from unstill.models.planes import Array

EYE_ROWS, MOUTH_ROWS = np.linspace(0, 1, 2), np.linspace(0, 1, 6)


def strip(rims: Array, rows: Array) -> Array:
    """Vertices between an upper and a lower rim, row by row. `rows` run from 0 to 1, and may differ between views."""
    upper, lower = rims[..., :1, :, :], rims[..., 1:, :, :]
    vertices = upper + rows[..., None, None] * (lower - upper)
    return vertices.reshape(*vertices.shape[:-3], -1, 2)


@cache
def strip_triangles(rows: int, columns: int) -> Array:
    corners = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).reshape(-1, 1, 1)
    return (corners + np.array([(0, 1, columns), (1, columns + 1, columns)])).reshape(-1, 3)


def eye_sources(lids: Array, ratios: Array, glances: Array) -> Array:
    """For each view's lids: cropped from above by `ratios` of its opening, and slid by `glances` of its width."""
    columns = lids.shape[2]
    share = np.linspace(0, 1, columns)
    # The iris moves whole, and the white takes up the difference.
    places = (columns - 1) * np.clip(
        share + np.clip(glances, -0.2, 0.2)[:, None] * np.minimum(1, 4 - 8 * np.abs(share - 0.5)), 0, 0.9999
    )
    before, part = places.astype(int)[:, None, :, None], (places % 1)[:, None, :, None]
    slid = np.take_along_axis(lids, before, 2) * (1 - part) + np.take_along_axis(lids, before + 1, 2) * part
    return strip(slid, 1 - np.clip(ratios, 0.15, 1)[:, None] ** 0.7 * (1 - EYE_ROWS))


def mouth_sources(lips: Array, ratios: Array) -> Array:
    """For each view's lips: the upper teeth keep their size, and what is below them gives way."""
    return strip(lips, 1 - (1 - MOUTH_ROWS) ** np.clip(ratios, 0.15, 2.5)[:, None])


def too_shut(gap: float, views_gaps: Array) -> Array:
    """Squared steps to add to the distance of views that would have to be stretched."""
    return 12 * np.maximum(np.log((gap + 0.012) / (np.maximum(views_gaps, 0) + 0.012)) - 0.2, 0) ** 2 * 8
