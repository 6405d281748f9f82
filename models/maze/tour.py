"""Where the route begins and ends, and the bridges by which it reaches every piece of the picture.

The bridges form a tree. Those between start and goal, the *trunk*, are crossed once, and the others twice. So the
cheapest tree is not the shortest: many short ones are tried, each with its best pair of ends.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.maze.graphs import neighbours, shortest_path, spanning_forest
from unstill.models.planes import Array

APART = 0.4  # the least distance from start to goal, against the width plus the height
_STRETCHES = 40  # of the border, each of which offers its best cell as an end
_TRIED_PIECES = 3000  # in all the trees together
_MOST_TREES = 200


@dataclass(frozen=True)
class Tour:
    trunk: Array  # cell numbers, from border to border
    bridges: Array  # true for the cells of the other bridges


def plan(figure: Array, start: int | None, goal: int | None, rng: np.random.Generator) -> Tour:
    """An end that is given must be on the border."""
    height, width = figure.shape
    count, pieces = cv2.connectedComponents(figure.astype(np.uint8), connectivity=4)
    away, labels = cv2.distanceTransformWithLabels(
        (~figure).astype(np.uint8), cv2.DIST_L1, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    nearest = np.flatnonzero(figure)[labels.ravel().astype(np.intp) - 1]
    owner = pieces.ravel()[nearest].astype(np.intp) - 1
    banks, lengths = _bridges(nearest, owner, height, width)
    ends, charges = _ends(away, start, goal, rng)

    trees = []
    for attempt in range(int(np.clip(_TRIED_PIECES // count, 1, _MOST_TREES))):
        order = np.argsort(lengths * rng.lognormal(0, 0.4 if attempt else 0, len(lengths)), kind="stable")
        tree = order[spanning_forest(count - 1, *owner[banks[:, order]])]
        above = _above(owner[banks[:, tree]], owner[ends])
        shared = (above * lengths[tree]) @ above.T
        costs = 2 * lengths[tree].sum() - (shared.diagonal() + shared.diagonal()[:, None] - 2 * shared) + charges
        first, last = np.unravel_index(costs.argmin(), costs.shape)
        trees.append((costs[first, last], ends[[first, last]], tree, above[first] != above[last]))
    _, chosen, tree, once = min(trees, key=lambda tried: tried[0])

    crossed = _drawn(np.c_[banks[:, tree[once]], [chosen, nearest[chosen]]], height, width)
    return Tour(shortest_path(figure | crossed, *chosen), _drawn(banks[:, tree[~once]], height, width))


def distance(first: Array, second: Array, width: int) -> Array:
    """Steps between cells, if no wall were in the way."""
    return abs(first // width - second // width) + abs(first % width - second % width)


def _bridges(nearest: Array, owner: Array, height: int, width: int) -> tuple[Array, Array]:
    """The shortest bridge between each two pieces that face each other: the cells at its ends, and its length."""
    pairs = np.array(neighbours(height, width))
    banks = nearest[pairs[:, owner[pairs[0]] != owner[pairs[1]]]]
    lengths = distance(banks[0], banks[1], width) - 1.0
    order = np.argsort(lengths, kind="stable")
    joined = np.sort(owner[banks[:, order]], axis=0)
    best = order[np.unique(joined[0] * len(owner) + joined[1], return_index=True)[1]]
    return banks[:, best], lengths[best]


def _ends(away: Array, start: int | None, goal: int | None, rng: np.random.Generator) -> tuple[Array, Array]:
    """Cells of the border, and the charge for each as the start with each as the goal."""
    height, width = away.shape
    cells, reach = np.arange(away.size).reshape(away.shape), away.ravel()
    border = np.r_[cells[0, :-1], cells[:-1, -1], cells[-1, :0:-1], cells[:0:-1, 0]]
    stretches = [rng.permutation(part) for part in np.array_split(border, min(_STRETCHES, len(border)))]
    given = [end for end in (start, goal) if end is not None]
    ends = np.unique([*given, *(part[reach[part].argmin()] for part in stretches)])
    charges = reach[ends] + reach[ends, None]
    charges[distance(ends, ends[:, None], width) < (1 if len(given) == 2 else APART * (width + height - 2))] = np.inf
    if start is not None:
        charges[ends != start] = np.inf
    if goal is not None:
        charges[:, ends != goal] = np.inf
    return ends, charges


def _above(tree: Array, pieces: Array) -> Array:
    """For each of the pieces, 1 for the tree's edges between it and piece 0."""
    touching: list[list[tuple[int, int]]] = [[] for _ in range(tree.shape[1] + 1)]
    for edge, (one, other) in enumerate(tree.T.tolist()):
        touching[one].append((other, edge))
        touching[other].append((one, edge))
    upward, waiting = {0: (0, -1)}, [0]
    for piece in waiting:
        for child, edge in touching[piece]:
            if child not in upward:
                upward[child] = piece, edge
                waiting.append(child)
    above = np.zeros((len(pieces), tree.shape[1]))
    for row, piece in zip(above, pieces.tolist(), strict=True):
        while piece:
            piece, edge = upward[piece]
            row[edge] = 1
    return above


def _drawn(banks: Array, height: int, width: int) -> Array:
    lines = np.zeros((height, width), np.uint8)
    for one, other in banks.T.tolist():
        cv2.line(lines, (one % width, one // width), (other % width, other // width), 1, 1, cv2.LINE_4)
    return lines > 0
