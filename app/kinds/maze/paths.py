"""A maze as a few plain paths, which every picture format draws alike. Lengths are in cells, and y runs down."""

from dataclasses import dataclass

import numpy as np

from unstill.models.maze.model import MazeModel
from unstill.models.planes import Array

WHITE = 255, 255, 255, 255
_WALL_WIDTH = 0.16
_WALLS, _SOLVED_WALLS = (24, 26, 32), (150, 152, 160)
_PICTURE, _ROUTE, _START, _GOAL = (40, 32, 64), (236, 72, 60), (16, 140, 72), (32, 88, 208)
_ARROW = np.array([(-0.5, -0.6), (0.5, 0), (-0.5, 0.6)])  # pointing along x
_DOT = 0.38 * np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(16) * np.pi / 8])


@dataclass(frozen=True)
class VectorPath:
    """Level and upright lines, with square ends and corners; or, with no `width`, filled convex shapes."""

    name: str
    colour: tuple[int, int, int]
    parts: Array  # shaped (lines or shapes, points, 2)
    width: float = 0


@dataclass(frozen=True)
class Drawing:
    """The maze's top left corner is at (0, 0), inside the margin."""

    width: int  # with the margins
    height: int
    margin: int
    paths: list[VectorPath]
    paper: tuple[int, ...]  # with straight alpha


def draw(maze: MazeModel, *, solved: bool, paper: tuple[int, ...] = WHITE) -> Drawing:
    level, upright = maze.walls()
    walls = np.concatenate([_runs(level), _runs(upright.T)[..., ::-1]])
    paths = [VectorPath("walls", _SOLVED_WALLS if solved else _WALLS, walls, _WALL_WIDTH)]
    centres = maze.points + 0.5
    if solved:
        turns = np.r_[True, np.diff(maze.route, 2) != 0, True]
        # The route fills its cells within the picture, and is a fine line on its way from piece to piece.
        filled = maze.target & np.isin(np.arange(maze.target.size), maze.route).reshape(maze.target.shape)
        strips = (_runs(filled)[:, [0, 1, 1, 0]] + [(0, 0), (0, 0), (0, 1), (0, 1)]).astype(float)
        paths = [
            VectorPath("picture", _PICTURE, strips),
            VectorPath("solution", _ROUTE, centres[None, turns], 0.3),
            *paths,
        ]
    size = max(1, round(max(maze.width, maze.height) / 50))  # of an arrow
    for name, colour, end, sense in ("start", _START, 0, -1), ("goal", _GOAL, -1, 1):
        out = np.array(maze.way_out(*maze.points[end]))
        arrow = _ARROW @ [sense * out, out[::-1]] * size + out * (0.5 + 0.8 * size)
        paths.append(VectorPath(name, colour, (centres[end] + (arrow if out.any() else _DOT))[None]))
    return Drawing(maze.width + 4 * size, maze.height + 4 * size, 2 * size, paths, paper)


def _runs(grid: Array) -> Array:
    """Each unbroken stretch of a row, as one line."""
    rows, columns = np.nonzero(np.diff(np.pad(grid, ((0, 0), (1, 1)))))
    return np.c_[columns, rows].reshape(-1, 2, 2)
