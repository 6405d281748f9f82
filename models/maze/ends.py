"""Ends that the user places. The route is found from border to border, and its ends are then led inwards."""

import itertools

import numpy as np

from unstill.models.planes import Array

_STEPS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
_WANDERING = 0.3  # the share of steps taken at random, which free an end that goes round in circles


def on_border(start: int | None, goal: int | None, height: int, width: int) -> tuple[int | None, int | None]:
    """The nearest cells of the border. Where that is one cell for both, an inner end is left free."""

    def nearest(cell: int | None) -> int | None:
        if cell is None:
            return None
        y, x = divmod(cell, width)
        sides = (y, x), (x, cell - x), (height - 1 - y, (height - 1) * width + x), (width - 1 - x, cell - x + width - 1)
        return min(sides)[1]

    first, last = nearest(start), nearest(goal)
    if first != last:
        return first, last
    return (first, None) if first == start else (None, last)


def led_to(route: Array, start: int | None, goal: int | None, figure: Array, rng: np.random.Generator) -> Array:
    if start == route[-1] or goal == route[0]:
        route = route[::-1]
    if start is not None and start != route[0]:
        route = _led(route, start, figure, rng)
    if goal is not None and goal != route[-1]:
        route = _led(route[::-1], goal, figure, rng)[::-1]
    return route


def _led(route: Array, wish: int, figure: Array, rng: np.random.Generator) -> Array:
    """Move the first cell by *backbites*: it joins a neighbour, whose old link gives way. Few cells are lost."""
    height, width = figure.shape
    route = route[min(figure.flat[route].argmax(), len(route) - 2) :]  # the way in from the border is not needed
    for tries in itertools.count():
        # Backbites keep an end on its colour of the chequerboard, so the last of the way may have to be cut off.
        if len(found := np.flatnonzero(route[: min(2 + tries // 50, len(route) - 1)] == wish)):
            break
        places = np.array(divmod(route[0], width)) + _STEPS
        places = rng.permutation(places[((places >= 0) & (places < (height, width))).all(axis=1)])
        best = 0 if rng.random() < _WANDERING else np.square(places - divmod(wish, width)).sum(axis=1).argmin()
        cell = places[best] @ (width, 1)
        if not len(met := np.flatnonzero(route == cell)):
            route = np.r_[cell, route]
        elif met[0] > 1:
            route = np.r_[route[: met[0]][::-1], route[met[0] :]]
        elif len(route) > 2:
            route = route[1:]
    return route[found[0] :]
