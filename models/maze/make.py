"""From a picture to a maze."""

import cv2
import numpy as np

from unstill.models.chance import chance
from unstill.models.errors import UnfitInputError
from unstill.models.maze.branches import fill
from unstill.models.maze.model import MazeModel
from unstill.models.maze.options import MAX_CELLS, MIN_CELLS, RouteOptions
from unstill.models.maze.route import find_route
from unstill.models.maze.target import find_target
from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter

_WORKING_PIXELS = 4_000_000


def make_maze(picture: Array, options: RouteOptions, reporter: Reporter = SILENT) -> MazeModel:
    """From 8-bit RGBA with straight alpha."""
    width, height = _size(options.cells, picture)
    start, goal = (_cell(end, width, height) for end in (options.start, options.goal))
    if start is not None and start == goal:
        raise UnfitInputError("the start and the goal fall in the same cell; place them further apart")
    if (shrink := np.sqrt(_WORKING_PIXELS / picture[..., 0].size)) < 1:
        picture = _averaged(picture, *(max(1, round(side * shrink)) for side in picture.shape[1::-1]))
    target = find_target(picture / np.float32(255), width, height, options.target, options.invert)
    route = find_route(target, start, goal, chance(options.seed, "route"), reporter)
    right, down = fill(route, height, width, options.difficulty, chance(options.seed, "filling"))
    return MazeModel(right, down, route.astype(np.int32), target.figure, _averaged(picture, width, height))


def _size(cells: tuple[int, ...], picture: Array) -> tuple[int, int]:
    width = cells[0]
    height = cells[1] if cells[1:] else max(MIN_CELLS, round(width * picture.shape[0] / picture.shape[1]))
    if height > MAX_CELLS:
        raise UnfitInputError(f"it would be {height} cells high, of {MAX_CELLS} at most; give fewer --cells, or WxH")
    return width, height


def _cell(place: tuple[float, float] | None, width: int, height: int) -> int | None:
    return None if place is None else round(place[1] * (height - 1)) * width + round(place[0] * (width - 1))


def _averaged(picture: Array, width: int, height: int) -> Array:
    """Scaled so that what transparent pixels hold leaves no trace."""
    small = cv2.resize(cv2.cvtColor(picture, cv2.COLOR_RGBA2mRGBA), (width, height), interpolation=cv2.INTER_AREA)
    return cv2.cvtColor(small, cv2.COLOR_mRGBA2RGBA)
