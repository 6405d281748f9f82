"""Things that are rooted at one end: stems that swing side by side, and leaves that flutter on them."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.still.area import CELL, Area
from unstill.models.still.images import blurred_within, depth_in
from unstill.models.still.modes import Modes, reach_within
from unstill.models.still.oscillators import as_basis

SWING = 0.012  # units, root mean square, at the tip of a stem one unit long; it grows as the length's square root
HERTZ = 0.42  # of that stem
LEAN = 1.2  # swings, for each unit of wind above the usual
STEM_WIDTH, MOST_STEMS = 0.25, 32  # of a stem's length
FLUTTERS, FLUTTER, FLUTTER_LENGTH, FLUTTER_HERTZ = 32, 0.13, 0.24, 1.3  # in swings, in units, and a second
MARGIN = 0.012  # units of background that always go with the thing
_PLAIN = 6.0  # levels of local contrast, below which a background can bend unseen
_OUTWARD = {"bottom": (0, -1), "top": (0, 1), "left": (1, 0), "right": (-1, 0)}


def room_to_sway(luma: Array, thing: Array, paint: Array, unit: float) -> Array:
    """The paint round a thing takes up its swing, unless something there would be seen to bend."""
    distance = depth_in(~thing)
    beyond = distance > max(MARGIN * unit, 2)
    if not beyond.any():
        return paint
    detail = np.abs(luma - blurred_within(luma, distance > 2, 0.006 * unit))
    return paint & ~(beyond & (blurred_within(detail, beyond, 0.006 * unit) > _PLAIN))


def swaying(thing: Array, room: Array, root: str, area: Area) -> Modes:
    points, unit = area.points(), area.unit
    height, length = _stems(thing, root, area)
    sideways = np.array([0, 1] if root in ("left", "right") else [1, 0])
    bend = SWING * np.sqrt(length * unit) * height**1.5

    across = points @ sideways
    count = int(np.clip(round(np.ptp(across) / max(STEM_WIDTH * np.median(length), 4 * CELL)), 2, MOST_STEMS)) + 1
    places, spacing = np.linspace(across.min(), across.max(), count, retstep=True)
    stems = np.exp(-np.square((across[..., None] - places) / spacing))
    stems /= np.linalg.norm(stems, axis=2, keepdims=True)
    lengths = (stems * length[..., None]).sum(axis=(0, 1)) / stems.sum(axis=(0, 1))

    random = np.random.default_rng(0)
    headings = random.uniform(0, 2 * np.pi, FLUTTERS)
    waves = np.array([np.cos(headings), np.sin(headings)]) / max(
        min(FLUTTER_LENGTH * unit, np.sqrt(thing.sum()) / 2), 5 * CELL
    )
    flutters = np.exp(2j * np.pi * points @ (waves * random.uniform(0.6, 1.2, FLUTTERS))) * FLUTTER / FLUTTERS**0.5

    hertz = np.r_[np.minimum(HERTZ * np.sqrt(unit / lengths), 1.2), np.full(FLUTTERS, FLUTTER_HERTZ)]
    hertz *= random.uniform(0.8, 1.25, len(hertz))
    # A tip goes round a narrow ellipse, and a leaf moves across its wave, which shears but doesn't swell it.
    mixing = np.c_[np.outer(np.where(sideways, 1, 0.2j), np.ones(count)), [-np.sin(headings), np.cos(headings)]]
    basis = as_basis(bend[..., None] * np.dstack([stems, flutters]))
    lean = (LEAN * bend * sideways[:, None, None]).astype(np.float32)
    return Modes(CELL, hertz, np.minimum(0.5 / hertz, 2), basis, mixing, reach_within(room, area, CELL), lean)


def _stems(thing: Array, root: str, area: Area) -> tuple[Array, Array]:
    """On the lattice: how far up its stem each point is, from 0 to 1, and the stem's length in pixels."""
    points = area.points()
    marked = area.sampled(cv2.dilate(thing.view(np.uint8), np.ones((2 * CELL + 1,) * 2, np.uint8)))
    count, pieces = cv2.connectedComponents(marked)
    at_top, at_bottom = points[..., 1] == 0, points[..., 1] >= len(thing)
    values = np.zeros((*marked.shape, 2), np.float32)
    for number in range(1, count):
        piece = pieces == number
        # What comes in at the top of the picture hangs, unless it is held as widely at the bottom.
        hangs = (piece & at_top).sum() > (piece & at_bottom).sum()
        along = (points @ _OUTWARD[root if root != "auto" else "top" if hangs else "bottom"])[piece]
        length = max(np.ptp(along) - 2 * CELL, CELL)
        values[piece] = np.c_[np.clip((along - along.min() - CELL) / length, 0, 1), np.full(len(along), length)]
    height, length = np.moveaxis(blurred_within(values, marked > 0, 1), 2, 0)
    return height, length
