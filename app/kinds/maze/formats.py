"""The bytes of a maze's file, by its name's extension."""

import json
from pathlib import Path

import numpy as np

from unstill.app.kinds.maze import pages
from unstill.app.kinds.maze.paths import WHITE, draw
from unstill.app.kinds.models import model_bytes
from unstill.models.errors import UnstillError
from unstill.models.maze.model import MazeModel
from unstill.models.planes import Array
from unstill.models.settings import Values

IMAGES = (".png", ".svg", ".pdf")
_DATA = (".json", ".unstill")  # which always hold the solution


def check_name(path: Path, *, solved: bool) -> None:
    *known, last = IMAGES if solved else IMAGES + _DATA
    if path.suffix.lower() not in (*known, last):
        what = "a solution" if solved else "a maze"
        raise UnstillError(
            f"{path}: {what} can't be written in this form; end its name in {', '.join(known)} or {last}"
        )


def encoded(maze: MazeModel, path: Path, *, solved: bool, page: str, paper: tuple[int, ...] = WHITE) -> bytes:
    match path.suffix.lower():
        case ".png":
            return pages.png(draw(maze, solved=solved, paper=paper))
        case ".svg":
            return pages.svg(draw(maze, solved=solved, paper=paper))
        case ".pdf":
            return pages.pdf(draw(maze, solved=solved, paper=paper), page)
        case ".json":
            return _json(maze)
    return model_bytes(maze)


def downloads(maze: MazeModel, values: Values) -> dict[str, bytes]:
    names = {f"{'-solution' * solved}.{values['format']}": solved for solved in (False, True)}
    return {end: encoded(maze, Path(f"maze{end}"), solved=solved, page=values["page"]) for end, solved in names.items()}


def _json(maze: MazeModel) -> bytes:
    def rows(grid: Array) -> list[str]:
        return [row.tobytes().decode() for row in grid.astype(np.uint8) + ord("0")]

    solution = maze.points.tolist()
    ends = {"width": maze.width, "height": maze.height, "start": solution[0], "goal": solution[-1]}
    grids = {"right": rows(maze.right), "down": rows(maze.down), "target": rows(maze.target)}
    return json.dumps({**ends, **grids, "solution": solution}).encode() + b"\n"
