"""The solution: a first route through every piece of the picture, improved by simulated annealing."""

import cv2
import numpy as np

from unstill.models.maze.curves import Curves
from unstill.models.maze.ends import led_to, on_border
from unstill.models.maze.target import Target
from unstill.models.maze.tour import Tour, plan
from unstill.models.planes import Array
from unstill.models.reporter import Reporter

SWEEPS = 2000
HOT, COLD = 0.42, 0.14  # against a weight of 1
_SWEEPS_A_REORDER = 5
_JOINING_ROUNDS = 24
_QUENCHING_SWEEPS = 10
_ANCHOR_WEIGHT = 20


def find_route(target: Target, start: int | None, goal: int | None, rng: np.random.Generator, log: Reporter) -> Array:
    """Cell numbers, from start to goal."""
    height, width = target.figure.shape
    first, last = on_border(start, goal, height, width)
    tour = plan(target.figure, first, last, rng)
    curves = _first_route(target.figure, tour, rng)
    costs = _costs(target)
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
    # The trunk spoils the blocks that it crosses, so there is room beside it for the curves to reach it by.
    beside = cv2.dilate(curves.covered().astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
    wanted = figure | tour.bridges
    curves.sow(wanted, curves.covered(), rng)
    for quarter in range(4):
        curves.reorder(quarter, rng)
    costs = np.where(curves.covered() | wanted | beside, -1, 1).astype(np.float32)
    for round_ in range(_JOINING_ROUNDS):
        curves.reorder(round_, rng)
        curves.sweep(costs, COLD, rng)
    return Curves.of_route(height, width, curves.route(tour.trunk[0]))


def _costs(target: Target) -> Array:
    """The price of covering each cell. Each piece has an anchor, or a small one would melt away down its bridge."""
    figure = target.figure.astype(np.uint8)
    pieces = cv2.connectedComponents(figure, connectivity=4)[1].ravel()
    deepest_first = np.argsort(-cv2.blur(figure.astype(np.float32), (3, 3)).ravel(), kind="stable")
    anchors = deepest_first[np.unique(pieces[deepest_first], return_index=True)[1]]
    costs = np.where(target.figure, -target.weights, target.weights).astype(np.float32)
    costs.flat[anchors[figure.flat[anchors] > 0]] = -_ANCHOR_WEIGHT
    return costs
