"""Which scene of a playlist is due, as a function of time alone."""

import bisect
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

DAY = 86400
_INSTANT = Fraction(1, 10**9)


@dataclass(frozen=True)
class Timing:
    duration: Fraction
    begins: Fraction | None = None  # seconds after midnight


@dataclass(frozen=True)
class Slot:
    scene: int
    begins: Fraction  # in the run's time
    ends: Fraction


class Schedule:
    """A scene with a time of day begins a part of the day, in which it takes turns with the scenes after it."""

    def __init__(self, timings: Mapping[int, Timing]) -> None:
        self._timings = timings
        self._parts: dict[Fraction, list[int]] = {}
        part = None
        for scene, timing in timings.items():
            if part is None or timing.begins is not None:
                part = self._parts.setdefault(timing.begins or Fraction(0), [])
            part.append(scene)
        self.daily = any(timing.begins is not None for timing in timings.values())
        self.period = Fraction(DAY if self.daily else sum(timing.duration for timing in timings.values()))

    def at(self, time: Fraction, clock: Fraction) -> Slot:
        """`clock` is how far into its period, such as the day, the schedule was when the run's time was 0."""
        starts = sorted(self._parts)
        now = (time + clock) % self.period
        number = bisect.bisect_right(starts, now) - 1  # before the first part, yesterday's last goes on
        scenes = self._parts[starts[number]]
        into = (now - starts[number]) % self.period
        left = (starts[(number + 1) % len(starts)] - now) % self.period or self.period
        if len(scenes) == 1:
            return Slot(scenes[0], time - into, time + left)
        edges = [Fraction(0), *itertools.accumulate(self._timings[scene].duration for scene in scenes)]
        into %= edges[-1]
        turn = bisect.bisect_right(edges, into) - 1
        return Slot(scenes[turn], time - into + edges[turn], time + min(left, edges[turn + 1] - into))

    def before(self, slot: Slot, clock: Fraction) -> Slot:
        return self.at(slot.begins - _INSTANT, clock)

    def without(self, scene: int) -> "Schedule | None":
        """The next scene inherits its time of day. None if no scene is left."""
        timings = dict(self._timings)
        begins, heir = timings.pop(scene).begins, min((n for n in timings if n > scene), default=None)
        if heir is not None and timings[heir].begins is None:
            timings[heir] = Timing(timings[heir].duration, begins)
        return Schedule(timings) if timings else None

    def clock_without(self, scene: int, time: Fraction, clock: Fraction) -> Fraction:
        """With which the turn in progress begins as it did, or the next in its place. The time of day can't be set."""
        if self.daily:
            return clock
        slot = self.at(time, clock)
        earlier = (timing.duration for n, timing in self._timings.items() if n < slot.scene and n != scene)
        return sum(earlier, -slot.begins)


class Timetable(NamedTuple):
    schedule: Schedule
    clock: Fraction  # see `Schedule.at`
