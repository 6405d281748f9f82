"""From a shape to cells that a route can follow."""

import cv2
import numpy as np

from unstill.models.planes import Array

_FINE = 6  # samples along a cell's side
_THIN = 1.1  # cells: a wider stroke pays for its own way back
_LONGEST_TIP = 3  # cells
_LEAST_STROKE = 2  # cells: the route must go out along a stroke, and back


def cells_of(shape: Array, width: int, height: int) -> Array:
    """The cells that are at least half covered, once strokes too thin to follow are thickened."""
    cells = cv2.resize(shape, (width, height), interpolation=cv2.INTER_AREA) >= 0.5
    fine = cv2.resize(shape, (width * _FINE, height * _FINE), interpolation=cv2.INTER_AREA)
    inked = (fine >= min(0.5, max(0.05, fine.max() / 2))).astype(np.uint8)
    # What the route can cover is whole blocks of 2×2 cells, and it passes close enough to what lies beside them.
    blocks = cv2.erode(cells.astype(np.uint8), np.ones((2, 2), np.uint8), anchor=(0, 0), borderValue=0)
    reached = cv2.dilate(blocks, np.ones((4, 4), np.uint8), anchor=(2, 2))
    depth = cv2.distanceTransform(inked, cv2.DIST_L2, 3)
    spines = (depth > 0) & (depth + 0.5 >= cv2.dilate(depth, np.ones((3, 3), np.uint8)))
    spines &= depth < _THIN * _FINE / 2 + 0.5
    spines &= reached.repeat(_FINE, axis=0).repeat(_FINE, axis=1) == 0
    spines = _without_tips(spines, reached)
    pen = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_LEAST_STROKE * _FINE + 1,) * 2)
    thickened = cv2.dilate(spines.astype(np.uint8) * 255, pen)
    return cells | (cv2.resize(thickened, (width, height), interpolation=cv2.INTER_AREA) > 127)


def _without_tips(spines: Array, reached: Array) -> Array:
    """Without the short ends of shapes that taper, which thickening would only blunt."""
    strands = cv2.dilate(spines.astype(np.uint8), np.ones((3, 3), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(strands)
    short = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) < _LONGEST_TIP * _FINE
    near = cv2.dilate(reached, np.ones((3, 3), np.uint8)).repeat(_FINE, axis=0).repeat(_FINE, axis=1) > 0
    return spines & ~(near & short.take(labels.astype(np.intp)))


def without_specks(figure: Array, largest: float) -> Array:
    """Without the pieces of this size or less. The biggest piece always stays."""
    _, pieces, stats, _ = cv2.connectedComponentsWithStats(figure.astype(np.uint8))
    areas = stats[:, cv2.CC_STAT_AREA]
    return figure & (areas > min(largest, areas[1:].max(initial=0) - 1)).take(pieces.astype(np.intp))
