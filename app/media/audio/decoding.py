"""From packets to 16-bit stereo at the one sample rate, with each run of samples in its place."""

from __future__ import annotations  # packets are generic only in PyAV's stubs

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction

import av

from unstill.app.media.audio.samples import SAMPLE_RATE
from unstill.app.media.containers import fraction
from unstill.models.planes import Array

_JITTER = 0.06  # seconds by which a frame's time may be off before it is taken for a gap
_RUN = SAMPLE_RATE // 5


def decoded(
    packets: Iterable[av.Packet[av.AudioStream]], stream: av.AudioStream, *, afresh: bool = False
) -> Iterator[av.AudioFrame]:
    """Bad packets, such as the tags between joined files, are left out. `afresh`, no earlier packet leaves a trace."""
    decoder = stream.codec_context
    if afresh and decoder.name == "aac":  # whose noise generator outlasts a seek
        decoder = av.CodecContext.create("aac", "r")
        decoder.extradata = stream.codec_context.extradata
    with suppress(av.FFmpegError, OSError):
        for packet in packets:
            with suppress(av.FFmpegError):
                for frame in decoder.decode(packet):
                    frame.time_base = stream.time_base
                    yield frame


def placed(
    frames: Iterable[av.AudioFrame], zero: Fraction | None = None, start: Fraction = Fraction(0)
) -> Iterator[tuple[int, Array]]:
    """Each with the number of its first sample, counted from time `zero`, or with none end to end.

    `start` is the time of the stream's first frame.
    """
    run: _Run | None = None
    for frame in frames:
        time = None if zero is None or frame.pts is None else _time(frame, start) - zero
        if run is None or not run.takes(frame, time):
            yield from run.resampled(None) if run else ()
            run = _Run(frame, (run.ends if run else Fraction(0)) if time is None else time)
        yield from run.resampled(frame)
    yield from run.resampled(None) if run else ()


class _Run:
    """Frames of one form, with no gap. Joined files change their rate or their channels midway."""

    def __init__(self, frame: av.AudioFrame, time: Fraction) -> None:
        self._form, self._next = _form(frame), round(time * frame.rate)
        self._resampler = av.AudioResampler("s16", "stereo", SAMPLE_RATE, frame_size=_RUN)
        # Begun where the two rates' samples coincide, it gives the same ones wherever decoding began.
        self._lead = self._next % (frame.rate // math.gcd(frame.rate, SAMPLE_RATE))
        self._at = (self._next - self._lead) * SAMPLE_RATE // frame.rate

    @property
    def ends(self) -> Fraction:
        return Fraction(self._next, self._form[2])

    def takes(self, frame: av.AudioFrame, time: Fraction | None) -> bool:
        return _form(frame) == self._form and (time is None or abs(float(time) - self._next / frame.rate) < _JITTER)

    def resampled(self, frame: av.AudioFrame | None) -> Iterator[tuple[int, Array]]:
        frames = [frame]
        if frame is not None:
            frames = [_silent_like(frame, self._lead), frame] if self._lead else frames
            frame.pts, self._lead, self._next = None, 0, self._next + frame.samples
        for part in (part for one in frames for part in self._resampler.resample(one)):
            self._at += part.samples
            yield self._at - part.samples, part.to_ndarray().reshape(-1, 2)


def _form(frame: av.AudioFrame) -> tuple[str, str, int]:
    return frame.format.name, frame.layout.name, frame.rate


def _time(frame: av.AudioFrame, start: Fraction) -> Fraction:
    """Matroska rounds to milliseconds, but most codecs' frames are all of one length."""
    unit = fraction(frame.time_base)
    time = (frame.pts or 0) * unit
    if unit * frame.rate <= 1:
        return time
    length = Fraction(frame.samples, frame.rate)
    nearest = start + round((time - start) / length) * length
    return nearest if abs(nearest - time) <= unit else time


def _silent_like(frame: av.AudioFrame, count: int) -> av.AudioFrame:
    silent = av.AudioFrame(frame.format.name, frame.layout, count)
    silent.rate, silent.time_base = frame.rate, frame.time_base
    for plane in silent.planes:
        plane.update((b"\x80" if frame.format.name.startswith("u8") else b"\0") * plane.buffer_size)
    return silent
