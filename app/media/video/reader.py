"""Opening a video file, and reading it as frames at a constant rate."""

import io
import itertools
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np
from av.container import InputContainer

from unstill.app.media.containers import SteadyFile, fraction, open_container, picture_streams, video_decoder
from unstill.app.media.image.signatures import head_of, refuse_impostor
from unstill.app.media.video import hdr, timing
from unstill.app.media.video.boxes import aperture
from unstill.app.media.video.normaliser import filter_graph, is_plain, upright_layout
from unstill.app.system.units import standard_rate
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_RATE, MAX_SIDE, MIN_RATE
from unstill.models.model import Format
from unstill.models.planes import Array, Layout

_SEEK_MARGINS = (0, 3, 30)
_UNSPECIFIED = 2
# Where there is no index, this much of a file is read to learn when its frames come.
_TIMED_PACKETS, _TIMED_BYTES, _REORDER_DEPTH = 2000, 20_000_000, 16
# A clip of up to this many pixels, five seconds of 1080p, is sampled throughout, and a longer one at its keyframes.
_SAMPLED_PIXELS, _SAMPLES = 320_000_000, 48


class Video:
    """A video file's first video stream. Frame `n` is what shows `n / rate` seconds after its first frame."""

    def __init__(self, path: Path, movie: bytes | None = None) -> None:
        """`movie` is the part of the file that is video, if not all of it is."""
        self.path, self._file, self._movie = path, SteadyFile(path), movie
        self.damaged = False  # whether reading has ever ended early
        refuse_impostor(path, "a video or an image")
        with self.opened() as (container, stream), self._open() as file:
            width, height = stream.codec_context.width, stream.codec_context.height
            if max(width, height) > MAX_SIDE:
                raise UnstillError(f"{path}: it is {width}x{height}; scale it to {MAX_SIDE} a side or less")
            boxed = container.format.name.startswith(("mov", "matroska"))
            self._aperture = aperture(file, stream.index, width, height) if boxed else None
            first = next(self._cropped(self._decoded(container, stream)), None)
            if first is None:
                raise UnstillError(f"{path}: {_why_undecodable(stream)}")
            layout, pixel_aspect = upright_layout(first, fraction(stream.sample_aspect_ratio) or Fraction(1))
            if not 2 <= min(layout.width, layout.height) <= max(layout.width, layout.height) <= MAX_SIDE:
                raise UnstillError(f"{path}: it is {first.width}x{first.height}; use one of 2 to {MAX_SIDE} a side")
            # An interlaced clip's packets may be fields, which say nothing of its frames.
            rate, self._is_steady = (_stated_rate(stream), True) if first.interlaced_frame else self._rate(stream)
            self.format = Format(layout, rate, pixel_aspect)
            self.origin = first.time or 0.0
            self.hdr = hdr.TRANSFERS.get(first.color_trc)
            self.is_plain = is_plain(first) and not self._aperture and layout == Layout(first.width, first.height)
            self.stated_frames = round(self._stated_seconds(container, stream) * self.format.rate)

    @contextmanager
    def opened(self) -> Iterator[tuple[InputContainer, av.VideoStream]]:
        with self._open() as file:
            try:
                container = open_container(file)
            except (av.FFmpegError, OSError) as error:
                raise UnstillError(f"{self.path}: {_why_unreadable(self.path)}") from error
            with container:
                if not (streams := picture_streams(container)):
                    held = "audio, but no video" if container.streams.audio else "no video"
                    raise UnstillError(f"{self.path}: the file holds {held}; choose a video file or an image")
                if streams[0].codec_context is None:
                    raise UnstillError(f"{self.path}: its codec is unknown; export it again as H.264")
                streams[0].codec_context.thread_type = "AUTO"
                yield container, streams[0]

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]:
        latest = first if self._is_steady else first - first % timing.BLOCK - 1
        start = float(latest / self.format.rate)
        # Where the index is rough, a seek lands late. Try again from further back, and last from the beginning.
        for seek in [*(start - margin for margin in _SEEK_MARGINS if start > margin), None]:
            with self.opened() as (container, stream):
                if seek is not None and not self.seek(container, stream, seek):
                    continue
                frames = self._cropped(_progressive(self._decoded(container, stream)))
                head = next(frames, None)
                if seek is not None and (head is None or head.time is None or self.place(head.time) >= latest + 0.5):
                    continue
                if head is not None:
                    yield from timing.evenly(self._placed(itertools.chain([head], frames)), first)
                return

    def samples(self) -> Iterator[av.VideoFrame]:
        """A few frames from all through it, always the same ones."""
        count, layout = self.stated_frames, self.format.layout
        with self.opened() as (container, stream):
            if count * layout.width * layout.height <= _SAMPLED_PIXELS:
                frames = self._cropped(self._decoded(container, stream))
                yield from itertools.islice(frames, 0, None, 1 + count // _SAMPLES)
                return
            stream.codec_context.thread_type, stream.codec_context.skip_frame = "SLICE", "NONKEY"
            for place in np.linspace(0, count - 1, _SAMPLES):
                self.seek(container, stream, place / float(self.format.rate))
                yield from itertools.islice(self._cropped(self._decoded(container, stream)), 1)

    def seek(self, container: InputContainer, stream: av.VideoStream, seconds: float) -> bool:
        """Go to the last keyframe at or before `seconds`, if the file allows it."""
        try:
            container.seek(int((self.origin + seconds + 1e-3) / (fraction(stream.time_base) or 1)), stream=stream)
        except (av.FFmpegError, OSError):
            return False
        return True

    def place(self, time: float) -> float:
        """A timestamp as a frame number."""
        return (time - self.origin) * float(self.format.rate)

    def _open(self) -> BinaryIO:
        return self._file.open() if self._movie is None else io.BytesIO(self._movie)

    def _placed(self, frames: Iterator[av.VideoFrame]) -> Iterator[tuple[float, av.VideoFrame]]:
        """The last comes again at the place where it ends."""
        place = -1.0
        for frame in frames:
            stamped = -1.0 if frame.time is None else self.place(frame.time)
            place = stamped if stamped > place else place + 1
            yield place, frame
        lasts = float((frame.duration or 0) * fraction(frame.time_base) * self.format.rate)
        yield max(place + 1, min(place + lasts, self.stated_frames)), frame

    def _rate(self, stream: av.VideoStream) -> tuple[Fraction, bool]:
        """And whether the frames keep to it. Recorders state a wrong rate, an average, or none."""
        stated, nominal, tick = _stated_rate(stream), fraction(stream.guessed_rate), float(fraction(stream.time_base))
        # With a count of frames, the average is a measured one.
        if stream.frames and fraction(stream.average_rate) == nominal == stated and timing.is_standard(stated):
            return stated, True
        if len(times := self._times() * tick) < 3:
            return stated, True
        if steady := timing.steady_rate(times, tick, [stated, Fraction((len(times) - 1) / np.ptp(times))]):
            return steady, True
        return timing.varying_rate(times, tick, nominal), False

    def _times(self) -> Array:
        """Of all the frames or of the first ones, in order, in ticks."""
        with self.opened() as (container, stream), suppress(av.FFmpegError, OSError):
            if len(stream.index_entries) == stream.frames > 0:
                return np.unique([entry.timestamp for entry in stream.index_entries if not entry.is_discard])
            times, size = [], 0
            for packet in container.demux(stream):
                if packet.size and (time := packet.dts if packet.pts is None else packet.pts) is not None:
                    times.append(time)
                if (size := size + packet.size) > _TIMED_BYTES or len(times) > _TIMED_PACKETS:
                    return np.unique(times)[:-_REORDER_DEPTH]  # the frames between the last few are still to come
            return np.unique(times)
        return np.empty(0)

    def _decoded(self, container: InputContainer, stream: av.VideoStream) -> Iterator[av.VideoFrame]:
        """Frames up to the end, or up to any damage after they have begun."""
        begun, decoder, stated = False, video_decoder(stream), stream.codec_context
        matrix, levels, untagged = stated.colorspace, stated.color_range, stated.name == "vp8"
        try:
            for packet in container.demux(stream):
                self.damaged |= packet.is_corrupt
                try:
                    frames = decoder.decode(packet)
                except av.InvalidDataError:
                    if begun:
                        raise
                    continue  # a stream may start between keyframes
                begun |= bool(frames)
                self._file.check()
                for frame in frames:
                    # ProRes may name its matrix in the container alone, and VP8 can name its colours nowhere else.
                    if matrix != _UNSPECIFIED and (untagged or frame.colorspace == _UNSPECIFIED):
                        frame.colorspace = matrix
                    if untagged and levels:
                        frame.color_range = levels
                    yield frame
        except (av.FFmpegError, OSError):
            self.damaged = True
        self._file.check()

    def _cropped(self, frames: Iterator[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        if self._aperture is None:
            return frames
        return _filtered(frames, "crop", "x={}:y={}:w={}:h={}:exact=1".format(*self._aperture))

    def _stated_seconds(self, container: InputContainer, stream: av.VideoStream) -> float:
        tick = fraction(stream.time_base)
        if stream.duration and tick:
            return float(stream.duration * tick)
        # Matroska states at most where the file ends, its audio included. The last packets know better.
        if container.duration:
            self.seek(container, stream, container.duration / av.time_base - self.origin - 1)
        last = self.origin
        try:
            for packet in container.demux(stream):
                if packet.pts is not None and tick:
                    last = max(last, float(packet.pts * tick))
        except (av.FFmpegError, OSError):
            pass  # what came before the damage counts
        return last - self.origin + float(1 / self.format.rate)


def _stated_rate(stream: av.VideoStream) -> Fraction:
    nominal, average = fraction(stream.guessed_rate), fraction(stream.average_rate)
    # Fields, or a coarse clock, can make the nominal rate a multiple of the true one.
    rate = average if average and (not nominal or nominal > 1.5 * average) else nominal
    return standard_rate(rate) if rate and MIN_RATE <= rate <= MAX_RATE else Fraction(30)


def _progressive(frames: Iterator[av.VideoFrame]) -> Iterator[av.VideoFrame]:
    if (first := next(frames, None)) is not None:
        frames = itertools.chain([first], frames)
        yield from _filtered(frames, "bwdif", "mode=send_frame") if first.interlaced_frame else frames


def _filtered(frames: Iterator[av.VideoFrame], name: str, options: str) -> Iterator[av.VideoFrame]:
    if (first := next(frames, None)) is None:
        return
    graph = filter_graph(first, (name, options))
    for frame in itertools.chain([first], frames, [None]):
        graph.vpush(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.vpull()


def _why_unreadable(path: Path) -> str:
    if head_of(path)[4:8] == b"ftyp":
        return "the clip is damaged or cut short, and its index is missing; copy or export it again"
    return "this is not a video, or it is damaged; copy or export it again"


def _why_undecodable(stream: av.VideoStream) -> str:
    # FFmpeg refuses the parameter set in which Apple's encoders declare alpha, as a second layer.
    if stream.codec_context.name == "hevc" and _hevc_layers(stream.codec_context.extradata or b"") > 1:
        return "this is HEVC with alpha, which can't be decoded; export it as ProRes 4444, or as WebM with alpha"
    return "the clip is damaged, and no frame can be read; copy or export it again"


def _hevc_layers(parameter_sets: bytes) -> int:
    """From the video parameter set: its NAL header, two bytes that hold the count, and sixteen reserved ones."""
    found = re.search(rb"(?s)\x40\x01(..)\xff\xff", parameter_sets)
    return 1 + (int.from_bytes(found[1]) >> 4 & 63) if found else 1
