"""One run of a show: the scenes that are due at each time, each started ahead of its turn."""

import math
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from unstill.app.engine.coverage import covers
from unstill.app.engine.layer_stack import LayerStack
from unstill.app.engine.surroundings import SceneTime, Surroundings
from unstill.app.show.schedule import DAY, Schedule, Slot, Timetable
from unstill.app.show.show import Show
from unstill.app.system.errors import explain
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.model import Format, Run

_CLOCK_SLACK = 2  # seconds: the wall clock is followed only when it has been set, or the run paused


@dataclass(frozen=True)
class WeightedScene:
    stack: LayerStack
    when: SceneTime
    weight: float = 1.0


@dataclass(frozen=True)
class _Showing:
    scene: int
    stack: LayerStack
    begins: Fraction


class PlaylistPlayer:
    """It holds two scenes at most.

    Live, it never waits once it is made: a scene stays until the next is ready, and one that can't start is skipped.
    Otherwise that is an error, since a frame must not depend on when it was drawn.
    """

    def __init__(
        self,
        show: Show,
        surroundings: Surroundings,
        output: Format,
        time: Fraction,
        former: LayerStack | None = None,
        since: Fraction = Fraction(0),
    ) -> None:
        """The layers of a single scene go on from those of `former`. Its curves, or a playlist, begin at `since`."""
        run, self._surroundings, self.since = surroundings.run, surroundings, since
        self._show, self._output, self._schedule = show, output, show.schedule
        self.fade: Fraction = show.values["fade"]
        self._loops, self._live = run.loop is not None, show.assets.live
        # A playlist closes its loop by its own cross-fade.
        self._run = run if show.schedule is None else replace(run, loop=None, circuit=None)
        self._starter = SerialExecutor("scene")  # one at a time, however fast their turns come
        self._started: dict[int, Future[LayerStack]] = {}
        self._clock = -since
        self._held: _Showing | None = None  # the last to show
        if show.schedule is None:
            stack = LayerStack(show.scenes[0](), run, output, SceneTime(time, time, since), surroundings, former)
            self._held = _Showing(0, stack, Fraction(0))
        elif run.loop is not None and abs(math.remainder(run.loop, show.schedule.period)) >= 1 / run.rate:
            raise UnstillError(f"the playlist takes {float(show.schedule.period):g} s; loop a multiple of that")
        try:
            self.at(time)
        except BaseException:
            self.close()
            raise

    @property
    def stack(self) -> LayerStack:
        """The scene that shows, or that is fading in."""
        assert self._held is not None
        return self._held.stack

    @property
    def scene(self) -> int:
        assert self._held is not None
        return self._held.scene

    @property
    def timetable(self) -> Timetable | None:
        return Timetable(self._schedule, self._clock) if self._schedule else None

    def covers(self) -> bool:
        """Whether every scene fills the picture with something opaque."""
        if self._show.schedule is None:
            return self.stack.covers
        return all(covers(open_scene(), self._run, self._output) for open_scene in self._show.scenes.values())

    def close(self) -> None:
        self._keep()
        self._starter.shutdown(wait=False)
        if self._held is not None:
            self._held.stack.close()

    def at(self, time: Fraction) -> list[WeightedScene]:
        self._time = time
        while self._schedule is not None:
            if self._live and self._schedule.daily:
                self._follow_clock(time)
            scenes = self._due(self._schedule, time)
            if not (self._live and self._skip_broken(self._schedule, time)):
                if scenes:
                    return scenes
                break
        assert self._held is not None
        since = self.since if self._show.schedule is None else Fraction(0)
        return [WeightedScene(self._held.stack, SceneTime(max(time - self._held.begins, Fraction(0)), time, since))]

    def _due(self, schedule: Schedule, time: Fraction) -> list[WeightedScene]:
        """None of them while the one that is due isn't ready."""
        slot, held = schedule.at(time, self._clock), self._held
        before, after = schedule.before(slot, self._clock), schedule.at(slot.ends, self._clock)
        fade = min(self.fade, slot.ends - slot.begins)
        fading = time - slot.begins < fade and before.scene != slot.scene and (slot.begins > self.since or self._loops)
        waits = not (self._live and held)
        if waits:
            self._keep(slot.scene, (before if fading else after).scene)
        elif held and held.scene != slot.scene:
            self._keep(slot.scene, held.scene)
        if (stack := self._stack(slot, waits=waits)) is None:
            return []
        self._held = _Showing(slot.scene, stack, slot.begins)
        now = WeightedScene(stack, SceneTime(time - slot.begins, time))
        if fading and (leaving := self._stack(before, waits=waits)):
            share = float(now.when.time / fade)
            return [
                WeightedScene(leaving, SceneTime(time - before.begins, time), 1 - share),
                replace(now, weight=share),
            ]
        self._keep(slot.scene, after.scene)
        return [now]

    def _keep(self, *scenes: int) -> None:
        """Let go of all others, and only then start those of these that aren't started."""
        for scene in self._started.keys() - scenes:
            if not (start := self._started.pop(scene)).cancel():
                start.add_done_callback(_close_started)
        for scene in scenes:
            if scene not in self._started:
                self._started[scene] = self._starter.submit(
                    _start, self._show, scene, self._run, self._output, self._surroundings, self._time
                )

    def _stack(self, slot: Slot, *, waits: bool) -> LayerStack | None:
        if (start := self._started.get(slot.scene)) is None:
            return None
        if waits and not self._live:
            return start.result()
        if waits:
            wait([start])
        return start.result() if start.done() and start.exception() is None else None

    def _skip_broken(self, schedule: Schedule, time: Fraction) -> bool:
        """Take out a scene that has failed to start, if there is one. The present turn goes on, or the next begins."""
        for scene, start in self._started.items():
            if start.done() and (error := start.exception()):
                del self._started[scene]
                self._schedule, self._clock = schedule.without(scene), schedule.clock_without(scene, time, self._clock)
                cancelled = isinstance(error, KeyboardInterrupt)  # while learning
                if self._held is None and (cancelled or self._schedule is None):
                    raise error
                if not cancelled:
                    self._show.assets.reporter.note(f"Skipping a scene: {explain(error)}")
                return True
        return False

    def _follow_clock(self, time: Fraction) -> None:
        now = datetime.now()
        clock = (3600 * now.hour + 60 * now.minute + now.second - time) % DAY
        if abs(math.remainder(clock - self._clock, DAY)) > _CLOCK_SLACK:
            self._clock = clock


def _start(show: Show, scene: int, run: Run, output: Format, surroundings: Surroundings, time: Fraction) -> LayerStack:
    return LayerStack(show.scenes[scene](), run, output, SceneTime(Fraction(0), time), surroundings)


def _close_started(start: Future[LayerStack]) -> None:
    if start.exception() is None:
        start.result().close()
