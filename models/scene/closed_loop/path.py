"""One region's endless path through its footage.

The path plays recorded frames in order, and now and then takes one of the region's transitions, preferring those
that lead to footage not shown lately. Time is cut into epochs that each begin and end at one home frame. So any
frame is found by planning one epoch, and a loop is a run whose epochs come round again.
"""

from collections.abc import Sequence

import numpy as np

from unstill.models.chance import chance, pick
from unstill.models.memo import memoised
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.region import Region, longest_run
from unstill.models.scene.closed_loop.transition import Playhead, Transition

EPOCH_SECONDS = 60  # at least; each region has its own, so that they don't all plan at once
RECENT_SECONDS = 2.6  # footage that comes again sooner is seen as a stutter
GLIMPSE_SECONDS = 0.2  # unless it is as brief as this
LEAD_IN_SECONDS = 0.5  # the longest that an extrapolated frame can be trusted
# Costs are −log of odds.
STUTTER = 40.0  # for each second of recent footage that is shown again
STALENESS = 2.0  # for landing on footage that has been shown once more than the rest
REUSE = 2.0  # for a leap of the same length as the last
OFF_BEAT = 3.0  # for a run e times as long or as short as the usual
OVERLONG = 6.0  # for each second by which a run outlasts the usual
RESERVE = 1000.0  # for a transition that was never tried
_NEVER_SHOWN = -(10**6)


