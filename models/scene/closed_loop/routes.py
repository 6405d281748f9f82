"""Planning a region's route from one recorded frame to another, in an exact time.

A route plays recorded frames in order, and now and then takes one of the region's transitions, preferring those
that lead to footage not shown lately. Its plan has a row for each frame: the source, the target and the step of its
`Playhead`, and the transition that it is in or has just left, or −1.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from unstill.models.chance import pick
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.region import Region
from unstill.models.scene.closed_loop.transition import Playhead, Transition

RECENT_SECONDS = 2.6  # footage that comes again sooner is seen as a stutter
GLIMPSE_SECONDS = 0.2  # unless it is as brief as this
# Costs are −log of odds.
STUTTER = 40.0  # for each second of recent footage that is shown again
STALENESS = 2.0  # for landing on footage that has been shown once more than the rest
REUSE = 2.0  # for a leap of the same length as the last
OFF_BEAT = 3.0  # for a run e times as long or as short as the usual
OVERLONG = 6.0  # for each second by which a run outlasts the usual
RESERVE = 1000.0  # for a transition that was never tried
_NEVER_SHOWN = -(10**6)


def playhead_of(row: Array, transitions: Sequence[Transition]) -> Playhead:
    source, target, step, number = row.tolist()
    return Playhead(source, target, step, transitions[number]) if step else Playhead(source)


def shown_in(plan: Array, transitions: Sequence[Transition]) -> Array:
    """The recorded frame that shows most at each step."""
    lengths = np.array([transition.length for transition in transitions])[plan[:, 3]]
    return np.where(2 * plan[:, 2] > lengths, plan[:, 1], plan[:, 0])


class Router:
    def __init__(self, region: Region, graph: "TransitionGraph") -> None:
        self._region, self._graph = region, graph

    def plan(self, at: int, length: int, random: np.random.Generator, memory: "Memory") -> Array:
        """From recorded frame `at`, with the graph's home due in `length` frames."""
        graph = self._graph
        plan = np.full((length + 1, 4), (0, 0, 0, -1), np.int16)
        extra = RESERVE * (np.arange(len(graph.transitions)) >= len(self._region.transitions))
        frame = 0
        while True:
            options = graph.options(at, length - frame)
            arrives = at + length - frame == graph.home and graph.plays_through(at, graph.home)
            if arrives or not len(options):
                plan[frame:length, 0] = at + np.arange(length - frame)
                return plan[:length]
            number = options[0]
            if len(options) > 1:
                costs = route_costs(graph, options, self._region.run, frame, at, memory) + extra[options]
                number = options[pick(random, np.exp(costs.min() - costs))]
            taken = graph.transitions[number]
            begin, end = frame + taken.source - at, frame + taken.source - at + taken.length
            plan[frame:begin, 0] = np.arange(at, taken.source)
            plan[begin:end, :3] = np.add.outer(np.arange(taken.length), (taken.source, taken.target, 1))
            plan[begin : end + 1, 3] = number
            memory.record(frame, at, taken)
            frame, at = end, taken.landing


def route_costs(table: "TransitionTable", options: Array, run: int, frame: int, at: int, memory: "Memory") -> Array:
    """Of playing on from recorded frame `at` to each of these transitions, and taking it."""
    rate = memory.rate
    sources, targets, halves = table.sources[options], table.targets[options], table.lengths[options] // 2
    # Each run of footage is taken to be shown up to, or from, the middle of a transition.
    leaving, landing = sources + halves, targets + halves
    stays = np.maximum(table.next_exits[options] - landing, min(run, rate) / 2)
    replayed, stale = memory.foresee(frame, at, leaving, landing, stays)
    off_beat = np.abs(np.log((sources - at + halves + 1) / (run + halves + 1)))
    overlong = (np.maximum(sources - at - run, 0) + np.maximum(stays - run, 0)) / max(run, rate)
    reuse = memory.leaps[memory.count + targets - sources]
    timing = OFF_BEAT * off_beat + OVERLONG * overlong
    return STUTTER * replayed / rate + STALENESS * stale + REUSE * reuse + timing


