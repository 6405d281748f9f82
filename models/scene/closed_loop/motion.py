"""Which parts of the picture move, and which stand still."""

import cv2
import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.planes import Array, resized
from unstill.models.scene.closed_loop.survey import PATCH, Survey

# In levels, of the swing between a place's darkest and brightest. Below the first lies rounding; above the second,
# no sensor noise or compression. Between them, a place is still if it is faint beside the scene's liveliest.
ALWAYS_STILL, ALWAYS_MOVING = 3.0, 11.0
FAINT_SHARE = 0.12
# Of a whole cell's brightness. Freezing part of what flickers by more would leave a halo round the rest.
FLICKER = 3.5
ISLAND_SHARE = 0.03  # of the picture: a smaller still patch saves little, and may stand out
# What the liveliest place must reach in the previews, where noise has averaged away, for anything to be moving.
LEAST_MOTION = 5.0


def motion_mask(survey: Survey, mask: Array | None) -> Array:
    """How far each pixel follows the footage: from 0 where it stands still to 255."""
    layout = survey.lattice.layout
    height, width = survey.previews.shape[1:]
    allowed = np.ones((height, width), bool) if mask is None else resized(mask, width, height) > 0
    if not allowed.any() or _soft_swing(survey, 3)[allowed].max() < LEAST_MOTION:
        where = "in this clip" if mask is None else "inside the mask"
        raise UnfitInputError(f"nothing moves {where}; film something that keeps moving, such as water, fire or leaves")
    swings = [
        np.maximum(resized(layout.luma(span), width, height), resized(layout.chroma(span), width, height).max(axis=2))
        for span in survey.swings
    ]
    # The median of the spans: what crosses the picture once, such as a bird, leaves the sky still.
    swing = cv2.GaussianBlur(np.median(swings, axis=0).astype(np.float32), (0, 0), 1)
    liveliest = np.quantile(swing[allowed], 0.998)
    moves = swing > min(np.clip(FAINT_SHARE * liveliest, ALWAYS_STILL, ALWAYS_MOVING), liveliest / 2)
    moves |= _soft_swing(survey, PATCH) > FLICKER
    # What flickers with many other places, however faintly, goes on doing so.
    linked = ((survey.together > 0).sum(axis=1) >= 4).reshape(survey.lattice.points)
    moves |= linked[np.ix_(*((np.arange(side) + PATCH // 2) // PATCH for side in (height, width)))]
    # Gaps are closed and a margin is added, so that the fade to still lies wholly in what doesn't move.
    grown = cv2.dilate(moves.astype(np.uint8) * 255, _disc(PATCH + 4))
    still = 255 - cv2.erode(grown, _disc(PATCH - 2))
    _, islands, sizes, _ = cv2.connectedComponentsWithStats(still)
    still[(sizes[:, cv2.CC_STAT_AREA] < ISLAND_SHARE * still.size).take(np.asarray(islands, np.intp))] = 0
    soft = cv2.blur(255 - still, (7, 7))
    full = cv2.resize(soft, (layout.width, layout.height), interpolation=cv2.INTER_LINEAR)
    return full if mask is None else cv2.multiply(full, mask, scale=1 / 255)


def _disc(radius: int) -> Array:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def _soft_swing(survey: Survey, side: int) -> Array:
    """The typical swing of the previews' brightness, averaged over squares of this side."""
    spans = np.array_split(survey.previews, len(survey.swings))
    return np.median([np.ptp([cv2.blur(preview, (side, side)) for preview in span], axis=0) for span in spans], axis=0)
