"""The colour matrices that FFmpeg's codes (H.273) stand for."""

import numpy as np

from unstill.models.planes import Array

# The weights of red and blue in luma
BT709, BT601, BT2020 = (0.2126, 0.0722), (0.299, 0.114), (0.2627, 0.0593)
LUMA_WEIGHTS = {1: BT709, 4: (0.30, 0.11), 5: BT601, 6: BT601, 7: (0.212, 0.087), 9: BT2020}

# The chromaticities of red, green and blue
_BT709_PRIMARIES = (0.64, 0.33), (0.30, 0.60), (0.15, 0.06)
_P3_PRIMARIES = (0.68, 0.32), (0.265, 0.69), (0.15, 0.06)
_BT2020_PRIMARIES = (0.708, 0.292), (0.17, 0.797), (0.131, 0.046)
_PRIMARIES = {1: _BT709_PRIMARIES, 11: _P3_PRIMARIES, 12: _P3_PRIMARIES}
_D65 = 0.95046, 1, 1.08906


def from_rgb(weights: tuple[float, float], full_range: bool) -> Array:
    """The matrix from RGB to levels above (black, neutral, neutral)."""
    red, blue = weights
    luma = np.array([red, 1 - red - blue, blue])
    rows = np.array([luma, ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)])
    return np.diag([255, 255, 255] if full_range else [219, 224, 224]) @ rows


def to_bt709_primaries(code: int) -> Array:
    """For the linear light of HDR, which is in BT.2020's unless it says otherwise."""
    return np.linalg.solve(_to_xyz(_BT709_PRIMARIES), _to_xyz(_PRIMARIES.get(code, _BT2020_PRIMARIES)))


def _to_xyz(primaries: tuple[tuple[float, float], ...]) -> Array:
    columns = np.array([(x, y, 1 - x - y) for x, y in primaries]).T
    return columns * np.linalg.solve(columns, _D65)
