"""Steering a region to the spell that is wanted, by every transition that was tried for it.

Costs are frames spent astray, outside that spell. Among the ways that cost least, a route chooses as any other does.
"""

import numpy as np

from unstill.models.chance import pick
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.region import Region, Spell
from unstill.models.scene.closed_loop.routes import Memory, TransitionTable, route_costs
from unstill.models.scene.closed_loop.transition import Playhead, Transition

NEVER = 1e6  # the cost of a frame that must not show
TOLL = 0.3  # seconds astray, for a transition that is not the spell's own
SLACK = 0.2  # seconds by which a way may be worse than the best. It is under the toll, or a route could dawdle for ever


class Steering:
    def __init__(self, region: Region, rate: float) -> None:
        self._ladder, self.count, self.rate = region.ladder, len(region.usable), rate
        self._transitions = transitions = [*region.transitions, *region.wind_transitions]
        self._filmed = int(region.rung(0.5))
        self._tables = [TransitionTable(transitions, spell.transitions, self.count) for spell in self._ladder]
        table = self._tables[0]
        # A transition leads from the frame before its source to its landing, in so many steps.
        self._tails, self._heads, self._steps = table.sources - 1, table.targets + table.lengths, table.lengths + 1

        # For each rung: what each recorded frame costs, and each transition.
        outside = np.array([~spell.usable for spell in self._ladder])
        self._astray = np.where(region.usable, outside, NEVER)
        sums = np.pad(outside.cumsum(axis=1), ((0, 0), (1, 0)))
        sides = sum(sums[:, first + table.lengths] - sums[:, first] for first in (table.sources, table.targets))
        owned = [set(spell.transitions) for spell in self._ladder]
        foreign = np.array([[each not in own for each in transitions] for own in owned])
        self._tolls = sides / 2 + foreign * np.ceil(TOLL * rate)
        self.distances = np.array([self._distances(rung) for rung in range(len(self._ladder))])

    def stranded(self) -> list[Spell]:
        """Those that have no way from the region's own loop, or none back to it."""
        apart = self.distances[:, [self._home(rung) for rung in range(len(self._ladder))]]
        furthest = np.maximum(apart[self._filmed], apart[:, self._filmed])
        return [spell for spell, far in zip(self._ladder, furthest, strict=True) if far >= NEVER]

    def onward(
        self, rung: int, at: int, after: int, frame: int, memory: Memory, random: np.random.Generator
    ) -> Transition:
        """The next transition from recorded frame `at`, with no end in view. It begins `after` that recorded frame."""
        played = np.cumsum(self._astray[rung, at:])
        options = np.flatnonzero(self._tails >= after)
        costs = (
            played[self._tails[options] - at] + self._tolls[rung, options] + self.distances[rung, self._heads[options]]
        )
        return self._transitions[self._choice(rung, options, costs, frame, at, memory, random)]

    def between(self, start: int, end: int, rungs: Array, random: np.random.Generator) -> list[Playhead] | None:
        """A route from one recorded frame to another, with a frame for each rung that is wanted, if there is one."""
        outlook, memory, last = self._outlook(end, rungs), Memory(self.count, self.rate), len(rungs) - 1
        if outlook[0, start] >= NEVER:
            return None
        route, at = list[Playhead](), start
        while True:
            frame = len(route)
            ahead = np.arange(min(self.count - at, len(rungs) - frame))
            played = np.cumsum(self._astray[rungs[frame + ahead], at + ahead])
            if end - at == last - frame and played[-1] <= outlook[frame, at] + SLACK * self.rate:
                return route + [Playhead(shown) for shown in range(at, end + 1)]
            options = np.flatnonzero((self._tails >= at) & (self._tails - at + self._steps <= last - frame))
            leaves = self._tails[options] - at
            lands = frame + leaves + self._steps[options]
            costs = played[leaves] + self._tolls[rungs[lands], options] + outlook[lands, self._heads[options]]
            taken = self._transitions[
                self._choice(rungs[lands[costs.argmin()]], options, costs, frame, at, memory, random)
            ]
            memory.record(frame, at, taken)
            route, at = route + leg(at, taken), taken.landing

    def _choice(
        self, rung: int, options: Array, costs: Array, frame: int, at: int, memory: Memory, random: np.random.Generator
    ) -> int:
        options = options[costs <= costs.min() + SLACK * self.rate]
        costs = route_costs(self._tables[rung], options, self._ladder[rung].run, frame, at, memory)
        return int(options[pick(random, np.exp(costs.min() - costs))])

    def _home(self, rung: int) -> int:
        return self._ladder[rung].transitions[0].landing

    def _distances(self, rung: int) -> Array:
        """The least cost from each recorded frame to a spell's loop, by the Bellman-Ford algorithm."""
        astray = self._astray[rung]
        before, distances = np.cumsum(astray) - astray, np.full(self.count, NEVER)
        while True:
            leaving = np.full(self.count, np.inf)
            np.minimum.at(leaving, self._tails, self._tolls[rung] + distances[self._heads])
            leaving[self._home(rung)] = 0
            nearer = np.minimum(np.minimum.accumulate((before + astray + leaving)[::-1])[::-1] - before, NEVER)
            if np.array_equal(nearer, distances):
                return distances
            distances = nearer

    def _outlook(self, end: int, rungs: Array) -> Array:
        """The least cost from each recorded frame, at each time, to `end` at the last: dynamic programming."""
        outlook = np.full((len(rungs) + self._steps.max(), self.count), np.inf, np.float32)
        outlook[len(rungs) - 1, end] = self._astray[rungs[-1], end]
        astray, numbers = self._astray.astype(np.float32), np.arange(len(self._steps))
        lands = np.arange(len(rungs))[:, None] + self._steps
        tolls = self._tolls.astype(np.float32)[rungs.take(lands, mode="clip"), numbers]
        flat, landings = outlook.ravel(), lands * self.count + self._heads
        for frame in range(len(rungs) - 2, -1, -1):
            row = outlook[frame]
            row[:-1] = outlook[frame + 1, 1:]
            np.minimum.at(row, self._tails, flat[landings[frame]] + tolls[frame])
            row += astray[rungs[frame]]
        return outlook


def leg(at: int, taken: Transition) -> list[Playhead]:
    """Playing on from recorded frame `at`, to the end of a transition."""
    steps = (Playhead(taken.source + k, taken.target + k, k + 1, taken) for k in range(taken.length))
    return [*map(Playhead, range(at, taken.source)), *steps]