class FramePath:
    def __init__(
        self, region: Region, rate: float, place: tuple[int, int], period: int | None = None, *, continues: bool = False
    ) -> None:
        """`place` is the seed and the region's number. With a `period`, the path repeats after so many frames."""
        self._region, self._rate, self._place, self._period = region, rate, place, period
        self._count = len(region.usable)
        random, loop = chance(*place, "home"), region.transitions[0]
        homes = np.arange(loop.landing, loop.source)
        self._home = int(random.choice(homes))
        self._lead_in = Transition(self._count, 0, 0)
        if continues:
            length = min(region.usual.length, loop.landing, round(LEAD_IN_SECONDS * rate))
            self._home = int(homes[region.distances_from_next()[homes - length].argmin()])
            self._lead_in = Transition(self._count, self._home - length, length, region.usual.morphs)
        # Whole turns of the first transition always lead home. Others make a length that can be filled in many ways.
        least = max(round(EPOCH_SECONDS * rate * random.uniform(1, 1.3)), 2 * self._count)
        self._graph = _Graph(region.transitions, region.usable, self._home, 2 * (least + self._count))
        self._epoch = self._graph.roomy_length(least, self._count)
        self._epochs = max(1, period // self._epoch) if period else 1
        if period and not self._graph.returns_in(self._length(self._epochs - 1)):
            self._close_loop(self._length(self._epochs - 1))
        self._planned = memoised(self._plan, 2)

    def playhead(self, frame: int) -> Playhead:
        lead_in = self._lead_in
        if frame < lead_in.length:
            # Frames past the footage's end are extrapolated from its last one.
            return Playhead(lead_in.source + frame, lead_in.target + frame, frame + 1, lead_in)
        frame -= lead_in.length
        if self._period:
            frame %= self._period
        epoch = min(frame // self._epoch, self._epochs - 1) if self._period else frame // self._epoch
        source, target, step, number = self._planned(epoch)[frame - epoch * self._epoch].tolist()
        return Playhead(source, target, step, self._graph.transitions[number]) if step else Playhead(source)

    def first_epoch(self) -> Array:
        """Each frame's source, target and step, and the transition that it is in or has just left, or −1."""
        return self._planned(0)

    def _length(self, epoch: int) -> int:
        """A loop's last epoch takes up what is left over."""
        return self._period - epoch * self._epoch if self._period and epoch == self._epochs - 1 else self._epoch

    def _close_loop(self, length: int) -> None:
        """No tried transitions lead home in exactly this time, so untried ones are held in reserve."""
        region = self._region
        reserves = _reserves(region, {length, self._length(0)})
        self._home = reserves[0].landing
        self._graph = _Graph([*region.transitions, *reserves], region.usable, self._home, length)

    def _plan(self, epoch: int) -> Array:
        random, graph, length = chance(*self._place, "path", epoch), self._graph, self._length(epoch)
        plan = np.full((length + 1, 4), (0, 0, 0, -1), np.int16)
        memory = _Memory(self._count, self._rate)
        extra = RESERVE * (np.arange(len(graph.transitions)) >= len(self._region.transitions))
        frame, at = 0, self._home
        while True:
            options = graph.options(at, length - frame)
            arrives = at + length - frame == self._home and graph.plays_through(at, self._home)
            if arrives or not len(options):
                plan[frame:length, 0] = at + np.arange(length - frame)
                return plan[:length]
            number = options[0]
            if len(options) > 1:
                costs = self._costs(options, frame, at, memory) + extra[options]
                number = options[pick(random, np.exp(costs.min() - costs))]
            taken = graph.transitions[number]
            begin, end = frame + taken.source - at, frame + taken.source - at + taken.length
            plan[frame:begin, 0] = np.arange(at, taken.source)
            plan[begin:end, :3] = np.add.outer(np.arange(taken.length), (taken.source, taken.target, 1))
            plan[begin : end + 1, 3] = number
            memory.record(frame, at, taken)
            frame, at = end, taken.landing

    def _costs(self, options: Array, frame: int, at: int, memory: "_Memory") -> Array:
        graph, run = self._graph, self._region.run
        sources, targets, halves = graph.sources[options], graph.targets[options], graph.lengths[options] // 2
        # Each run of footage is taken to be shown up to, or from, the middle of a transition.
        leaving, landing = sources + halves, targets + halves
        stays = np.maximum(graph.next_exits[options] - landing, min(run, self._rate) / 2)
        replayed, stale = memory.foresee(frame, at, leaving, landing, stays)
        off_beat = np.abs(np.log((sources - at + halves + 1) / (run + halves + 1)))
        overlong = (np.maximum(sources - at - run, 0) + np.maximum(stays - run, 0)) / max(run, self._rate)
        reuse = memory.leaps[self._count + targets - sources]
        timing = OFF_BEAT * off_beat + OVERLONG * overlong
        return STUTTER * replayed / self._rate + STALENESS * stale + REUSE * reuse + timing


class _Memory:
    """What an epoch has shown so far."""

    def __init__(self, count: int, rate: float) -> None:
        self._count, self._recent, self._glimpse = count, RECENT_SECONDS * rate, GLIMPSE_SECONDS * rate
        self._last = np.full(count, _NEVER_SHOWN)  # when each recorded frame was last shown
        self._showings = np.zeros(count)  # and how often, lately
        self.leaps = np.zeros(2 * count + 1)

    def record(self, frame: int, at: int, taken: Transition) -> None:
        middle, span = taken.length // 2, taken.source + taken.length - at
        self._showings *= np.exp(-span / (4 * self._count))
        self.leaps *= np.exp(-span / (4 * self._count))
        leaving, landing = np.arange(at, taken.source + middle), np.arange(taken.target + middle, taken.landing)
        shown = np.r_[leaving, landing]
        self._last[shown] = frame + np.arange(span)
        self._showings[shown] += 1
        leap = self._count + taken.target - taken.source
        self.leaps[max(0, leap - 2) : leap + 3] += 1

    def foresee(self, frame: int, at: int, leaving: Array, landing: Array, stays: Array) -> tuple[Array, Array]:
        """For each way to go on: how many recent frames it would show again, and how worn its footage is."""
        ahead = np.arange(self._count - at)
        replayed = np.r_[0, np.cumsum(frame + ahead - self._last[at:] < self._recent)][leaving - at]
        offsets = (stays[:, None] * np.linspace(0.05, 0.95, 6)).astype(int)
        then = np.minimum(landing[:, None] + offsets, self._count - 1)
        on_the_way = (then >= at) & (then < leaving[:, None])
        last = np.where(on_the_way, frame + then - at, self._last[then])
        again = frame + leaving[:, None] - at + offsets - last < self._recent
        wear = self._showings - self._showings.mean()
        worn = np.r_[0, np.cumsum(wear[at:])][leaving - at] / (leaving - at + stays)
        replays = np.maximum([replayed, stays * again.mean(axis=1)], self._glimpse) - self._glimpse
        return replays.sum(axis=0), 2 * worn + (wear[then] + on_the_way).mean(axis=1)


class _Graph:
    """The ways through the footage, and which of them lead home at an exact time."""

    def __init__(self, transitions: Sequence[Transition], usable: Array, home: int, horizon: int) -> None:
        self.transitions, self._home = transitions, home
        self.sources, self.targets, self.lengths = np.array([(t.source, t.target, t.length) for t in transitions]).T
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
        # For each transition, how far the path must play before it can take another.
        useful = np.sort([t.source + t.length // 2 for t in transitions if homeward[t.landing]] or [len(usable)])
        self.next_exits = useful[np.searchsorted(useful, self.targets + self.lengths + 1).clip(max=len(useful) - 1)]

    def returns_in(self, length: int) -> bool:
        return bool(self._homeward[self._home] >> length & 1)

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


def _reserves(region: Region, periods: set[int]) -> list[Transition]:
    """Leaps back to one frame, whole turns of which make up each period. It is where their states lie nearest."""
    room = longest_run(region.usable)
    length = min(region.usual.length, (len(room) - 1) // 4, min(periods) - 1)
    leaps = set()
    for period in periods:
        turns = -(-period // (len(room) - length - 1))
        leaps |= {period // turns, -(-period // turns)}
    states, choices = region.states[room.start : room.stop], len(room) - max(leaps)
    apart = np.square([states[leap : leap + choices] - states[:choices] for leap in leaps]).sum(axis=(0, 2))
    target = room.start + int(np.convolve(apart, np.ones(length + 1), "valid").argmin())
    return [Transition(target + leap, target, length, region.usual.morphs) for leap in sorted(leaps)]
