"""The solution: a first route through every piece of the picture, improved by simulated annealing."""

import cv2
import numpy as np

from unstill.models.maze.curves import Curves, by_corner
from unstill.models.maze.ends import led_to, on_border
from unstill.models.maze.target import RouteTarget
from unstill.models.maze.tour import Tour, plan
from unstill.models.planes import Array
from unstill.models.reporter import Reporter

SWEEPS = 4000
HOT, COLD = 0.55, 0.21  # against a weight of 1
_SWEEPS_A_REORDER = 8
_WIDENINGS = 12
_JOINING_ROUNDS = 16
_QUENCHING_SWEEPS = 40
_ANCHOR_WEIGHT = 20


def find_route(
    target: RouteTarget, start: int | None, goal: int | None, rng: np.random.Generator, log: Reporter
) -> Array:
    """Cell numbers, from start to goal."""
    height, width = target.figure.shape
    first, last = on_border(start, goal, height, width)
    tour = plan(target.figure, first, last, rng)
    curves = _first_route(target.figure, tour, rng)
    costs = by_corner(_costs(target))
    for sweep, temperature in enumerate(log.track(np.geomspace(HOT, COLD, SWEEPS).tolist(), "route", SWEEPS)):
        curves.sweep(costs, temperature, rng)
        if sweep % _SWEEPS_A_REORDER == 0:
            curves.reorder(sweep // _SWEEPS_A_REORDER, rng)
    for _ in range(_QUENCHING_SWEEPS):
        curves.sweep(costs, COLD / 100, rng)
    return led_to(curves.route(tour.trunk[0]), start, goal, target.figure, rng)


def _first_route(figure: Array, tour: Tour, rng: np.random.Generator) -> Curves:
    """Curves round blocks of 2×2 cells fill the picture and its bridges, and are joined to the trunk."""
    height, width = figure.shape
    curves = Curves.of_route(height, width, tour.trunk)
    trunk = curves.covered()
    curves.sow(figure | tour.bridges, trunk, rng)
    # The trunk spoils the blocks that it crosses. Curves that haven't met it are given more room, until they do.
    room, astray = curves.covered() | figure | tour.bridges, trunk
    for _ in range(_WIDENINGS):
        room |= cv2.dilate(astray.astype(np.uint8), np.ones((3, 3), np.uint8)) > 0
        costs = by_corner(np.where(room, -1, 10))
        for round_ in range(_JOINING_ROUNDS):
            curves.reorder(round_, rng)
            curves.sweep(costs, COLD, rng)
        route, astray = curves.route(tour.trunk[0]), curves.covered()
        astray.flat[route] = False
        if not astray.any():
            break
    return Curves.of_route(height, width, route)


def _costs(target: RouteTarget) -> Array:
    """The price of covering each cell. Each piece has an anchor, or a small one would melt away down its bridge."""
    figure = target.figure.astype(np.uint8)
    pieces = cv2.connectedComponents(figure, connectivity=4)[1].ravel()
    deepest_first = np.argsort(-cv2.blur(figure.astype(np.float32), (3, 3)).ravel(), kind="stable")
    anchors = deepest_first[np.unique(pieces[deepest_first], return_index=True)[1]]
    costs = np.where(target.figure, -target.weights, target.weights).astype(np.float32)
    costs.flat[anchors[figure.flat[anchors] > 0]] = -_ANCHOR_WEIGHT
    return costs
