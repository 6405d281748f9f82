"""Which pixels of a window take the new patch: a minimum cut, first on cells and then in a band about that.

Both stages cut the same graph with some of its pixels merged into one node, so each is exact for the cuts that it
can make, and neither has more than a few thousand nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from unstill.models.planes import Array

OLD, NEW = 0, 1  # the nodes of the pixels that must keep what they have, and of those that must take the patch
CELLS = 20  # along a window's side
_MAX_FLOW = 2**29  # capacities are 32-bit integers


@dataclass(frozen=True, eq=False)
class Energy:
    """What a choice of pixels costs, over and above leaving the window as it is."""

    across: Array  # of parting each pixel from the one on its right
    down: Array  # likewise from the one below
    taking: Array  # of giving each pixel to the patch: negative where that removes an old seam

    def of(self, taken: Array) -> float:
        parted = self.across[taken[:, 1:] != taken[:, :-1]].sum() + self.down[taken[1:] != taken[:-1]].sum()
        return float(parted + self.taking[taken].sum())


def rough_cuts(energies: Sequence[Energy], kept: Array, taken: Array) -> Array:
    """For each energy, the best choice of whole cells that includes `taken` and leaves out `kept`.

    They are cut as one graph, since setting one up takes as long as cutting it.
    """
    cell = _cell(kept)
    rows, columns = (np.arange(side, dtype=np.int32) // cell for side in kept.shape)
    cells = rows[:, None] * (columns[-1] + 1) + columns
    nodes = np.stack([2 + cells + number * (cells[-1, -1] + 1) for number in range(len(energies))])
    stacked = Energy(*map(np.stack, zip(*((one.across, one.down, one.taking) for one in energies), strict=True)))
    return minimum_cut(stacked, nodes, kept, taken)


def fine_cut(energy: Energy, kept: Array, taken: Array, rough: Array) -> Array:
    """The best choice of pixels within a cell of the rough one's outline."""
    reach = np.ones((2 * min(_cell(kept), 6) + 1,) * 2, np.uint8)
    band = cv2.morphologyEx(rough.view(np.uint8), cv2.MORPH_GRADIENT, reach).view(bool)
    nodes = rough.astype(np.int32)
    nodes[band] = np.arange(2, 2 + np.count_nonzero(band))
    return minimum_cut(energy, nodes, kept, taken)


def minimum_cut(energy: Energy, nodes: Array, kept: Array, taken: Array) -> Array:
    """The choice of least energy in which the pixels of each node go together."""
    np.copyto(nodes, OLD, where=kept)
    np.copyto(nodes, NEW, where=taken)
    count = max(2, int(nodes.max()) + 1)
    tails, heads, weights = [], [], []
    pairs = (nodes[..., :-1], nodes[..., 1:], energy.across), (nodes[..., :-1, :], nodes[..., 1:, :], energy.down)
    for near, far, parting in pairs:
        apart = near != far
        tails.append(near[apart])
        heads.append(far[apart])
        weights.append(parting[apart])
    touched = energy.taking != 0
    taking = np.bincount(nodes[touched], energy.taking[touched], count)
    free = np.flatnonzero(taking[2:]) + 2
    tail = np.concatenate([*tails, free], dtype=np.int32)
    head = np.concatenate([*heads, np.where(taking[free] > 0, OLD, NEW)], dtype=np.int32)
    weight = np.concatenate([*weights, np.abs(taking[free])])
    capacity = np.rint(weight * (_MAX_FLOW / (weight.sum() + 1e-9))).astype(np.int32)
    graph = csr_array((np.tile(capacity, 2), (np.append(tail, head), np.append(head, tail))), (count, count))
    slack = graph - maximum_flow(graph, NEW, OLD).flow
    slack.eliminate_zeros()
    reached = np.zeros(count, bool)
    reached[breadth_first_order(slack, NEW, return_predecessors=False)] = True
    return reached.take(nodes)


def _cell(window: Array) -> int:
    return -(-max(window.shape) // CELLS)
