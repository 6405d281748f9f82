"""One region's endless path through its footage.

Time is cut into epochs, each a route that begins and ends at one home frame. So any frame is found by planning one
epoch, and a loop is a run whose epochs come round again.
"""

import numpy as np

from unstill.models.chance import chance
from unstill.models.memo import memoised
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.region import Region, longest_run
from unstill.models.scene.closed_loop.routes import Memory, Router, TransitionGraph, playhead_of
from unstill.models.scene.closed_loop.transition import Playhead, Transition

EPOCH_SECONDS = 60  # at least; each region has its own, so that they don't all plan at once
LEAD_IN_SECONDS = 0.5  # the longest that an extrapolated frame can be trusted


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
        self._graph = TransitionGraph(region.transitions, region.usable, self._home, 2 * (least + self._count))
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
        return playhead_of(self._planned(epoch)[frame - epoch * self._epoch], self._graph.transitions)

    def first_epoch(self) -> Array:
        """Its plan: see `routes.py`."""
        return self._planned(0)

    def _length(self, epoch: int) -> int:
        """A loop's last epoch takes up what is left over."""
        return self._period - epoch * self._epoch if self._period and epoch == self._epochs - 1 else self._epoch

    def _close_loop(self, length: int) -> None:
        """No tried transitions lead home in exactly this time, so untried ones are held in reserve."""
        region = self._region
        reserves = _reserves(region, {length, self._length(0)})
        self._home = reserves[0].landing
        self._graph = TransitionGraph([*region.transitions, *reserves], region.usable, self._home, length)

    def _plan(self, epoch: int) -> Array:
        router, memory = Router(self._region, self._graph), Memory(self._count, self._rate)
        return router.plan(self._home, self._length(epoch), chance(*self._place, "path", epoch), memory)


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
