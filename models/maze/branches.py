"""The rest of the maze.

A route that fills an area has no dead ends and no forks there, so an ordinary maze round it would give the picture
away. The rest is therefore made of the same stuff: curves that fill it by the same moves, cut into long corridors.
"""

import numpy as np

from unstill.models.maze.curves import Curves, by_corner
from unstill.models.maze.graphs import neighbours, spanning_forest
from unstill.models.planes import Array

_ROUNDS = 160
_MOST_WINDING = 2.0
_TEMPERATURE = 0.2
# From the easiest to the hardest
_CORRIDOR_CELLS = 18, 45
_DOORS_A_SIDE = 7, 1.4  # turnings off the route, against the maze's mean side: the fewer, the deeper each runs


def fill(route: Array, height: int, width: int, difficulty: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Where each cell opens to its right, and downwards. `difficulty` is from 0 to 1."""
    place = np.full(height * width, -2)
    place[route] = np.arange(len(route))
    taken = place >= 0
    first, second = neighbours(height, width)
    side = np.sqrt(taken.size)
    length, doors = (easy * (hard / easy) ** difficulty for easy, hard in (_CORRIDOR_CELLS, _DOORS_A_SIDE))

    solution = taken[first] & taken[second] & (abs(place[first] - place[second]) == 1)
    bends = float(np.mean(np.diff(route, 2) != 0)) if len(route) > 2 else 0.5
    corridors = _curves(~taken.reshape(height, width), bends, rng) & (rng.random(len(first)) > 1 / length)
    exits = np.bincount(np.r_[first[corridors], second[corridors]], minlength=taken.size)
    # A way in at a corridor's end makes one fork where any other would make two, and leaves it its whole depth.
    at_end = (~taken & (exits < 2))[[first, second]].any(axis=0)
    beside = taken[first] != taken[second]
    door = np.zeros_like(beside)
    door[rng.permutation(np.flatnonzero(beside))[: round(doors * side)]] = True

    rank = np.select([solution, corridors, door, beside, at_end], [0, 1, 2, 5, 3], 4)
    order = np.argsort(rank + rng.random(len(rank)))
    opened = np.empty(len(order), bool)
    opened[order] = spanning_forest(taken.size, first[order], second[order])
    right, down = np.split(opened, [height * (width - 1)])
    return np.pad(right.reshape(height, -1), ((0, 0), (0, 1))), np.pad(down.reshape(-1, width), ((0, 1), (0, 0)))


def _curves(free: Array, bends: float, rng: np.random.Generator) -> Array:
    """Which pairs of neighbours are joined by closed curves that fill the free cells, with this share of bends."""
    curves = Curves(*free.shape)
    curves.sow(free, ~free, rng)
    costs = by_corner(np.where(free, -1, 1e6))
    drift = 0.0
    for round_ in range(_ROUNDS):
        lack = bends - curves.bends()
        drift = min(max(drift + lack / 2, -_MOST_WINDING), _MOST_WINDING)
        curves.sweep(costs, _TEMPERATURE, rng, drift + 2 * lack)
        curves.reorder(round_, rng, drift + 2 * lack)
    return np.concatenate(curves.passages(), axis=None)
