"""Encoding a sound in step with the frames."""

from __future__ import annotations  # packets are generic only in PyAV's stubs

from fractions import Fraction

import av
import numpy as np
from av.container import OutputContainer

from unstill.app.sound.samples import SAMPLE_RATE, Sound, sample_at, silence

BIT_RATE = 160_000
_BLOCK = 1024
# Sound runs on through frames that are skipped, but after a longer gap it jumps ahead, as the picture does.
_LONGEST_GAP = SAMPLE_RATE


def add_sound_stream(container: OutputContainer, video_codec: str) -> av.AudioStream:
    """In the codec that usually goes with this picture."""
    usual = {"libvpx-vp9": "libopus", "ffv1": "flac", "prores_ks": "pcm_s16le"}
    stream = container.add_stream(usual.get(video_codec, "aac"), SAMPLE_RATE, layout="stereo", bit_rate=BIT_RATE)
    assert isinstance(stream, av.AudioStream)
    return stream


class SoundEncoder:
    def __init__(self, encoder: av.AudioStream | av.AudioCodecContext, sound: Sound | None, rate: Fraction) -> None:
        """With no `sound`, it encodes silence."""
        self._encoder, self._sound, self._rate = encoder, sound, rate
        self._done = self._end = 0

    def through(self, index: int) -> list[av.Packet[av.AudioStream]]:
        """The packets that bring the sound up to the end of frame `index`."""
        begin, self._end = sample_at(index, self._rate), sample_at(index + 1, self._rate)
        if begin - self._done > _LONGEST_GAP:
            self._done = begin - begin % _BLOCK
        return [packet for _ in range((self._end - self._done) // _BLOCK) for packet in self._encode(_BLOCK)]

    def finish(self) -> list[av.Packet[av.AudioStream]]:
        rest = self._encode(self._end - self._done) if self._end > self._done else []
        return rest + self._encoder.encode(None)

    def _encode(self, count: int) -> list[av.Packet[av.AudioStream]]:
        samples = silence(count) if self._sound is None else self._sound.read(self._done, count)
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples.clip(-1, 1).T), "fltp", "stereo")
        frame.sample_rate, frame.time_base, frame.pts = SAMPLE_RATE, Fraction(1, SAMPLE_RATE), self._done
        self._done += count
        return self._encoder.encode(frame)
