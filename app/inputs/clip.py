"""A clip played as it is, decoded a few frames ahead on a thread."""

import math
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import av
import cv2

from unstill.app.media.video.animation import Animation
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.normaliser import has_alpha, straight_rgba
from unstill.app.system.units import clock
from unstill.models.curves import Rate
from unstill.models.draws import Picture, Texture, TextureFormat
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.media_clock import MediaClock
from unstill.models.model import Player, Run, StepContext, VideoFrame
from unstill.models.planes import Array, Layout
from unstill.models.settings import SPEED, Setting, Values

_AHEAD = 4
_JUMP_COST = 10
_SEEK_BEYOND = 60  # frames: nearer ones are reached sooner by decoding on


class PlainClip:
    """With `waits`, as in an export, each step has its own frame. Otherwise it has the newest that is ready."""

    settings: Sequence[Setting] = (SPEED,)
    opaque = True

    def __init__(self, clip: Clip, *, waits: bool) -> None:
        self.clip, self.waits, self.format = clip, waits, clip.format
        self.output_rate = clip.format.rate  # that shows all its frames
        if isinstance(clip.reader, Animation):  # its frames are RGBA, so an odd side is kept
            self.format, self.output_rate = replace(clip.format, layout=clip.reader.size), clip.reader.output_rate

    def start(self, run: Run) -> "ClipPlayer":
        return ClipPlayer(self, run)


class ClipPlayer(Player):
    def __init__(self, source: PlainClip, run: Run, *, keeps_alpha: bool = True) -> None:
        self._waits, self._frames = source.waits, max(1, source.clip.stated_frames)
        self._pace = MediaClock(source.format.rate, run.rate, run.loop, recorded=True)
        self._reader = _Reader(source.clip, keeps_alpha)
        self._thread = SerialExecutor("clip")
        self._coming: dict[int, Future[VideoFrame]] = {}
        self._shown: VideoFrame | None = None

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        return picture_of(self.video_frame(time, context.rates(settings)["speed"]))

    def lap_costs(self, seconds: Array, settings: Values) -> Array:
        """A lap that ends in the middle of the clip jumps, and leaves the rest out."""
        cut = self._pace.periods(seconds, settings["speed"]) % self._frames > 0
        return cut * (_JUMP_COST + super().lap_costs(seconds, settings))

    def close(self) -> None:
        for coming in list(self._coming.values()):
            coming.cancel()
        with suppress(RuntimeError):  # it is closed already, or the interpreter is ending
            self._thread.submit(self._reader.close)
        self._thread.shutdown(wait=False)

    def video_frame(self, time: Fraction, speed: Rate = 1.0) -> VideoFrame:
        number = math.floor(self._pace.position(time, speed))
        if self._pace.period:
            number %= self._pace.period
        wanted = range(number, number + _AHEAD)
        for ahead in wanted:
            if ahead not in self._coming:
                self._coming[ahead] = self._thread.submit(self._reader.read, ahead)
        for passed in [n for n in self._coming if n not in wanted]:
            if self._coming[passed].done():
                self._shown = self._coming.pop(passed).result()
            elif self._coming[passed].cancel():
                del self._coming[passed]
        if self._waits or self._shown is None or self._coming[number].done():
            self._shown = self._coming[number].result()
        return self._shown


def picture_of(video_frame: VideoFrame) -> Picture:
    texels = TextureFormat.RGBA8 if video_frame.frame.ndim == 3 else TextureFormat.PACKED
    return Picture(video_frame.layout, Texture.of("video", video_frame, video_frame.frame, texels))


class _Reader:
    """Frames by number, round and round. Where a sound clip states more than it holds, its last one stands in."""

    def __init__(self, clip: Clip, keeps_alpha: bool) -> None:
        self._clip, self._keeps_alpha = clip, keeps_alpha
        self._normaliser = clip.normaliser()
        self._frames: Generator[av.VideoFrame, None, None] = clip.raw_frames()
        self._raw, self._next = next(self._frames), 1
        self._last = self._converted(self._raw)

    def read(self, number: int) -> VideoFrame:
        number %= max(1, self._clip.stated_frames)
        try:
            raw = self._reached(number)
        except UnstillError:
            self._next = sys.maxsize  # the frames have ended, so the next read opens the file again
            raise
        if raw is not self._raw:  # a frame that is held is converted and uploaded once
            self._raw, self._last = raw, self._converted(raw)
        return self._last

    def _reached(self, number: int) -> av.VideoFrame:
        clip, raw = self._clip, self._raw
        if number < self._next - 1 or (number >= self._next + _SEEK_BEYOND and not isinstance(clip.reader, Animation)):
            self._frames, self._next = clip.raw_frames(number), number
        count, self._next = number + 1 - self._next, number + 1
        for raw in islice(self._frames, count):  # noqa: B007
            count -= 1
        if count and clip.reader.damaged:
            time = clock(float(number / clip.format.rate))
            raise UnstillError(f"{clip.path}: it is damaged or cut short by {time}; copy or export it again")
        return raw

    def close(self) -> None:
        self._frames.close()

    def _converted(self, frame: av.VideoFrame) -> VideoFrame:
        if self._keeps_alpha and has_alpha(frame):
            pixels = cv2.cvtColor(straight_rgba(frame, self._clip.peak), cv2.COLOR_RGBA2mRGBA)
            return VideoFrame(pixels, Layout(*pixels.shape[1::-1]))
        return VideoFrame(self._normaliser.convert(frame), self._clip.format.layout)
