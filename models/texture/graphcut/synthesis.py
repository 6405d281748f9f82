"""Cover the tile with patches, then go back over its worst seams."""

import itertools
import math
from functools import partial

import cv2
import numpy as np

from unstill.models.chance import chance
from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter
from unstill.models.texture.courses import straightened
from unstill.models.texture.graphcut.atlas import poses
from unstill.models.texture.graphcut.composite import finish
from unstill.models.texture.graphcut.matcher import MIN_PATCH, Matcher, Search
from unstill.models.texture.graphcut.quilt import EMPTY, Quilt, QuiltWindow
from unstill.models.texture.photo import Drafts, Photo, Size
from unstill.models.texture.rim import within_rim

MAX_PATCH = 512
PATCH, STRIDE = 0.5, 0.62  # of the photo's shorter side, and of a patch
CANDIDATES = 3
LEAST_MENDINGS = 48


def synthesise(
    photo: Photo,
    size: Size,
    seed: int = 0,
    reporter: Reporter = SILENT,
    *,
    placement: str = "sub-patch",
    flips: bool = False,
    turns: bool = False,
    steps: int | None = None,
) -> Drafts:
    photo.check("graphcut")
    photo, waves = straightened(photo.part(within_rim(photo.pixels)), size)
    if len(waves):
        spacings = " and ".join(f"{1 / np.hypot(*wave):.1f}" for wave in waves)
        reporter.note(f"Keeping its courses, {spacings} pixels apart.")
    rng = chance(seed, "graphcut")
    matcher = Matcher(photo, poses(flips=flips, turns=turns), waves, rng)
    quilt = Quilt(matcher.atlas, size)
    side = matcher.largest_side(min(round(PATCH * min(photo.usable.shape)), MAX_PATCH, min(size) * 3 // 4), 0.2)
    side = matcher.roomy_side(side)
    rows, columns = (math.ceil(extent / (STRIDE * side)) for extent in size[::-1])
    whole = matcher.largest_side(min(*photo.usable.shape, *size, 2 * side), 0)
    for row, column in reporter.track(itertools.product(range(rows), range(columns)), "Covering", rows * columns):
        # Every other row is set over by half, so that no four seams meet.
        centre = row * size[1] / rows, (column + row % 2 / 2) * size[0] / columns
        window = QuiltWindow.about(*centre, side)
        old = quilt.read(window)
        if placement == "sub-patch":
            patches = matcher.best(window, old, CANDIDATES)
        elif (old == EMPTY).any():
            window, patches = _place(
                quilt,
                matcher,
                QuiltWindow.about(*centre, math.ceil(STRIDE * side) + 2),
                whole,
                rng,
                matched=placement == "whole",
            )
        else:
            continue
        _sew(quilt, matcher, window, patches)
    yield partial(finish, quilt, photo)
    quilt.power = 2
    faults = _Faults(quilt, side)
    steps = max(LEAST_MENDINGS, 2 * rows * columns) if steps is None else steps
    for _ in reporter.track(range(steps), "Mending seams", steps):
        window = QuiltWindow.about(*faults.worst(), max(MIN_PATCH, round(side * rng.uniform(0.3, 0.75))))
        if _sew(quilt, matcher, window, matcher.best(window, quilt.read(window), CANDIDATES), max(1, side // 20)):
            faults.update(window)


def _sew(quilt: Quilt, matcher: Matcher, window: QuiltWindow, patches: list[Array], core: int = 0) -> bool:
    used = quilt.sew(window, patches, core)
    if used is not None:
        matcher.wear(used)
    return used is not None


def _place(
    quilt: Quilt, matcher: Matcher, goal: QuiltWindow, side: int, rng: np.random.Generator, *, matched: bool
) -> tuple[QuiltWindow, list[Array]]:
    """Slide one large piece over the tile, to any place where it covers `goal`, or to the best."""
    pose, top, left = matcher.any_piece(side)
    patch = quilt.atlas.window(pose, top, left, (side, side))
    slack = max(0, side - goal.side)
    y, x = np.indices((slack + 1, slack + 1), sparse=True)
    score = rng.random((slack + 1, slack + 1)) / 50
    if matched:
        around, filled = matcher.thumbnail(quilt.read(QuiltWindow(goal.top - slack, goal.left - slack, side + slack)))
        piece, weight = matcher.thumbnail(patch)
        # Empty cells count as the mean colour, which matches nothing.
        mismatch = Search(around * filled[..., None]).mismatch(piece, weight)
        score += cv2.resize(mismatch, score.shape, interpolation=cv2.INTER_CUBIC)
    score += matcher.slip(pose, goal.top - slack + y - top, goal.left - slack + x - left, 1)
    down, across = np.unravel_index(score.argmin(), score.shape)
    return QuiltWindow(goal.top - slack + int(down), goal.left - slack + int(across), side), [patch]


class _Faults:
    """The seams' cost in coarse cells. A cell counts for less each time that it is tried."""

    def __init__(self, quilt: Quilt, patch: int) -> None:
        self._quilt, self._cell = quilt, max(2, patch // 8)
        height, width = quilt.sources.shape
        self._costs = quilt.seam_costs(np.pad(quilt.sources, (0, 1), "wrap"))[:-1, :-1]
        self._tries = np.zeros((-(-height // self._cell), -(-width // self._cell)), np.float32)
        self._sums = np.zeros_like(self._tries)
        y, x = np.nonzero(self._costs)
        self._add(y, x, 1)

    def worst(self) -> tuple[float, float]:
        y, x = np.unravel_index(np.argmax(self._sums * 0.6**self._tries), self._sums.shape)
        self._tries[y, x] += 1
        return (int(y) + 0.5) * self._cell, (int(x) + 0.5) * self._cell

    def update(self, window: QuiltWindow) -> None:
        place = window.on(self._costs)
        y, x = (part.ravel() for part in np.broadcast_arrays(*place))
        self._add(y, x, -1)
        self._costs[place] = self._quilt.seam_costs(
            self._quilt.read(QuiltWindow(window.top, window.left, window.side + 1))
        )[:-1, :-1]
        self._add(y, x, 1)

    def _add(self, y: Array, x: Array, sign: int) -> None:
        cells = y // self._cell * self._sums.shape[1] + x // self._cell
        self._sums += sign * np.bincount(cells, self._costs[y, x], self._sums.size).reshape(self._sums.shape)
