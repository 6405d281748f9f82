"""Curves through a grid's cells, held as the outline of a region, so that thousands of moves can be tried at once.

A *corner* is where four cells meet. Each is on side 0 or side 1, and a curve runs between corners whose sides differ.
A route from border to border is then the outline of one region with no holes, and moving a corner to the other side
is a move of Ikeda and Hashimoto's. Which one depends on how many of its four neighbours were on the other side:

    one: grow by two cells     two, adjacent: shift a bend     three: shrink by two cells     two, opposite: a switch

The first three keep the curves as they are joined. A switch splits one or joins two, so `reorder` throws many
together. Corners two apart share no cell, so each quarter of the corners can move independently.
"""

from collections.abc import Sequence
from typing import Self

import cv2
import numpy as np

from unstill.models.maze.graphs import neighbours, spanning_forest
from unstill.models.planes import Array

QUARTERS = ((1, 1), (2, 2), (1, 2), (2, 1))  # the first corner of each; those on the border never move
_BITS = np.array([[1, 2, 4], [128, 0, 8], [64, 32, 16]], np.float32)  # clockwise from the top left
_FOUR_ONES = np.ones(4, np.float32)


def _moves() -> tuple[Array, Array, Array]:
    """For each pattern of neighbours on the other side: whether the corner may move, the change in the cover of
    each of its four cells, and the change in the number of bends."""
    other = np.arange(256)[:, None] >> np.arange(8) & 1
    one_run = (other != np.roll(other, 1, axis=1)).sum(axis=1) == 2
    edges = other[:, 1::2].sum(axis=1)
    # Each cell touches three neighbours. It is off the curves if they are all on this corner's side.
    by_cell = (np.roll(other, 1, axis=1) + other + np.roll(other, -1, axis=1))[:, ::2]
    gains = (by_cell == 0).astype(np.float32) - (by_cell == 3)
    return one_run & (edges > 0) & (edges < 4), gains, (1 - by_cell % 2 * 2).sum(axis=1).astype(np.float32)


_MAY_MOVE, _GAINS, _BENDS = _moves()


