"""A maze, its solution, and the colours that the solution reveals."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import cv2
import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.maze.options import MAX_CELLS, MIN_CELLS
from unstill.models.maze.player import MARGIN, MazePlayer
from unstill.models.maze.settings import MAZE_SETTINGS
from unstill.models.model import Format, Run
from unstill.models.planes import Array, Layout
from unstill.models.settings import Setting

KIND = "maze"
_RATE = Fraction(30)
_USUAL_SIDE, _LEAST_PITCH = 1080, 4  # pixels


@dataclass(frozen=True, eq=False)
class MazeModel:
    """Grids are shaped (height, width). A cell's number is y × width + x."""

    right: Array  # true where a cell opens to its right
    down: Array
    route: Array  # cell numbers, from start to goal
    target: Array  # true where the route was meant to pass
    colours: Array  # the picture's, as RGBA with straight alpha

    kind, opaque = "maze", True

    @property
    def width(self) -> int:
        return self.right.shape[1]

    @property
    def height(self) -> int:
        return self.right.shape[0]

    @property
    def points(self) -> Array:
        """The route as x and y."""
        return np.c_[self.route % self.width, self.route // self.width]

    @property
    def mismatch(self) -> float:
        """The cells in just one of route and target, against the target's."""
        hits = int(self.target.flat[self.route].sum())
        return float((len(self.route) + self.target.sum() - 2 * hits) / self.target.sum())

    @property
    def format(self) -> Format:
        sides = self.width + 2 * MARGIN, self.height + 2 * MARGIN
        pitch = max(_LEAST_PITCH, _USUAL_SIDE // max(sides) // 2 * 2)
        return Format(Layout(*(side * pitch for side in sides)), _RATE)

    @property
    def settings(self) -> Sequence[Setting]:
        return MAZE_SETTINGS

    def start(self, run: Run) -> MazePlayer:
        return MazePlayer(self, run)

    def walls(self) -> tuple[Array, Array]:
        """Those above each cell and below the last row; and those left of each, and right of the last column.

        The border is open beside an end that lies on it.
        """
        level, upright = ~np.pad(self.down, ((1, 0), (0, 0))), ~np.pad(self.right, ((0, 0), (1, 0)))
        for x, y in self.points[[0, -1]]:
            across, down = self.way_out(x, y)
            if across or down:
                (upright if across else level)[y + (down > 0), x + (across > 0)] = False
        return level, upright

    def way_out(self, x: int, y: int) -> tuple[int, int]:
        """The step that leaves the maze from this cell, or (0, 0)."""
        down = int(y == self.height - 1) - int(y == 0)
        return (0 if down else int(x == self.width - 1) - int(x == 0)), down

    def info(self) -> dict[str, Any]:
        layout = self.format.layout
        return {
            "kind": KIND,
            "width": layout.width,
            "height": layout.height,
            "fps": float(_RATE),
            "cells": f"{self.width}x{self.height}",
            "route": len(self.route),
            "mismatch": self.mismatch,
        }

    def contents(self) -> Contents:
        return Contents(KIND, {"width": self.width, "height": self.height}, dict(vars(self)))


def restore(contents: Contents) -> MazeModel:
    height, width = (contents.number(side, MIN_CELLS, MAX_CELLS) for side in ("height", "width"))
    # Compared with 0, since a byte in a file may be any number, and NumPy trusts a bool to be 0 or 1.
    right, down, target = (
        contents.array(name, bool, height, width).view(np.uint8) > 0 for name in ("right", "down", "target")
    )
    route, colours = contents.array("route", np.int32, None), contents.array("colours", np.uint8, height, width, 4)
    if not target.any() or not _is_perfect(right, down):
        raise DamagedModelError("its walls make no maze")
    if not (2 <= len(route) <= right.size and route.min() >= 0 and route.max() < right.size):
        raise DamagedModelError("its route is out of range")
    earlier, steps = np.minimum(route[1:], route[:-1]), abs(np.diff(route))
    passable = ((steps == 1) & right.flat[earlier]) | ((steps == width) & down.flat[earlier])
    if not passable.all() or len(np.unique(route)) < len(route):
        raise DamagedModelError("its route does not solve it")
    return MazeModel(right, down, route, target, colours)


def _is_perfect(right: Array, down: Array) -> bool:
    """Whether the border is closed, and exactly one route joins any two cells."""
    floor = np.zeros((2 * right.shape[0], 2 * right.shape[1]), np.uint8)
    floor[::2, ::2], floor[::2, 1::2], floor[1::2, ::2] = 1, right, down
    closed = not (right[:, -1].any() or down[-1].any())
    joined = cv2.connectedComponents(floor, connectivity=4)[0] == 2
    return bool(closed and joined and right.sum() + down.sum() == right.size - 1)
