"""Finding the pairs of recorded frames between which a region's transitions are worth trying."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene import systems
from unstill.models.scene.closed_loop.recurrence import change_likeness
from unstill.models.scene.closed_loop.region import ORDER, STATES, RegionDynamics, longest_run
from unstill.models.scene.closed_loop.routes import RECENT_SECONDS

Pair = tuple[int, int]  # the source and the target

LEAST_LEAP = 0.6  # seconds
BLOCKS = 22  # the footage is cut into so many, and each two offer their best pair
LOOP_BANDS = 0, 0.4, 0.7, 0.92, 1  # from the shortest loop to the longest; each band offers its best pair
# What a pair adds to the log cost of others with the same source, target or leap, and of all that lead the same way.
CROWDING, ONE_WAY = 0.2, 0.03
SAME_LEAP, TAKEN_COST = 0.05, 1.0  # loops this near in length cost up to so much more
BARRED_SHARE = 0.2  # of a transition's frames


class Matches:
    def __init__(
        self,
        samples: Array,
        usable: Array,
        barred: Array,
        rate: float,
        leaps_taken: Sequence[int],
        *,
        holds_shapes: bool,
    ) -> None:
        """`samples` has a row for each frame. `barred` says which two may be joined only by a loop.

        `leaps_taken` are those of other regions' loops. Loops of one length would repeat together.
        """
        deviations = samples - samples[usable].mean(axis=0)
        gram = (deviations @ deviations.T).astype(np.float64) / deviations.shape[1]
        states = systems.principal_states(gram, STATES)
        pasts = systems.lagged(states, ORDER)
        system = systems.stable_fit(pasts[:-1], states[ORDER:], slack=0.03)
        self.recording = RegionDynamics(states.astype(np.float32), system.astype(np.float32), usable, holds_shapes)
        self._room = longest_run(usable)
        self.room, self.rate, self.likeness = len(self._room), rate, change_likeness(gram, rate)
        # Two frames are near if their states are, and so are the futures that the system predicts for them.
        predicted = np.pad(pasts @ system.T, ((ORDER - 1, 0), (0, 0)), "edge")
        self._costs = _diagonal_sums(_squared_distances(gram) + _squared_distances(predicted @ predicted.T))
        self._leaps_taken = leaps_taken
        self._barred = _diagonal_sums(barred)
        self._gaps = np.r_[0, np.cumsum(~usable)]

    def within(self, usable: Array) -> "Matches":
        """Of just these frames."""
        fewer = copy(self)
        fewer._room, fewer._gaps = longest_run(usable), np.r_[0, np.cumsum(~usable)]
        fewer.room = len(fewer._room)
        return fewer

    def joining(self, length: int, *, freely: bool) -> Array:
        """The cost of a transition from each source to each target. `freely`, no two frames are barred."""
        return np.pad(self._allowed(length, 1 if freely else BARRED_SHARE), (1, length), constant_values=np.inf)

    def loops(self, length: int) -> list[tuple[Pair, float]]:
        """The best pairs that lead far enough back to make a loop alone, from the longest, and their costs.

        Last comes the one that leaves out no footage, however poor a match it is.
        """
        longest = self.room - length - 2
        shortest = min(max(round((RECENT_SECONDS + 0.1) * self.rate), longest // 2, length + 2), longest)
        if shortest < length + 2:
            return []
        costs, leaps = self._along(length)
        costs[:, : self._room.start] = costs[self._room.stop :] = np.inf
        for taken in self._leaps_taken:
            costs *= 1 + TAKEN_COST * np.maximum(1 - np.abs(leaps - taken) / max(3, SAME_LEAP * taken), 0)
        bounds = np.unique(np.interp(LOOP_BANDS, (0, 1), (shortest, longest + 1)).astype(int))
        limits = [*reversed(list(pairwise(bounds))), (longest, longest + 1)]
        bands = [np.where((leaps >= low) & (leaps < high), costs, np.inf) for low, high in limits]
        return list({_best(band): float(band.min()) for band in bands if np.isfinite(band.min())}.items())

    def spread(self, length: int, count: int) -> list[Pair]:
        """Good pairs from all over the footage, best first."""
        costs = self._allowed(length)
        edges = np.unique(np.linspace(0, len(costs), BLOCKS + 1).astype(int))
        blocks = [slice(*ends) for ends in pairwise(edges)]
        bests = [[np.add(_best(costs[a, b]), (a.start - 1, b.start - 1)) for b in blocks] for a in blocks]
        sources, targets = np.moveaxis(np.array(bests), 2, 0)
        scores = costs[sources, targets]
        # Against what else each block offers, or the calmest frames, which are all alike, would take every place.
        finite = np.minimum(scores, 1e9) + 1e-6
        usual = np.sqrt(np.quantile(finite, 0.15, axis=0) * np.quantile(finite, 0.15, axis=1)[:, None])
        scores = np.log((scores + 1e-6) / usual)
        rows, columns = np.indices(scores.shape)
        chosen: list[Pair] = []
        while len(chosen) < count and np.isfinite(scores.min()):
            a, b = np.unravel_index(scores.argmin(), scores.shape)
            chosen.append((int(sources[a, b]) + 1, int(targets[a, b]) + 1))
            crowded = [rows == a, columns == b, rows - columns == a - b]
            scores = scores + CROWDING * np.sum(crowded, axis=0) + ONE_WAY * ((rows > columns) == (a > b))
            scores[a, b] = np.inf
        return chosen

    def _allowed(self, length: int, barred_share: float = BARRED_SHARE) -> Array:
        costs, leaps = self._along(length)
        costs[self._mean_along(self._barred, length) > barred_share] = np.inf
        costs[np.abs(leaps) < max(2, min(round(LEAST_LEAP * self.rate), self.room // 4))] = np.inf
        return costs

    def _along(self, length: int) -> tuple[Array, Array]:
        """The cost and the leap back of each transition, listed by the frames just before its source and target."""
        costs = self._mean_along(self._costs, length)
        spoiled = self._gaps[length + 2 :] > self._gaps[: -length - 2]
        costs[spoiled] = costs[:, spoiled] = np.inf
        return costs, np.subtract.outer(np.arange(len(costs)), np.arange(len(costs)))

    @staticmethod
    def _mean_along(sums: Array, length: int) -> Array:
        """Over a transition's frames and the two beside them."""
        span = length + 2
        return (sums[span:, span:] - sums[:-span, :-span]) / span


def _best(costs: Array) -> Pair:
    source, target = np.unravel_index(costs.argmin(), costs.shape)
    return int(source) + 1, int(target) + 1


def _squared_distances(gram: Array) -> Array:
    return np.maximum(np.add.outer(np.diag(gram), np.diag(gram)) - 2 * gram, 0)


def _diagonal_sums(values: Array) -> Array:
    """Running sums down each diagonal, with a first row and column of zeros."""
    sums = np.pad(values.astype(np.float64), ((1, 0), (1, 0)))
    for row in range(1, len(sums)):
        sums[row, 1:] += sums[row - 1, :-1]
    return sums
