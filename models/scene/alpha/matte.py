"""The alpha of a shot, and the backdrop that its colours are recorded over.

Colour is kept as a composite over one grey level, so that it is ordinary footage in which a change of alpha shows,
and any method can learn it. Taking the backdrop out again gives premultiplied colour.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.colour import WHITE_LUMA
from unstill.models.footage import Footage
from unstill.models.planes import BLACK_LUMA, Array, Layout

BACKDROPS = {BLACK_LUMA: "black", WHITE_LUMA: "white", 126: "grey"}  # by luma, the best first
_SAMPLED_FRAMES, _SAMPLED_PIXELS = 16, 100_000
_ENOUGH_CONTRAST = 1 / 3  # of a change of alpha: more shows it no better
_CLEAR_GAIN = 1.1  # by which a later backdrop must beat an earlier one


@dataclass(frozen=True, eq=False)
class Matte:
    footage: Footage  # its luma is alpha, from 0 to 255
    backdrop: int  # the luma that shows in the colour footage where alpha is 0


def alpha_frame(alpha: Array, layout: Layout) -> Array:
    """A plane of alpha as a frame of a matte."""
    return layout.join(alpha, layout.chroma(layout.black()))


def lay_on_backdrop(frames: Array, alphas: Array, layout: Layout) -> int:
    """Composite premultiplied `frames`, in place, over the backdrop that shows them best, and return its luma."""
    backdrop = _best_backdrop(layout.luma(frames), layout.luma(alphas))
    if backdrop != BLACK_LUMA:
        rows, rise = layout.luma_rows, backdrop - BLACK_LUMA
        for frame, alpha in zip(frames, alphas, strict=True):
            frame[:rows] = cv2.addWeighted(frame[:rows], 1, alpha[:rows], -rise / 255, rise)
    return backdrop


def _best_backdrop(lumas: Array, alphas: Array) -> int:
    step = max(1, round(np.sqrt(lumas[0].size / _SAMPLED_PIXELS)))
    sample = np.s_[:: max(1, len(lumas) // _SAMPLED_FRAMES), ::step, ::step]
    luma, alpha = (np.diff(planes[sample].astype(np.float32), axis=0) for planes in (lumas, alphas))
    enough = _ENOUGH_CONTRAST * np.abs(alpha)
    shown = {level: np.minimum(np.abs(luma - (level - BLACK_LUMA) / 255 * alpha), enough).sum() for level in BACKDROPS}
    return next(level for level in BACKDROPS if _CLEAR_GAIN * shown[level] >= max(shown.values()))
