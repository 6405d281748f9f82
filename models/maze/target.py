"""From a picture to the cells that the solution should cover, and how much each matters."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.errors import UnfitInputError
from unstill.models.maze.saliency import saliency
from unstill.models.maze.sketch import sketch
from unstill.models.maze.strokes import cells_of, without_specks
from unstill.models.planes import Array

_SQUARE = np.ones((3, 3), np.uint8)
_LEAST_CONTRAST = 0.03
_LARGEST_SPECK = 29  # cells, in the paper


@dataclass(frozen=True)
class RouteTarget:
    figure: Array  # true where the solution should pass
    weights: Array  # the price of getting each cell wrong


def find_target(rgba: Array, width: int, height: int, method: str, invert: bool) -> RouteTarget:
    """`rgba` runs from 0 to 1, with straight alpha."""
    alpha = rgba[..., 3:]
    on_white = np.ascontiguousarray(1 - (1 - rgba[..., :3]) * alpha)
    target = _METHODS[method](on_white, alpha[..., 0], width, height, invert)
    if not target.figure.any():
        remedy = "an image with a clear figure" if method == "auto" else "--target auto, or another image"
        raise UnfitInputError(f"it is blank at {width}x{height} cells, with nothing to draw; try {remedy}")
    return target


def _auto(rgb: Array, alpha: Array, width: int, height: int, invert: bool) -> RouteTarget:
    ink = 1 - rgb.mean(axis=2)
    two_tone = np.mean((ink > 0.2) & (ink < 0.8)) < 0.1 and (ink > 0.8).sum() > ((ink > 0.2) & (ink < 0.5)).sum()
    cut_out = np.mean(alpha < 0.5) > 0.02
    tinted = np.ptp(np.median(rgb[:, [0, -1]], axis=(0, 1))) > 0.2  # a coloured background is no ink, however dark
    if two_tone and not tinted and not (cut_out and ink.sum() < alpha.sum() / 20):
        shape = ink
    elif cut_out:
        shape = alpha / max(alpha.max(), 1e-6)
    elif np.ptp(rgb, axis=(0, 1)).max() < _LEAST_CONTRAST:
        shape = np.full_like(ink, ink.mean() > 0.5)
    else:
        shape = sketch(rgb, width, height)
    figure = cells_of(1 - shape if invert else shape, width, height)
    return RouteTarget(figure, np.ones(figure.shape, np.float32))


def _salient(rgb: Array, alpha: Array, width: int, height: int, invert: bool) -> RouteTarget:
    """Watanabe and Kurihara's."""
    salience = saliency(rgb, width, height)
    closed = cv2.morphologyEx((salience > 0.5).astype(np.uint8), cv2.MORPH_CLOSE, _SQUARE)
    return RouteTarget(without_specks(closed > 0, _LARGEST_SPECK) ^ invert, 1 + 8 * abs(salience - 0.5))


def _dark(rgb: Array, alpha: Array, width: int, height: int, invert: bool) -> RouteTarget:
    """Ikeda and Hashimoto's."""
    dark = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY) < 0.5
    figure = cells_of((dark ^ invert).astype(np.float32), width, height)
    beside = cv2.dilate(figure.astype(np.uint8), _SQUARE) > 0
    return RouteTarget(figure, np.select([figure, beside], [1.0, 2.0], 100.0))


_METHODS: dict[str, Callable[[Array, Array, int, int, bool], RouteTarget]] = {
    "auto": _auto,
    "saliency": _salient,
    "threshold": _dark,
}
