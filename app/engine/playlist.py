"""One run of a show: the scenes that are due at each time, each started ahead of its turn."""

import math
from concurrent.futures import Future
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from unstill.app.engine.layer_stack import LayerStack
from unstill.app.show.schedule import DAY, Schedule
from unstill.app.show.show import Show
from unstill.app.system.threads import in_thread
from unstill.models.errors import UnstillError
from unstill.models.model import Format, Run

_CLOCK_SLACK = 2  # seconds: the wall clock is followed only when it has been set, or the run paused


@dataclass(frozen=True)
class WeightedScene:
    stack: LayerStack
    time: Fraction  # the scene's own
    weight: float = 1.0


class PlaylistPlayer:
    """Live, it never waits once it is made: a scene stays until the next is ready."""

    def __init__(self, show: Show, run: Run, output: Format, time: Fraction, former: LayerStack | None = None) -> None:
        """The layers of a single scene go on from those of `former`."""
        self._show, self._output, self._schedule = show, output, show.schedule
        self.fade: Fraction = show.values["fade"]
        self._loops = run.loop is not None
        # A playlist closes its loop by its own cross-fade.
        self._run = run if show.schedule is None else replace(run, loop=None)
        self._started: dict[int, Future[LayerStack]] = {}
        self._retired: list[Future[LayerStack]] = []  # no longer needed, unless one still shows
        self._clock = Fraction(0)
        self._held: tuple[LayerStack, Fraction] | None = None  # the last to show, and when it began
        if show.schedule is None:
            self._held = LayerStack(show.scenes[0](), run, output, time, former), Fraction(0)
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
        return self._held[0]

    def covers(self) -> bool:
        """Whether every scene fills the picture with something opaque."""
        if self._schedule is None and self._held is not None:
            return self._held[0].covers
        return all(map(self._covers, self._show.scenes))

    def close(self) -> None:
        started, self._started, self._retired = [*self._started.values(), *self._retired], {}, []
        for start in started:
            start.add_done_callback(_close_started)
        if self._held is not None:
            self._held[0].close()

    def at(self, time: Fraction) -> list[WeightedScene]:
        while self._schedule is not None:
            try:
                return self._due(self._schedule, time)
            except _BrokenSceneError as broken:
                self._schedule = self._schedule.without(broken.scene)
                if self._schedule is None and not (self._held and self._show.assets.live):
                    raise UnstillError(str(broken)) from broken
                self._show.assets.reporter.note(f"Skipping a scene: {broken}")
            except TimeoutError:
                break
        assert self._held is not None
        return [WeightedScene(self._held[0], time - self._held[1])]

    def _due(self, schedule: Schedule, time: Fraction) -> list[WeightedScene]:
        if self._show.assets.live and schedule.daily:
            self._follow_clock(time)
        slot = schedule.at(time, self._clock)
        before, after = schedule.before(slot, self._clock), schedule.at(slot.ends, self._clock)
        fade = min(self.fade, slot.ends - slot.begins)
        fading = time - slot.begins < fade and before.scene != slot.scene and (slot.begins > 0 or self._loops)
        # No more than two scenes are in memory.
        needed = slot.scene, before.scene if fading else after.scene
        started = {scene: self._start(scene) for scene in set(needed)}
        self._retire([start for scene, start in self._started.items() if scene not in started])
        self._started = started
        now = WeightedScene(self._ready(slot.scene), time - slot.begins)
        scenes = [now]
        if fading:
            share = float(now.time / fade)
            scenes = [
                WeightedScene(self._ready(before.scene), time - before.begins, 1 - share),
                replace(now, weight=share),
            ]
        self._held = now.stack, slot.begins
        self._retire([])
        return scenes

    def _start(self, scene: int) -> Future[LayerStack]:
        open_scene, run, output = self._show.scenes[scene], self._run, self._output
        return self._started.get(scene) or in_thread(
            lambda: LayerStack(open_scene(), run, output, Fraction(0)), "scene"
        )

    def _covers(self, scene: int) -> bool:
        start = self._start(scene)
        covers = bool(start.exception()) or start.result().covers
        self._retire([] if scene in self._started else [start])
        return covers

    def _retire(self, more: list[Future[LayerStack]]) -> None:
        retired, self._retired = [*self._retired, *more], []
        for start in retired:
            if self._held and start.done() and not start.exception() and start.result() is self._held[0]:
                self._retired.append(start)
            else:
                start.add_done_callback(_close_started)

    def _ready(self, scene: int) -> LayerStack:
        try:
            return self._started[scene].result(0 if self._show.assets.live and self._held else None)
        except UnstillError as error:
            raise _BrokenSceneError(scene, str(error)) from error

    def _follow_clock(self, time: Fraction) -> None:
        now = datetime.now()
        clock = (3600 * now.hour + 60 * now.minute + now.second - time) % DAY
        if abs(math.remainder(clock - self._clock, DAY)) > _CLOCK_SLACK:
            self._clock = clock


def _close_started(start: Future[LayerStack]) -> None:
    if start.exception() is None:
        start.result().close()


class _BrokenSceneError(Exception):
    def __init__(self, scene: int, message: str) -> None:
        super().__init__(message)
        self.scene = scene
