"""A tile in the making: for each pixel, where in the atlas it comes from. It wraps in both directions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unstill.models.planes import Array
from unstill.models.texture.graphcut.atlas import PhotoAtlas
from unstill.models.texture.graphcut.mincut import Energy, fine_cut, rough_cuts
from unstill.models.texture.photo import Size

EMPTY = -1
_HOPELESS = 0.5  # a rough cut that costs this share more than the seams it removes is seldom saved by refining


@dataclass(frozen=True)
class QuiltWindow:
    """A square of the tile, which may run over its edges."""

    top: int
    left: int
    side: int

    @classmethod
    def about(cls, y: float, x: float, side: int) -> "QuiltWindow":
        return cls(round(y - side / 2), round(x - side / 2), side)

    def on(self, tile: Array) -> tuple[Array, Array]:
        steps = np.arange(self.side)
        return (self.top + steps[:, None]) % tile.shape[0], (self.left + steps) % tile.shape[1]


class Quilt:
    def __init__(self, atlas: PhotoAtlas, size: Size) -> None:
        self.atlas = atlas
        self.power = 1  # of each pixel's cost: at 2, a long faint seam is better than a short plain one
        self.sources = np.full(size[::-1], EMPTY, np.int32)

    def read(self, window: QuiltWindow) -> Array:
        return self.sources[window.on(self.sources)]

    def sew(self, window: QuiltWindow, patches: Sequence[Array], core: int = 0) -> Array | None:
        """Add whichever patch cuts in best, and return the indices taken from it.

        It must cover what is empty. With a `core`, it must cover a central square of that side instead, and is
        refused unless it leaves the seams better than they were.
        """
        old = self.read(window)
        taken, kept = old == EMPTY, np.ones(old.shape, bool)
        kept[1:-1, 1:-1] = False
        first = (window.side - core) // 2
        taken[first : first + core, first : first + core] = True
        energies = [self._energy(np.where(old == EMPTY, patch, old), patch) for patch in patches]
        trials = list(zip(energies, rough_cuts(energies, kept, taken), strict=True))
        best = int(np.argmin([energy.of(rough) for energy, rough in trials]))
        energy, rough = trials[best]
        if core and energy.of(rough) > -_HOPELESS * energy.taking[rough].sum():
            return None
        cut = fine_cut(energy, kept, taken, rough)
        if core and energy.of(cut) >= 0:
            return None
        self.sources[window.on(self.sources)] = np.where(cut, patches[best], old)
        return patches[best][cut]

    def seam_costs(self, sources: Array) -> Array:
        """For some part of the tile, each pixel's share of the seams' cost."""
        costs = np.zeros(sources.shape, np.float32)
        for near, far, step in self.seams(sources):
            costs[near] += self._parting(sources[near], sources[far] - step, step)
        return costs

    def seams(self, sources: Array) -> Iterator[tuple[tuple[Array, ...], tuple[Array, ...], int]]:
        """Across, then down: the pixels on each side of a seam, and the atlas's step from one to the other."""
        for down, across in ((0, 1), (1, 0)):
            step = down * self.atlas.stride + across
            height, width = len(sources) - down, sources.shape[1] - across
            y, x = np.divmod(np.flatnonzero(sources[down:, across:] - sources[:height, :width] != step), width)
            yield (y, x), (y + down, x + across), step

    def _parting(self, one: Array, other: Array, step: int) -> Array:
        """The cost of a seam between two pixels, where `one` and `other` are two patches' indices for the first."""
        features = (self.atlas.features(np.stack([side, side + step])) for side in (one, other))
        return (self.atlas.cost(*features) ** self.power).sum(axis=0) * (one != other)

    def _energy(self, old: Array, patch: Array) -> Energy:
        cost = self.atlas.cost(self.atlas.features(old), self.atlas.features(patch)) ** self.power * (old != patch)
        partings, taking = (cost[:, 1:] + cost[:, :-1], cost[1:] + cost[:-1]), np.zeros_like(cost)
        # An old seam stays if neither of its pixels is taken, and goes if both are. Kwatra gives it a node of its own;
        # the same four costs also fall apart into one edge and a term for each pixel.
        for parting, (near, far, step) in zip(partings, self.seams(old), strict=True):
            first, second = old[near], old[far] - step
            near_kept, far_kept = self._parting(first, patch[near], step), self._parting(second, patch[near], step)
            standing = np.minimum(self._parting(first, second, step), near_kept + far_kept)
            parting[near] = shared = (near_kept + far_kept - standing) / 2
            taking[near] += far_kept - standing - shared
            taking[far] += near_kept - standing - shared
        return Energy(*partings, taking)
