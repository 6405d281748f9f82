"""Encoded frames on their way to a container. Child processes import this, so it needs nothing but PyAV."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import IO

import av

from unstill.app.media.encode.annex_b import parameter_sets

KEYFRAME_SECONDS = 2


def keyframe_interval(rate: Fraction) -> int:
    return max(1, round(KEYFRAME_SECONDS * rate))


@dataclass(frozen=True)
class StreamFormat:
    """The H.264 and AAC that packets hold."""

    width: int
    height: int
    rate: Fraction
    sample_rate: int
    bit_rate: int = 0  # the video's, if it is known
    audio_bit_rate: int = 0


@dataclass(frozen=True)
class Packet:
    """One frame, and the audio that was encoded with it."""

    index: int
    is_key: bool  # then it carries its own parameter sets, and a container can start with it
    picture: bytes
    audio: tuple[tuple[int, bytes], ...]  # each packet's first sample, and its data
    lag: int = 0  # frames from its decoding to its showing. A keyframe's is the whole stream's delay

    @property
    def size(self) -> int:
        return len(self.picture) + sum(len(data) for _, data in self.audio)


class Muxer:
    """A container whose clock starts at its first packet."""

    def __init__(
        self, place: str | IO[bytes], container: str, options: Mapping[str, str], streams: StreamFormat
    ) -> None:
        self._streams = streams
        self._container = av.open(place, "w", container, container_options={"flush_packets": "1", **options})
        self._picture = self._add_picture(states_bit_rate=container == "flv")
        # This encoder is never fed. It is here for its configuration record, which equals the real one's.
        self._audio = self._container.add_stream("aac", streams.sample_rate, layout="stereo")
        self._audio.codec_context.bit_rate = streams.audio_bit_rate
        self._first: int | None = None

    def write(self, packet: Packet) -> None:
        if self._first is None:
            self._first, self._delay = packet.index, packet.lag
            if (context := self._picture.codec_context) is not None:  # or PyAV takes them from the packet itself
                context.extradata = parameter_sets(packet.picture)
        rate, sample_rate = self._streams.rate, self._streams.sample_rate
        mux, time = self._container.mux, packet.index - self._first
        mux(av_packet(self._picture, packet.picture, time, 1, 1 / rate, packet.is_key, packet.lag))
        first_sample = round((self._first - self._delay) * sample_rate / rate)
        for sample, data in packet.audio:
            if sample >= first_sample:
                mux(av_packet(self._audio, data, sample - first_sample, 1024, Fraction(1, sample_rate)))

    def close(self) -> None:
        self._container.close()

    def _add_picture(self, *, states_bit_rate: bool) -> av.stream.Stream:
        streams = self._streams
        if not states_bit_rate:
            return self._container.add_mux_stream("h264", streams.rate, width=streams.width, height=streams.height)
        # PyAV gives a stream a bit rate only through an encoder. This one is never fed either.
        stream = self._container.add_stream("libx264", streams.rate, {"preset": "ultrafast", "threads": "1"})
        assert isinstance(stream, av.VideoStream)
        context = stream.codec_context
        context.width, context.height = streams.width, streams.height
        context.open()
        context.bit_rate = streams.bit_rate
        return stream


def av_packet(
    stream: av.stream.Stream, data: bytes, time: int, length: int, unit: Fraction, is_key: bool = True, lag: int = 0
) -> "av.Packet[av.stream.Stream]":
    """To be decoded at `time`, and shown `lag` later."""
    packet: av.Packet[av.stream.Stream] = av.Packet(data)
    packet.stream, packet.time_base, packet.is_keyframe = stream, unit, is_key
    packet.pts, packet.dts, packet.duration = time + lag, time, length
    return packet