class Memory:
    """What a route has shown so far."""

    def __init__(self, count: int, rate: float) -> None:
        self.count, self.rate = count, rate
        self._recent, self._glimpse = RECENT_SECONDS * rate, GLIMPSE_SECONDS * rate
        self._last = np.full(count, _NEVER_SHOWN)  # when each recorded frame was last shown
        self._showings = np.zeros(count)  # and how often, lately
        self._due = np.full(count, -_NEVER_SHOWN)  # when it will next be shown, if the route is not the end
        self.leaps = np.zeros(2 * count + 1)

    def between(self, before: Array, length: int, after: Array) -> Self:
        """Place the route, of `length` frames, between these recorded frames."""
        self._last[before] = np.arange(-len(before), 0)
        self._due[after[::-1]] = np.arange(length, length + len(after))[::-1]
        np.add.at(self._showings, np.r_[before, after], 0.5)
        return self

    def record(self, frame: int, at: int, taken: Transition) -> None:
        middle, span = taken.length // 2, taken.source + taken.length - at
        self._showings *= np.exp(-span / (4 * self.count))
        self.leaps *= np.exp(-span / (4 * self.count))
        leaving, landing = np.arange(at, taken.source + middle), np.arange(taken.target + middle, taken.landing)
        shown = np.r_[leaving, landing]
        self._last[shown] = frame + np.arange(span)
        self._showings[shown] += 1
        leap = self.count + taken.target - taken.source
        self.leaps[max(0, leap - 2) : leap + 3] += 1

    def foresee(self, frame: int, at: int, leaving: Array, landing: Array, stays: Array) -> tuple[Array, Array]:
        """For each way to go on: how many recent frames it would show again, and how worn its footage is."""
        ahead = np.arange(self.count - at)
        replayed = np.r_[0, np.cumsum(self._is_near(frame + ahead, self._last[at:], self._due[at:]))][leaving - at]
        offsets = (stays[:, None] * np.linspace(0.05, 0.95, 6)).astype(int)
        then = np.minimum(landing[:, None] + offsets, self.count - 1)
        on_the_way = (then >= at) & (then < leaving[:, None])
        last = np.where(on_the_way, frame + then - at, self._last[then])
        again = self._is_near(frame + leaving[:, None] - at + offsets, last, self._due[then])
        wear = self._showings - self._showings.mean()
        worn = np.r_[0, np.cumsum(wear[at:])][leaving - at] / (leaving - at + stays)
        replays = np.maximum([replayed, stays * again.mean(axis=1)], self._glimpse) - self._glimpse
        return replays.sum(axis=0), 2 * worn + (wear[then] + on_the_way).mean(axis=1)

    def _is_near(self, frames: Array, last: Array, due: Array) -> Array:
        return np.minimum(frames - last, np.abs(due - frames)) < self._recent


class TransitionTable:
    """Transitions as columns."""

    def __init__(self, transitions: Sequence[Transition], useful: Sequence[Transition], count: int) -> None:
        """A route is likely to take only the `useful` ones. `count` is the number of recorded frames."""
        self.transitions = transitions
        self.sources, self.targets, self.lengths = np.array([(t.source, t.target, t.length) for t in transitions]).T
        # For each transition, how far the path must play before it can take another.
        exits = np.sort([t.source + t.length // 2 for t in useful] or [count])
        self.next_exits = exits[np.searchsorted(exits, self.targets + self.lengths + 1).clip(max=len(exits) - 1)]


class TransitionGraph(TransitionTable):
    """The ways through the footage, and which of them lead home at an exact time."""

    def __init__(self, transitions: Sequence[Transition], usable: Array, home: int, horizon: int) -> None:
        self.home = home
        self._gaps = np.r_[0, np.cumsum(~usable)]
        # Bit n of `_homeward[frame]` says that home can be shown exactly n frames after that frame is.
        self._homeward = homeward = [0] * (len(usable) + 1)
        exits: list[list[Transition]] = [[] for _ in homeward]
        for transition in transitions:
            exits[transition.source].append(transition)
        within, before = (2 << horizon) - 1, None
        while homeward != before:
            before = homeward.copy()
            for frame in np.flatnonzero(usable)[::-1].tolist():
                onward = homeward[frame + 1]
                for transition in exits[frame + 1]:
                    onward |= homeward[transition.landing] << transition.length
                homeward[frame] = (onward << 1) & within | (frame == home)
        super().__init__(transitions, [t for t in transitions if homeward[t.landing]], len(usable))

    def returns_in(self, length: int) -> bool:
        return self.arrives(self.home, length)

    def arrives(self, start: int, length: int) -> bool:
        return bool(self._homeward[start] >> length & 1)

    def round_trips(self) -> Array:
        """Every length that leads from home to home, up to the horizon, from 0."""
        return np.flatnonzero(np.frombuffer(f"{self._homeward[self.home]:b}".encode()[::-1], np.uint8) & 1)

    def roomy_length(self, least: int, choices: int) -> int:
        """An epoch's length: of those that lead home, the one at which most other frames would too."""
        lengths = [n for n in range(least, least + choices) if self.returns_in(n)][:16]
        landings = [self._homeward[transition.landing] for transition in self.transitions]
        return max(lengths, key=lambda n: sum((bits >> n - choices // 2 & 255).bit_count() for bits in landings))

    def plays_through(self, first: int, last: int | Array) -> Array:
        return self._gaps[last] == self._gaps[first]

    def options(self, at: int, left: int) -> Array:
        """The transitions that may come next after `at`, with home due in `left` frames."""
        lefts = left - (self.sources - at) - self.lengths
        near = np.flatnonzero((self.sources > at) & (lefts >= 0) & self.plays_through(at, self.sources))
        pairs = zip((self.targets + self.lengths)[near].tolist(), lefts[near].tolist(), strict=True)
        return near[[bool(self._homeward[landing] >> then & 1) for landing, then in pairs]]
