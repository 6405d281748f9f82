"""A maze that solves itself, rests, and begins again. The cells are coloured here, and a shader draws the walls."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from unstill.models.curves import Curve
from unstill.models.draws import Draw, Picture, Texture, TextureFormat, Uniform
from unstill.models.media_clock import MediaClock
from unstill.models.model import Player, Run, StepContext, retiming_cost
from unstill.models.planes import Array, Layout
from unstill.models.settings import Values

if TYPE_CHECKING:
    from unstill.models.maze.model import MazeModel

MARGIN = 1  # cells round the maze
_FADE = 1  # seconds
_GLOW = 0.6  # seconds in which a cell turns from the trail's colour to its own
_STRIPS = 4  # for each row of cells in an opaque maze: see maze_strips.frag
_WALL_SHARE = 0.16  # of a cell
_SOLVED_WALLS = 0.3  # how much of the walls is left once the picture is whole
_BRIDGES = 0.35  # the strength of the route outside the picture
_LEAST_CONTRAST = 0.15  # a cell's own colour is not used if it is nearer than this to the paper's


class MazePlayer(Player):
    def __init__(self, maze: "MazeModel", run: Run) -> None:
        self._maze = maze
        self._clock = MediaClock(loop=run.loop)
        self._grid = maze.width + 2 * MARGIN, maze.height + 2 * MARGIN
        self._places = (maze.points + MARGIN) @ (1, self._grid[0])
        self._inside = maze.target.flat[maze.route]
        self._walls = Texture.of("walls", 0, _wall_texels(maze), TextureFormat.RGBA8)
        self._palette: object = None
        self._key: object = None
        self._settled = self._blank = self._whole = np.empty(0)
        self._cells = self._walls  # until the first step

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        solve, hold = settings["solve"], settings["hold"]
        instant = self._instant(time, settings, context.rates(settings))
        shown = min(1.0, (solve + hold + _FADE - instant) / _FADE)
        instant = min(instant, solve + _FADE)  # from here on the picture is still, and costs nothing
        paper, walls, trail = (_premultiplied(settings[name]) for name in ("paper", "walls", "trail"))
        if self._palette != (palette := (settings["paper"], settings["trail"], settings["reveal"])):
            self._palette, self._settled = palette, self._own_colours(paper, trail)
            self._blank, self._whole = self._backdrop(paper, 0), self._backdrop(paper, settings["reveal"])
        solved = shown * max(0, instant - solve) / _FADE

        if self._key != (key := (instant, shown, solve, palette)):
            texels = cv2.addWeighted(self._blank, 1 - solved, self._whole, solved, 0)
            self._lay_route(texels, instant / solve, _GLOW / solve, shown, solved, _over(trail, paper))
            self._key, self._cells = key, Texture.of("cells", key, texels, TextureFormat.RGBA8)
        pitch = min(context.size[0] / self._grid[0], context.size[1] / self._grid[1])
        thickness = max(1, round(pitch * _WALL_SHARE))
        # Walls are whole pixels wide. Where one pixel is too much of a cell, they are paler instead.
        strength = min(1, pitch / 4) * (1 - (1 - _SOLVED_WALLS) * solved)
        ink, layout = tuple(walls * strength), Layout(*context.size)
        uniforms: dict[str, Uniform] = {"grid": self._grid, "size": context.size, "thickness": thickness, "ink": ink}
        inputs, look = {"cells": self._cells, "walls": self._walls}, (key, settings["walls"], context.size)
        if paper[3] < 1 or pitch < _STRIPS:
            texture = Texture("maze", look, context.size, TextureFormat.RGBA8, [Draw("maze", inputs, uniforms)])
            return Picture(layout, texture, opaque=bool(paper[3] == 1))
        size = layout.texels[0], _STRIPS * self._grid[1]
        strips = Texture("strips", look, size, TextureFormat.PACKED, [Draw("maze_strips", inputs, uniforms)])
        rows = Draw("maze_rows", {"strips": strips}, {**uniforms, "luma_rows": layout.luma_rows})
        return Picture(layout, Texture("maze", look, layout.texels, TextureFormat.PACKED, [rows]))

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        if not settings["speed"]:
            return np.zeros_like(seconds)
        rounds = seconds * settings["speed"] / float(_round_seconds(settings))
        return retiming_cost(rounds, np.maximum(1, np.rint(rounds)))

    def _instant(self, time: Fraction, settings: Values, rates: Values) -> float:
        """Seconds into the present round. A loop holds a whole number of rounds."""
        rounds = self._clock.position(time, _simple(rates["speed"]) / _round_seconds(rates))
        return float(rounds % 1 * _round_seconds(settings))

    def _own_colours(self, paper: Array, trail: Array) -> Array:
        """What each cell of the route comes to."""
        own = self._maze.colours.reshape(-1, 4)[self._maze.route] / np.float32(255)
        inside, seen = self._inside, own[:, 3] > 0.05
        if paper[3] > 0.5:  # all or none, or a picture's highlights would turn to the trail's colour
            contrast = abs(own[inside & seen, :3] - paper[:3] / paper[3]).max(axis=1, initial=0)
            seen &= (contrast > _LEAST_CONTRAST).sum() > len(contrast) / 4
        own[:, 3] = 1
        plain = _over(trail * np.where(inside, 1, _BRIDGES)[:, None], paper)
        return np.where((inside & seen)[:, None], own, plain).astype(np.float32)

    def _backdrop(self, paper: Array, strength: float) -> Array:
        """Every cell, with the margin: the picture laid faintly on the paper."""
        picture = cv2.cvtColor(self._maze.colours, cv2.COLOR_RGBA2mRGBA) * np.float32(strength / 255)
        return _levels(_over(np.pad(picture, ((MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0))), paper))

    def _lay_route(self, texels: Array, done: float, glow: float, shown: float, solved: float, head: Array) -> None:
        """`done` and `glow` are shares of the route. Once it is `solved`, only the picture's part of it stays."""
        count, words = len(self._places), texels.view(np.uint32).reshape(-1, 1)
        places = self._places[: int(done * count) + 1]
        behind = (done * count - np.arange(len(places), dtype=np.float32))[:, None]
        settled, below = self._settled[: len(places)], words[places].view(np.uint8) / np.float32(255)
        colours = settled + (head - settled) * np.maximum(0, 1 - behind / (glow * count))
        cover = np.minimum(behind, 1) * shown * np.where(self._inside[: len(places), None], 1, np.float32(1 - solved))
        words[places] = _levels(below + (colours - below) * cover).view(np.uint32)
        words[self._places[[0, -1]]] = _levels(head).view(np.uint32)


def _round_seconds(settings: Values) -> Any:
    return _simple(settings["solve"] + settings["hold"] + _FADE)


def _simple(number: float | Curve) -> Any:
    return number if isinstance(number, Curve) else Fraction(number).limit_denominator(10_000)


def _wall_texels(maze: "MazeModel") -> Array:
    """For each cell, with the margin: its left wall, its top wall, and the post between them."""
    level, upright = maze.walls()
    texels = np.zeros((maze.height + 2 * MARGIN, maze.width + 2 * MARGIN, 4), np.uint8)
    for channel, walls in enumerate([upright, level, np.ones((maze.height + 1, maze.width + 1), bool)]):
        texels[MARGIN : MARGIN + walls.shape[0], MARGIN : MARGIN + walls.shape[1], channel] = 255 * walls
    return texels


def _premultiplied(levels: tuple[int, ...]) -> Array:
    return np.array([*levels[:3], 255], np.float32) / 255 * (levels[3] / 255)


def _over(top: Array, below: Array) -> Array:
    return top + below * (1 - top[..., 3:])


def _levels(colours: Array) -> Array:
    return (colours * 255 + 0.5).astype(np.uint8)
