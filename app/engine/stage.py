"""What is shown: a run of a show, drawn at the output's size and rate."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

import cv2

from unstill.app.engine.file_watcher import Reloader
from unstill.app.engine.layer_stack import LayerStack
from unstill.app.engine.playlist import PlaylistPlayer, WeightedScene
from unstill.app.show.show import Show
from unstill.models.model import Format, Run, Tick
from unstill.models.planes import Array, Layout
from unstill.render import yuva
from unstill.render.canvas import Canvas, RgbaCanvas, YuvCanvas
from unstill.render.compositor import Compositor
from unstill.render.renderer import Renderer


@dataclass(frozen=True)
class Frame:
    """A finished picture. Its arrays are never written again, so any thread may keep them."""

    yuv: Array
    layout: Layout
    _to_rgb: Callable[[Array, Layout], Array]
    alpha: Array | None = None  # straight, (height, width); None is opaque

    @cached_property
    def rgb(self) -> Array:
        """Drawn on first use, which must be in the frame loop's thread."""
        return self._to_rgb(self.yuv, self.layout)


class Stage:
    """With `alpha`, what no layer covers is transparent, not black. With `rgb`, every pixel keeps its own colour."""

    def __init__(self, show: Show, run: Run, format_: Format, *, alpha: bool = False, rgb: bool = False) -> None:
        self.format, self.show, self._run = format_, show, run  # the show is the newest, even before it is drawn
        self._quarters = show.values["turn"] // 90
        self._time = Fraction(0)
        self._upright = upright = show.turned(format_)
        self._renderer = Renderer()
        try:
            self._playlist = self._newest = PlaylistPlayer(show, run, upright, self._time)
        except BaseException:
            self._renderer.close()
            raise
        self.transparent = alpha and not self._playlist.covers()  # whether frames carry alpha
        self._canvas: Canvas = YuvCanvas(upright.layout)
        if self.transparent or rgb:
            self._canvas = RgbaCanvas(upright.layout, self.transparent)
        self._compositors: dict[LayerStack, Compositor] = {}
        self._last: tuple[Array, Frame] | None = None
        self._leaving: PlaylistPlayer | None = None
        self._fade: Iterator[float] = iter(())
        self._coming: deque[tuple[PlaylistPlayer, Fraction]] = deque(maxlen=1)  # with the length of its fade
        self._follows_cover = alpha and not rgb and show.assets.live
        self._reloader = None
        if show.assets.live and show.reopen is not None:
            show.assets.on_air = True
            self._reloader = Reloader(show, self._reload)

    @property
    def stack(self) -> LayerStack:
        """The newest show's present scene."""
        return self._newest.stack

    @property
    def time(self) -> Fraction:
        return self._time

    def change(self, show: Show, fade: Fraction | None = None) -> None:
        """From any thread: fade to `show`. With a `fade` of 0, layers that both have go on without a jump."""
        playlist = PlaylistPlayer(show, self._run, self._upright, self._time, self.stack if fade == 0 else None)
        self.show, self._newest = show, playlist
        self._coming.append((playlist, playlist.fade if fade is None else fade))

    def draw(self, tick: Tick) -> Frame:
        self._time = tick.time
        pixels = self._mixed(self._showings(tick.time))
        if self._last is None or self._last[0] is not pixels:
            self._last = pixels, self._finished(pixels)
        return self._last[1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._reloader is not None:
            self._reloader.close()
        for compositor in self._compositors.values():
            compositor.release()
        self._renderer.close()

    def _reload(self) -> Show:
        assert self.show.reopen is not None
        self.change(self.show.reopen())
        return self.show

    def _showings(self, time: Fraction) -> list[WeightedScene]:
        if self._coming and (self._leaving is None or not self._coming[0][1]):  # a fade waits its turn; a cut doesn't
            self._leaving, (self._playlist, seconds) = self._playlist, self._coming.pop()
            # Counted in frames drawn, so that it ends even while the picture is paused.
            frames = round(seconds * self.format.rate)
            self._fade = (number / frames for number in range(1, frames))
        share = next(self._fade, None)
        if self._leaving is None or share is None:
            self._leaving = None
            return self._playlist.at(time)
        sides = (self._leaving, 1 - share), (self._playlist, share)
        return [replace(one, weight=one.weight * weight) for side, weight in sides for one in side.at(time)]

    def _mixed(self, showings: Sequence[WeightedScene]) -> Array:
        kept = {showing.stack for showing in showings if not showing.stack.settle()}
        if self._follows_cover and self.transparent == all(showing.stack.covers for showing in showings):
            self.transparent, layout = not self.transparent, self._upright.layout
            self._canvas, kept = RgbaCanvas(layout, True) if self.transparent else YuvCanvas(layout), set()
        for ended in self._compositors.keys() - kept:
            self._compositors.pop(ended).release()
        showings = [showing for showing in showings if showing.weight]
        pixels, total = self._composed(showings[0]), showings[0].weight
        for showing in showings[1:]:
            total += showing.weight
            share = showing.weight / total
            pixels = cv2.addWeighted(pixels, 1 - share, self._composed(showing), share, 0)
        return pixels

    def _composed(self, showing: WeightedScene) -> Array:
        if showing.stack not in self._compositors:
            self._compositors[showing.stack] = Compositor(self._renderer, self._canvas)
        return self._compositors[showing.stack].compose(showing.stack.step(showing.time))

    def _finished(self, pixels: Array) -> Frame:
        if self._quarters:
            pixels = self._canvas.turned(pixels, self._quarters)
        if isinstance(self._canvas, YuvCanvas):
            return Frame(pixels, self.format.layout, self._renderer.rgb)
        frame, alpha = yuva.to_straight(pixels)
        return Frame(
            frame, self.format.layout, lambda *_: yuva.straight_rgb(pixels), alpha if self.transparent else None
        )
