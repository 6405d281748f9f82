"""A baked model as a layer: its walk, decoded as one endless clip."""

import sys
from collections.abc import Callable, Generator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from unstill.app.inputs.baked import BakedModel
from unstill.app.inputs.clip import ClipPlayer, PlainClip
from unstill.app.media.video.clip import Clip
from unstill.models.circuit import Walk
from unstill.models.curves import Curve, Rate
from unstill.models.draws import Picture
from unstill.models.errors import UnstillError
from unstill.models.media_clock import MediaClock
from unstill.models.model import Player, Run, StepContext
from unstill.models.planes import Array
from unstill.models.settings import Values


class BakedPlayer(Player):
    def __init__(self, model: BakedModel, run: Run) -> None:
        self._model, self._run = model, run
        self._clock = MediaClock(model.format.rate, run.rate, run.loop)
        self._clip: ClipPlayer | None = None
        self.varies_by_lap = run.circuit == model.circuit

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        self._clip = self._clip or self._started(context.rates(settings)["speed"])
        return self._clip.step(time, settings, context)

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        """Laps of one piece keep its own circuit, and any others make it a loop."""
        turns, rest = divmod(self._clock.periods(seconds, settings["speed"]), self._model.video.length)
        return np.where(rest, np.inf, (turns > 1) * super().lap_costs(seconds, settings))

    def close(self) -> None:
        if self._clip is not None:
            self._clip.close()

    def _started(self, speed: Rate) -> ClipPlayer:
        model, run = self._model, self._run
        self._clock.position(Fraction(0), speed)
        turns, rest = divmod(self._clock.period or 0, model.video.length)
        if rest:
            assert run.loop and self._clock.period
            seconds = float(run.loop * model.video.length / self._clock.period)
            seconds = seconds if isinstance(speed, Curve) else float(model.piece_seconds / Fraction(speed))
            raise UnstillError(f"{model.video.blob.name}: its pieces take {seconds:g} s; loop a multiple of that")
        order: Callable[[int], int] = Walk(model.circuit, run.seed, turns).piece
        if self.varies_by_lap and run.loop and turns == 1:
            order, run = (lambda turn: turn % len(model.circuit)), replace(run, loop=run.loop * len(model.circuit))
        clip = Clip(Path(model.video.blob.name), reader=_WalkedFrames(model, order))
        return PlainClip(clip, waits=not run.live).start(run)


class _WalkedFrames:
    stated_frames, damaged = sys.maxsize, False

    def __init__(self, model: BakedModel, order: Callable[[int], int]) -> None:
        self.format, self._video, self._order = model.format, model.video, order

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]:
        with self._video.opened() as reader:
            yield from reader.frames(self._order, first)