class Curves:
    def __init__(self, height: int, width: int) -> None:
        self.sides = np.zeros((height + 1, width + 1), np.uint8)
        self.shape = height, width

    @classmethod
    def of_route(cls, height: int, width: int, route: Array) -> Self:
        """From cells that run from the border to the border."""
        rows, columns = np.divmod(route, width)
        points = np.c_[rows, columns]
        points = np.vstack([_outside(points[0], height), points, _outside(points[-1], height)])
        later, upright = np.maximum(points[1:], points[:-1]), points[1:, 1] == points[:-1, 1]
        curves = cls(height, width)
        curves.sides[later[upright, 0], later[upright, 1] + 1] = 1
        curves.sides[later[~upright & (later[:, 1] == 0), 0] + 1, 0] = 1
        np.bitwise_xor.accumulate(curves.sides[:, 0], out=curves.sides[:, 0])
        np.bitwise_xor.accumulate(curves.sides, axis=1, out=curves.sides)
        return curves

    def covered(self) -> Array:
        """The cells that a curve passes through."""
        return self._ones() % 4 > 0

    def bends(self) -> float:
        """The share of covered cells at which the curves turn."""
        ones = self._ones()
        return cv2.countNonZero(ones & 1) / max(1, cv2.countNonZero(ones & 3))

    def passages(self) -> tuple[Array, Array]:
        """Where a curve leaves a cell to the right, and downwards, short of the border."""
        sides = self.sides
        return sides[:-1, 1:-1] != sides[1:, 1:-1], sides[1:-1, :-1] != sides[1:-1, 1:]

    def route(self, start: int) -> Array:
        """The cells of the curve that begins at `start`."""
        width, (right, down) = self.shape[1], self.passages()
        # A cell's two neighbours are known by their sum. At an end, the missing one counts as -1.
        sums, counts = np.zeros((2, self.shape[0] * width), int)
        for cells, step in (np.flatnonzero(np.pad(right, ((0, 0), (0, 1)))), 1), (np.flatnonzero(down), width):
            for here, there in (cells, cells + step), (cells + step, cells):
                sums[here] += there
                counts[here] += 1
        both, route = (sums - (counts == 1)).tolist(), [-1, start]
        while (cell := both[route[-1]] - route[-2]) >= 0:
            route.append(cell)
        return np.array(route[1:])

    def sow(self, wanted: Array, shunned: Array, rng: np.random.Generator) -> None:
        """Okamoto and Uehara's curves, round random trees of the 2×2 blocks that hold a wanted cell and no shunned."""
        blocks = _in_blocks(wanted) & ~_in_blocks(shunned)
        self.sides[1:-1:2, 1:-1:2] ^= blocks
        pairs = np.array(neighbours(*blocks.shape))
        pairs = pairs[:, rng.permutation(np.flatnonzero(blocks.flat[pairs].all(axis=0)))]
        rows, columns = np.divmod(pairs[:, spanning_forest(blocks.size, *pairs)], blocks.shape[1])
        self.sides[rows.sum(axis=0) + 1, columns.sum(axis=0) + 1] ^= 1

    def sweep(self, costs: Sequence[Array], temperature: float, rng: np.random.Generator, winding: float = 0) -> None:
        """Offer every corner a move, by Metropolis's rule. `costs` is from `by_corner`."""
        for (top, left), around in zip(QUARTERS, costs, strict=True):
            patterns = self._patterns(top, left).astype(np.intp).ravel()
            movers = _MAY_MOVE.take(patterns).nonzero()[0]
            patterns = patterns.take(movers)
            loss = (_GAINS.take(patterns, axis=0) * around.take(movers, axis=0)) @ _FOUR_ONES
            if winding:
                loss -= winding * temperature * _BENDS.take(patterns)
            # A move that costs nothing is refused now and then, or bends would swing in step for ever.
            taken = loss < temperature * (rng.standard_exponential(len(movers), np.float32) - 0.2)
            self.sides[top:-1:2, left:-1:2].flat[movers[taken]] ^= 1

    def reorder(self, quarter: int, rng: np.random.Generator, winding: float = 0) -> None:
        """Visit the same cells in another order, and join any curves that meet at this quarter's switches.

        With every switch on side 0, side 1 falls into parts. A random spanning forest of switches joins them again,
        and leaves no hole. It favours bends if `winding` is above 0, and straights if below.
        """
        top, left = QUARTERS[quarter % 4]
        patterns = self._patterns(top, left)
        edges = patterns & 0b10101010
        rows, columns = np.nonzero((edges == 0b00100010) | (edges == 0b10001000))
        stride, sides = self.sides.shape[1], self.sides.ravel()
        switches = (2 * rows + top) * stride + 2 * columns + left
        bends = _BENDS[patterns[rows, columns]] * np.where(sides[switches], -1, 1)  # gained on side 1
        switches = switches[np.argsort(rng.logistic(-winding * bends))]
        across = np.where(sides[switches + 1], 1, stride)
        sides[switches] = 0
        count, parts = cv2.connectedComponents(self.sides, connectivity=4)
        ends = (parts.take(switches + step).astype(np.intp) for step in (across, -across))
        sides[switches[spanning_forest(count, *ends)]] = 1

    def _ones(self) -> Array:
        """How many of each cell's corners are on side 1."""
        sides = self.sides
        return sides[:-1, :-1] + sides[:-1, 1:] + sides[1:, :-1] + sides[1:, 1:]

    def _patterns(self, top: int, left: int) -> Array:
        """For a quarter's corners, a bit for each neighbour that is on the other side."""
        ones: Array = cv2.filter2D(self.sides, -1, _BITS)
        return (ones ^ -self.sides)[top:-1:2, left:-1:2]


def by_corner(costs: Array) -> list[Array]:
    """From the price of covering each cell, those of each corner's four cells, a quarter at a time."""
    four = np.dstack([costs[:-1, :-1], costs[:-1, 1:], costs[1:, 1:], costs[1:, :-1]]).astype(np.float32)
    return [four[top - 1 :: 2, left - 1 :: 2].reshape(-1, 4) for top, left in QUARTERS]


def _outside(point: Array, height: int) -> tuple[int, int]:
    """The row and column just beyond the border from a cell on it."""
    row, column = map(int, point)
    if row in (0, height - 1):
        return (row + 1 if row else -1), column
    return row, (column + 1 if column else -1)


def _in_blocks(cells: Array) -> Array:
    height, width = (side // 2 for side in cells.shape)
    return np.asarray(cells[: 2 * height, : 2 * width].reshape(height, 2, width, 2).any(axis=(1, 3)))
