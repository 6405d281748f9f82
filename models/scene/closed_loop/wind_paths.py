"""A region's path under a wind that is steady, follows a curve, or is changed as it plays.

In a steady wind it is an ordinary path through one spell. The other two are routes between such paths.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from unstill.models.chance import chance
from unstill.models.curves import Curve
from unstill.models.memo import memoised
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.region import Region
from unstill.models.scene.closed_loop.region_player import LOOK_AHEAD, Itinerary
from unstill.models.scene.closed_loop.routes import RECENT_SECONDS, Memory
from unstill.models.scene.closed_loop.steering import Steering, leg
from unstill.models.scene.closed_loop.transition import Playhead, Transition

EPOCH_SECONDS = 30  # at least; each region has its own, so that they don't all plan at once
SEEK_SECONDS = 10  # of footage: a longer step is a seek, after which no route need go on


class WindPaths:
    """Chooses the path. Like a `MediaClock`, it takes up a change with no jump, and forgets it at a seek."""

    def __init__(
        self,
        region: Region,
        rate: float,
        place: tuple[int, int],
        steady: Callable[[Region], Itinerary],
        times: Callable[[Array], Array],
        laps: tuple[int, int] | None,
        *,
        continues: bool,
    ) -> None:
        """`steady` makes the path through a spell, and `times` tells when frames of a path show.

        With `laps`, a length and a count, the path repeats after them all, and is the steady one as each begins.
        """
        self._region, self._rate, self._place, self._times, self._laps = region, rate, place, times, laps
        self._steady = lru_cache(None)(lambda rung: steady(region.during(rung)))
        self._continues = continues and not laps
        self._path: Itinerary | None = None
        self._wanted: int | Curve = -1
        self._frame = 0

    def path(self, wind: float | Curve, frame: int) -> Itinerary:
        wanted = wind if isinstance(wind, Curve) else int(self._region.rung(wind))
        goes_on = -1 <= frame - self._frame <= SEEK_SECONDS * self._rate and not self._laps
        changed, lost = wanted != self._wanted, isinstance(self._path, LivePath) and not goes_on
        if self._path is None or lost or (changed and (isinstance(wanted, Curve) or not goes_on)):
            self._path = self._seekable(wanted)
        elif changed and isinstance(wanted, int):
            if not isinstance(self._path, LivePath):
                self._path = LivePath(self._steering, self._place, self._path, frame)
            self._path.steer(wanted, frame + LOOK_AHEAD)  # the flow for a morph is found so far ahead
        self._wanted, self._frame = wanted, max(frame, self._frame) if goes_on else frame
        return self._path

    @cached_property
    def _steering(self) -> Steering:
        return Steering(self._region, self._rate)

    def _seekable(self, wanted: int | Curve) -> Itinerary:
        region, times = self._region, self._times
        # What follows the footage's last frame is best matched in all of it.
        first = int(region.rung(0.5)) if self._continues else None
        if isinstance(wanted, int) and first in (None, wanted):
            return self._steady(wanted)

        def rungs(frames: Array) -> Array:
            return np.full(len(frames), wanted) if isinstance(wanted, int) else region.rung(wanted.at(times(frames)))

        return CurvePath(region, self._steering, self._place, self._steady, rungs, self._laps, first)


class CurvePath:
    """Each epoch leads from the steady path for the wind at its start to that for the wind at its end.

    So any frame is found by planning one epoch, and a curve that holds still needs no planning.
    """

    def __init__(
        self,
        region: Region,
        steering: Steering,
        place: tuple[int, int],
        steady: Callable[[int], Itinerary],
        rungs: Callable[[Array], Array],
        laps: tuple[int, int] | None,
        first: int | None,
    ) -> None:
        """`rungs` tells which is wanted at some frames. The path may set out from another, the `first`."""
        self._region, self._steering, self._place, self._steady = region, steering, place, steady
        self._rungs, self._first = rungs, first
        seconds = EPOCH_SECONDS * chance(*place, "wind").uniform(1, 1.3)
        epoch = max(round(seconds * steering.rate), 2 * steering.count)
        self._lap, self._laps = laps or (epoch, 0)
        self._epochs = max(1, self._lap // epoch)  # in a lap
        self._planned, self._goal = memoised(self._plan, 2), memoised(self._find_goal, 2)

    def playhead(self, frame: int) -> Playhead:
        frame = frame % (self._lap * self._laps) if self._laps else frame
        epoch = ((frame + 1) * self._epochs - 1) // self._lap
        if 2 * frame > self._start(epoch) + self._start(epoch + 1):
            self._goal(epoch + 1)  # found early, or it and the plan together could make a frame late
        return self._planned(epoch)[frame - self._start(epoch)]

    def _start(self, epoch: int) -> int:
        return epoch * self._lap // self._epochs

    def _wanted(self, frames: Array) -> Array:
        return self._rungs(frames - frames[0] // self._lap * self._lap if self._laps else frames)

    def _anchor(self, frame: int) -> int:
        return int(self._wanted(np.array([frame]))[0]) if frame or self._first is None else self._first

    def _find_goal(self, epoch: int) -> tuple[Itinerary, int]:
        """The steady path in which an epoch ends, and the frame at which it joins that."""
        after = self._steady(self._anchor(self._start(epoch + 1)))
        return after, _plain(after, self._start(epoch + 1), -1)

    def _plan(self, epoch: int) -> list[Playhead]:
        first, last = self._start(epoch), self._start(epoch + 1)
        rungs, anchor = self._wanted(np.arange(first, last + 1)), self._anchor(first)
        before, (after, end) = self._steady(anchor), self._goal(epoch)
        if before is after and (rungs == anchor).all():
            return [*map(before.playhead, range(first, last))]
        begin = _plain(before, first, 1)
        ends, rungs = (
            (before.playhead(begin).source, after.playhead(end).source),
            rungs[begin - first : end - first + 1],
        )
        route = self._steering.between(*ends, rungs, chance(*self._place, "wind", epoch))
        route = route or self._bridged(before, after, begin, rungs)
        return [*map(before.playhead, range(first, begin)), *route, *map(after.playhead, range(end + 1, last))]

    def _bridged(self, before: Itinerary, after: Itinerary, begin: int, rungs: Array) -> list[Playhead]:
        """No tried transitions arrive in exactly this time, so an untried one joins the two where they lie nearest."""
        free, route = LivePath(self._steering, self._place, before, begin), []
        for frame, rung in enumerate(rungs.tolist(), begin):
            free.steer(rung, frame)
            route.append(free.playhead(frame))
        goal, states = [*map(after.playhead, range(begin, begin + len(rungs)))], self._region.states
        for length in range(self._region.usual.length, -1, -1):
            joins = {
                at: Transition(
                    route[at - 1].source + 1, goal[at + length].source - length, length, self._region.usual.morphs
                )
                for at in range(max(1, 2 * (len(route) - length) // 3), len(route) - length)
                if not route[at - 1].step and not goal[at + length].step
            }
            usable = np.r_[self._region.usable, False]
            gaps = {
                at: np.square(states[join.source - 1] - states[join.target - 1]).sum()
                for at, join in joins.items()
                if join.target > 0 and all(usable[side : side + length].all() for side in (join.source, join.target))
            }
            if gaps:
                at = min(gaps, key=gaps.__getitem__)
                return route[:at] + leg(joins[at].source, joins[at]) + goal[at + length :]
        return goal


class LivePath:
    """Goes on from another path, one leg at a time. A leg plays on to the end of the next transition."""

    def __init__(self, steering: Steering, place: tuple[int, int], before: Itinerary, frame: int) -> None:
        """It takes over once `before` is out of any transition that it is in at this frame, or is about to be."""
        self._steering, self._place, self._recent = steering, place, round(RECENT_SECONDS * steering.rate) + LOOK_AHEAD
        self._first, begins = max(0, frame - self._recent), _plain(before, frame + LOOK_AHEAD, 1)
        self._settled = [*map(before.playhead, range(self._first, begins))]  # from the first frame that it holds
        shown = np.array([playhead.frames[-1] for playhead in self._settled], int)
        self._memory = Memory(steering.count, steering.rate).between(shown, 0, shown[:0])
        self._origin, self._at, self._rung = begins, before.playhead(begins).source, -1
        self._leg: list[Playhead] = []

    def steer(self, rung: int, fixed: int) -> None:
        """Head for this spell, changing nothing up to the frame that is `fixed`."""
        if rung == self._rung:
            return
        under_way = self._leg and fixed >= self._begins and self.playhead(fixed).step
        self._rung = rung
        if not under_way:
            self._choose(self._at + max(0, fixed - self._begins))

    def playhead(self, frame: int) -> Playhead:
        while frame >= self._begins + len(self._leg):
            self._memory.record(self._begins - self._origin, self._at, self._taken)
            old = max(0, len(self._settled) - self._recent)
            self._first, self._settled = self._first + old, self._settled[old:] + self._leg
            self._at = self._taken.landing
            self._choose(self._at)
        return self._leg[frame - self._begins] if frame >= self._begins else self._settled[frame - self._first]

    @property
    def _begins(self) -> int:
        """The frame at which the present leg does."""
        return self._first + len(self._settled)

    def _choose(self, after: int) -> None:
        random = chance(*self._place, "leg", self._begins)  # the same each time, so that a restless wind gains nothing
        frame = self._begins - self._origin
        self._taken = self._steering.onward(self._rung, self._at, after, frame, self._memory, random)
        self._leg = leg(self._at, self._taken)


def _plain(path: Itinerary, frame: int, way: int) -> int:
    """The nearest frame that is in no transition, onwards or backwards."""
    while path.playhead(frame).step:
        frame += way
    return frame
