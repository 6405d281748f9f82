"""Made-up pictures for mazes, and measures of a maze that share no code with its maker."""

from collections import deque

import cv2
import numpy as np


def on_white(ink):
    """RGBA of black on white."""
    grey = np.where(ink, 0, 255).astype(np.uint8)
    return np.dstack([grey, grey, grey, np.full_like(grey, 255)])


def islands():
    """A disc, a ring, a bar and a dot, on 240×180."""
    ink = np.zeros((180, 240), np.uint8)
    cv2.circle(ink, (60, 62), 42, 1, -1)
    cv2.circle(ink, (175, 60), 34, 1, 16)
    cv2.rectangle(ink, (30, 132), (150, 158), 1, -1)
    cv2.circle(ink, (205, 145), 9, 1, -1)
    return ink > 0


def walk(right, down, sources):
    """Each cell's distance from the nearest source and the cell before it, by the passages."""
    height, width = right.shape
    found, waiting = dict.fromkeys(sources, (0, None)), deque(sources)
    while waiting:
        y, x = divmod(cell := waiting.popleft(), width)
        ways = {1: right[y, x], width: down[y, x], -1: x and right[y, x - 1], -width: y and down[y - 1, x]}
        for there in (cell + step for step, is_open in ways.items() if is_open):
            if there not in found:
                found[there] = found[cell][0] + 1, cell
                waiting.append(there)
    assert len(found) == height * width, "some cells can't be reached"
    return found


def check(right, down, route):
    """That one route joins any two cells, and that this is the one between its ends."""
    assert not right[:, -1].any() and not down[-1].any()
    assert right.sum() + down.sum() == right.size - 1
    found, way = walk(right, down, [int(route[-1])]), [int(route[0])]
    while (cell := found[way[-1]][1]) is not None:
        way.append(cell)
    assert way == list(route) and len(way) > 1


def covered(maze):
    return np.isin(np.arange(maze.right.size), maze.route).reshape(maze.right.shape)


def wrong_turnings(maze):
    """The depth of each."""
    found, root, depths = walk(maze.right, maze.down, maze.route.tolist()), {}, {}
    for cell, (depth, before) in found.items():
        if depth:
            root[cell] = root.get(before, cell)
            depths[root[cell]] = depth
    return np.array(list(depths.values()))
