"""What is shown: a run of a show, drawn at the output's size and rate."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Self

from unstill.app.engine.audio.live_mix import LiveMix
from unstill.app.engine.audio.soundtrack import OfflineMix
from unstill.app.engine.clocks import LEAD_SECONDS, now
from unstill.app.engine.file_watcher import FileWatcher, WatchList
from unstill.app.engine.governor import Governor
from unstill.app.engine.layer_stack import LayerStack
from unstill.app.engine.playlist import PlaylistPlayer, WeightedScene
from unstill.app.engine.surroundings import Surroundings
from unstill.app.show.audio import AudioPlan
from unstill.app.show.show import Show
from unstill.app.system.log import log
from unstill.models.model import Format, Run, Tick
from unstill.render.canvas import canvas_for
from unstill.render.compositor import Compositor, LayerError
from unstill.render.context import NativeContext
from unstill.render.frame import Frame, Submitted
from unstill.render.renderer import Renderer

_AUDIO_PATIENCE = 5  # seconds, for its first samples


class Stage:
    """With `alpha`, what no layer covers is transparent, not black. With `rgb`, every pixel keeps its own colour."""

    def __init__(
        self,
        show: Show,
        run: Run,
        format_: Format,
        *,
        alpha: bool = False,
        rgb: bool = False,
        watched: WatchList | None = None,
        start: Fraction = Fraction(0),
        shared: NativeContext | None = None,
        read: bool = True,
        mix: LiveMix | OfflineMix | None = None,
    ) -> None:
        """`start` is the first time that will be drawn, so that only its scenes are started.

        With a context that is `shared` with a window, frames reach that on the GPU. If no other output needs to
        `read` them, they never leave it. A live `mix` is cued at each frame, and changes with the show.
        """
        self.format, self.show = format_, show  # the show is the newest, even before it is drawn
        self.turn: int = show.values["turn"]
        self._time, self._governor = start, Governor(format_.rate)
        self.upright = upright = show.turned(format_)
        self.live_mix = mix if isinstance(mix, LiveMix) else None
        mix = mix or (OfflineMix(show, run) if show.findings.listens else None)
        self._surroundings = Surroundings(run, mix, show.assets.note_once)
        self._follows_cover = alpha and not rgb and show.assets.live
        with ExitStack() as opened:
            self._renderer = opened.enter_context(Renderer(shared))
            playlist = opened.enter_context(closing(PlaylistPlayer(show, self._surroundings, upright, start)))
            # Whether frames carry alpha
            self.transparent = alpha and not (playlist.stack.covers if self._follows_cover else playlist.covers())
            opened.pop_all()
        self._playlist = self._newest = playlist
        if self.live_mix:
            self.live_mix.cue(start, Fraction(0), playlist.timetable)
            self.live_mix.wait(_AUDIO_PATIENCE)
        # At a low live rate there is time to wait for the GPU, and a frame's delay would be seen.
        self.lag = int(self._renderer.on_gpu and not (show.assets.live and 1 / format_.rate > LEAD_SECONDS))
        self._new_canvas = partial(canvas_for, self._renderer, upright.layout, rgb=rgb, read=read)
        self._canvas = self._new_canvas(transparent=self.transparent)
        self._compositors: dict[LayerStack, Compositor[Any]] = {}
        self._last: tuple[object, Submitted] | None = None
        self._leaving: PlaylistPlayer | None = None
        self._fade: Iterator[float] = iter(())
        self._coming: tuple[PlaylistPlayer, Fraction] | None = None  # with the length of its fade
        self._changing, self._closed = threading.Lock(), False
        self.watched = watched or WatchList(show.assets, show.findings.stamps)
        self._watcher = FileWatcher(show, self.watched, self._reload) if show.assets.live and show.reopen else None
        log.debug(
            "Drawing %dx%d at %s with %s, on the %s path",
            format_.layout.width,
            format_.layout.height,
            format_.rate,
            self._renderer.description,
            "GPU" if self._renderer.on_gpu else "software",
        )

    @property
    def stack(self) -> LayerStack:
        """The newest show's present scene."""
        return self._newest.stack

    @property
    def scene(self) -> int:
        """Its number in a playlist, from 0."""
        return self._newest.scene

    @property
    def time(self) -> Fraction:
        return self._time

    def change(self, show: Show, fade: Fraction | None = None, *, afresh: bool = False) -> None:
        """From any thread: fade to `show`. With a `fade` of 0, layers that both have go on without a jump.

        `afresh`, its curves and countdowns begin now.
        """
        former, since = self.stack if fade == 0 else None, self._time if afresh else self._newest.since
        with ExitStack() as opened:
            playlist = PlaylistPlayer(show, self._surroundings, self.upright, self._time, former, since)
            opened.callback(playlist.close)
            soundtrack = self.live_mix.prepared(show, playlist.timetable) if self.live_mix else None
            opened.pop_all()
        with self._changing:
            passed, self._coming = self._coming, (playlist, playlist.fade if fade is None else fade)
            if self.live_mix and soundtrack:
                self.live_mix.fade_to(soundtrack, self._coming[1])
            self.show, self._newest = show, playlist
            if passed is not None:
                passed[0].close()
            if self._closed:
                playlist.close()

    def change_audio(self, plan: AudioPlan, seconds: float) -> None:
        """From any thread, and with no change to the picture."""
        assert self.live_mix is not None
        show = self.show
        soundtrack = self.live_mix.prepared(replace(show, audio=plan), self._newest.timetable)
        with self._changing:
            if show is self.show:
                self.live_mix.fade_to(soundtrack, seconds)

    def draw(self, tick: Tick) -> Frame:
        return self.submit(tick)()

    def submit(self, tick: Tick) -> Submitted:
        self._time, began = tick.time, now()
        if self.live_mix:
            timetable = self._playlist.timetable if self._playlist is self._newest else None
            self.live_mix.cue(tick.time, tick.held / tick.rate, timetable)
        with self._renderer.current():
            pixels = self._mixed(self._due(tick.time))
            if self._last is None or self._last[0] is not pixels:
                self._last = pixels, self._submitted(pixels)
        self._governor.observe(now() - began)
        return self._last[1]

    def rehearse(self, ahead: Fraction) -> None:
        """Draw the present scenes as they will be so many seconds on, whatever is due by then.

        With 0, it waits for whatever is being made for them.
        """
        scenes = [
            replace(
                one, when=one.when._replace(time=one.when.time + ahead, run=one.when.run + ahead, patient=not ahead)
            )
            for one in self._playlist.at(self._time)
        ]
        with self._renderer.current():
            if ahead and any(layer.curves for one in scenes for layer in one.stack.layers):
                for extreme in (min, max):  # a look that is off at first has a shader to compile later
                    self._mixed(scenes, extreme)
            pixels = self._mixed(scenes)
            self._submitted(self._canvas.faded(pixels, pixels, 0.5))()  # a fade has a shader too

    def close(self) -> None:
        """In the thread that drew."""
        watcher, self._watcher = self._watcher, None
        if watcher is not None:
            watcher.close()
        with self._changing:
            self._closed = True
            for playlist in filter(None, (self._leaving, self._playlist, self._newest)):
                playlist.close()
        with self._renderer.current():
            while self._compositors:
                self._compositors.popitem()[1].release()
        self._last = None
        self._renderer.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _reload(self) -> Show:
        assert self.show.reopen is not None
        self.change(self.watched.open(self.show.reopen))
        return self.show

    def _end_fade(self) -> None:
        if self._leaving is not None:
            self._leaving.close()
            self._leaving = None

    def _due(self, time: Fraction) -> list[WeightedScene]:
        if self._coming and (self._leaving is None or not self._coming[1]):  # a fade waits its turn; a cut doesn't
            self._end_fade()
            with self._changing:
                self._leaving, (self._playlist, seconds), self._coming = self._playlist, self._coming, None
            # Counted in frames drawn, so that it ends even while the picture is paused.
            frames = round(seconds * self.format.rate)
            self._fade = (number / frames for number in range(1, frames))
        share = next(self._fade, None)
        if self._leaving is None or share is None:
            self._end_fade()
            return self._playlist.at(time)
        sides = (self._leaving, 1 - share), (self._playlist, share)
        return [replace(one, weight=one.weight * weight) for side, weight in sides for one in side.at(time)]

    def _mixed(self, scenes: Sequence[WeightedScene], extreme: Callable[..., float] | None = None) -> Any:
        kept = {scene.stack for scene in scenes if not scene.stack.settle()}
        if self._follows_cover and self.transparent == all(scene.stack.covers for scene in scenes):
            self.transparent = not self.transparent
            self._canvas, kept = self._new_canvas(transparent=self.transparent), set()
        for ended in self._compositors.keys() - kept:
            self._compositors.pop(ended).release()
        scenes = [scene for scene in scenes if scene.weight]
        pixels, total = self._composed(scenes[0], extreme), scenes[0].weight
        for scene in scenes[1:]:
            total += scene.weight
            pixels = self._canvas.faded(pixels, self._composed(scene, extreme), scene.weight / total)
        return pixels

    def _composed(self, scene: WeightedScene, extreme: Callable[..., float] | None) -> Any:
        if scene.stack not in self._compositors:
            self._compositors[scene.stack] = Compositor(self._renderer, self._canvas)
        stack, note = scene.stack, self.show.assets.reporter.note if self.show.assets.live else None
        layers = stack.step(scene.when._replace(detail=self._governor.detail), note, extreme)
        while True:
            try:
                return self._compositors[stack].compose(layers)
            except LayerError as failed:
                assert failed.__cause__ is not None
                if note is None or not layers[failed.number].opacity:
                    raise failed.__cause__ from None
                stack.hide(failed.number, failed.__cause__, note)
                layers = stack.pictures()

    def _submitted(self, pixels: Any) -> Submitted:
        if self.turn:
            pixels = self._canvas.turned(pixels, self.turn // 90)
        return self._canvas.submit(pixels, self.format.layout)
