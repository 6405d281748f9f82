"""Spanning forests and shortest paths, a whole frontier at a time."""

import numpy as np

from unstill.models.planes import Array


def spanning_forest(count: int, first: Array, second: Array) -> Array:
    """Which edges Kruskal's method keeps, if it meets them in this order. Found by Borůvka's."""
    kept = np.zeros(len(first), bool)
    edges = np.arange(len(first))
    while len(live := np.flatnonzero(first != second)):
        edges, first, second = edges[live], first[live], second[live]
        ranks, best = np.arange(len(live)), np.full(count, len(live))
        np.minimum.at(best, first, ranks)
        np.minimum.at(best, second, ranks)
        nodes = np.flatnonzero(best < len(live))
        chosen = best[nodes]
        kept[edges[chosen]] = True
        # Each node hangs from the far end of its edge. Of two that chose the same edge, the lower is a root.
        far = first[chosen] + second[chosen] - nodes
        parent = np.arange(count)
        parent[nodes] = np.where((best[far] == chosen) & (nodes < far), nodes, far)
        while not np.array_equal(above := parent[parent], parent):
            parent = above
        first, second = parent[first], parent[second]
    return kept


def neighbours(height: int, width: int) -> tuple[Array, Array]:
    """Every pair of cells that share a side: first those side by side, then those one above the other."""
    cells = np.arange(height * width).reshape(height, width)
    return np.r_[cells[:, :-1].ravel(), cells[:-1].ravel()], np.r_[cells[:, 1:].ravel(), cells[1:].ravel()]


def shortest_path(allowed: Array, start: int, goal: int) -> Array:
    """The cells from `start` to `goal`, which the allowed ones must join."""
    width = allowed.shape[1]
    stride = width + 2
    unseen = np.pad(allowed, 1).ravel()
    start, goal = (cell + 2 * (cell // width) + stride + 1 for cell in (start, goal))
    onward = np.zeros(len(unseen), int)
    frontier, unseen[goal] = np.array([goal]), False
    while unseen[start] and len(frontier):
        reached = []
        for step in (1, -1, stride, -stride):
            cells = frontier[unseen[frontier + step]] + step
            unseen[cells], onward[cells] = False, cells - step
            reached.append(cells)
        frontier = np.concatenate(reached)
    if not onward[start]:
        raise ValueError("the allowed cells don't join the start to the goal")
    path = [start]
    while path[-1] != goal:
        path.append(onward[path[-1]])
    rows, columns = np.divmod(path, stride)
    return (rows - 1) * width + columns - 1
