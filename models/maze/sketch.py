"""A two-tone drawing of a photo or a coloured mark. Saliency alone finds where a subject is, but not its shape."""

import cv2
import numpy as np

from unstill.models.maze.saliency import saliency
from unstill.models.maze.strokes import without_specks
from unstill.models.planes import Array

_FINE = 3  # samples along a cell's side
_INKED = 0.3  # the share of a photo that is drawn
_PLAIN = 12  # in CIELAB: colours nearer than this to the background's are the background
_EDGE = 12  # likewise: the change across one cell that counts as an edge
_SPECK_CELLS = 14


def sketch(rgb: Array, width: int, height: int) -> Array:
    """1 where there is ink, and 0 elsewhere, at a finer size than the cells."""
    size = width * _FINE, height * _FINE
    lab = cv2.cvtColor(cv2.resize(rgb, size, interpolation=cv2.INTER_AREA).clip(0, 1), cv2.COLOR_RGB2Lab)
    rim = np.concatenate([lab[0], lab[-1], lab[:, 0], lab[:, -1]])
    background = np.median(rim, axis=0)
    subject = np.linalg.norm(lab - background, axis=2) > _PLAIN
    if np.mean(np.linalg.norm(rim - background, axis=1) < _PLAIN / 2) > 0.75 and subject.any():
        return _mark(lab, subject).astype(np.float32)
    inked = _photo(lab[..., 0], saliency(rgb, *size))
    speck = _SPECK_CELLS * _FINE**2
    return (~without_specks(~without_specks(inked, speck), speck / 8)).astype(np.float32)


def _blurred(picture: Array, cells: float) -> Array:
    return cv2.GaussianBlur(picture, (0, 0), cells * _FINE)


def _photo(lightness: Array, salience: Array) -> Array:
    """Dark areas, and the dark sides of edges, the more readily where the eye is drawn."""
    near = _blurred(lightness, 0.5)
    edges = _blurred(lightness, 2) - near
    coarse = cv2.resize(lightness, (48, 48), interpolation=cv2.INTER_AREA)
    areas = cv2.resize(cv2.GaussianBlur(coarse, (0, 0), 8), lightness.shape[::-1]) - near
    score = (edges + 2 * areas) * (0.25 + _blurred(salience, 3)) * _vignette(*lightness.shape)
    return score > max(np.quantile(score, 1 - _INKED), 0.1)


def _vignette(height: int, width: int) -> Array:
    """A subject is seldom at the rim, where clutter often is."""
    down, across = (1 - 0.65 * np.linspace(-1, 1, side) ** 2 for side in (height, width))
    return down[:, None] * across


def _mark(lab: Array, subject: Array) -> Array:
    """All that is not the plain background, with the edges inside it left bare wherever it is wide enough."""
    smooth = _blurred(lab, 0.5)
    slopes = [cv2.Sobel(smooth, -1, across, 1 - across) * _FINE / 8 for across in (0, 1)]
    steepness = np.sqrt(np.square(slopes).sum(axis=(0, 3)))
    solid = cv2.morphologyEx(subject.astype(np.uint8), cv2.MORPH_CLOSE, np.ones((2 * _FINE,) * 2, np.uint8))
    inner = cv2.distanceTransform(solid, cv2.DIST_L2, 3) > 2.5 * _FINE
    bare = without_specks(inner & (steepness > _EDGE), _SPECK_CELLS * _FINE**2)
    return _blurred((subject & ~bare).astype(np.float32), 0.3) > 0.5
