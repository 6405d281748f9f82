"""How full the lips are."""

import numpy as np

from unstill.models.face.expressions import near
from unstill.models.face.landmarks import INNER_LIPS, OUTER_LIPS
from unstill.models.planes import Array


def lip_heights(shapes: Array) -> Array:
    """Of the upper and the lower."""
    return (shapes[..., OUTER_LIPS[:, 3:8], 1] - shapes[..., INNER_LIPS[:, 3:8], 1]).mean(axis=-1) * (-1, 1)


def fuller_lips(neutral: Array) -> Array:
    """For each, the change that makes it one span higher and leaves its inner edge where it is."""
    changes, (x, y, _) = np.zeros((2, *neutral.shape)), neutral.T
    for change, inner, outer, height in zip(changes, INNER_LIPS, OUTER_LIPS, lip_heights(neutral), strict=True):
        start, end = (np.interp(x, *neutral[edge, :2].T) for edge in (inner, outer))
        moved = np.clip(y - start, np.minimum(end - start, 0), np.maximum(end - start, 0))
        change[:, 1] = moved / max(height, 0.01) * near(neutral, np.concatenate([inner, outer]), 0.08)
    changes[:, INNER_LIPS] = 0
    return changes
