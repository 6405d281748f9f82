"""Encoding audio in step with the frames."""

from __future__ import annotations  # packets are generic only in PyAV's stubs

from fractions import Fraction
from typing import Any

import av
import numpy as np
from av.container import OutputContainer

from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, sample_at, silence

BIT_RATE = 160_000
BLOCK = 1024
# Audio runs on through frames that are skipped, but after a longer gap it jumps ahead, as the picture does.
_LONGEST_GAP = SAMPLE_RATE


def add_audio_stream(container: OutputContainer, video_codec: str) -> av.AudioStream:
    """In the codec that usually goes with this picture."""
    usual = {"libvpx-vp9": "libopus", "ffv1": "flac", "prores_ks": "pcm_s16le"}
    codec = "libopus" if container.format.name == "webm" else usual.get(video_codec, "aac")
    stream = container.add_stream(codec, SAMPLE_RATE)
    assert isinstance(stream, av.AudioStream)
    _set_up(stream.codec_context)
    return stream


def open_live_aac() -> av.AudioCodecContext:
    context = av.CodecContext.create("aac", "w")
    context.format, context.options = "fltp", {"aac_coder": "fast"}
    _set_up(context)
    return context


def _set_up(context: av.AudioCodecContext) -> None:
    context.sample_rate, context.time_base = SAMPLE_RATE, Fraction(1, SAMPLE_RATE)
    context.layout, context.bit_rate = "stereo", BIT_RATE


class Blocks:
    """Which blocks of audio fall due with each frame."""

    def __init__(self, rate: Fraction) -> None:
        self._rate = rate
        self._done = self._end = 0

    def through(self, index: int) -> range:
        """The first sample of each whole block up to the end of frame `index`, but for those already given."""
        begin, self._end = sample_at(index, self._rate), sample_at(index + 1, self._rate)
        start = self._done if begin - self._done <= _LONGEST_GAP else begin - begin % BLOCK
        self._done = self._end - self._end % BLOCK
        return range(start, self._done, BLOCK)

    def rest(self) -> range:
        """The samples after the last whole block."""
        return range(self._done, self._end)


class AudioEncoder:
    def __init__(self, encoder: av.AudioStream | av.AudioCodecContext, audio: Audio | None, rate: Fraction) -> None:
        """With no `audio`, it encodes silence."""
        self._encoder, self._audio, self._blocks = encoder, audio, Blocks(rate)

    def through(self, index: int) -> list[av.Packet[Any]]:
        """The packets that bring the audio up to the end of frame `index`."""
        return [packet for start in self._blocks.through(index) for packet in self._encode(start, BLOCK)]

    def finish(self) -> list[av.Packet[Any]]:
        rest = self._blocks.rest()
        return [*(self._encode(rest.start, len(rest)) if rest else []), *self._encoder.encode(None)]

    def _encode(self, start: int, count: int) -> list[av.Packet[Any]]:
        return self._encoder.encode(audio_frame(self._audio, start, count))


def audio_frame(audio: Audio | None, start: int, count: int) -> av.AudioFrame:
    samples = silence(count) if audio is None else audio.read(start, count)
    frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples.clip(-1, 1).T), "fltp", "stereo")
    frame.sample_rate, frame.time_base, frame.pts = SAMPLE_RATE, Fraction(1, SAMPLE_RATE), start
    return frame
