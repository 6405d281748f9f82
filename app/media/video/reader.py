"""Opening a video file, and reading it as frames at a constant rate."""

import itertools
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import cast

import av
from av.container import InputContainer

from unstill.app.media.image.signatures import head_of, impostor
from unstill.app.media.video.normaliser import filter_graph, is_plain, upright_layout
from unstill.app.system.files import open_input
from unstill.app.system.units import standard_rate
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_RATE, MAX_SIDE, MIN_RATE
from unstill.models.model import Format
from unstill.models.planes import Layout

# A playlist that poses as a clip may name other files and hosts: no protocol is allowed to open them.
_CLOSED_WORLD = {"protocol_whitelist": "none"}
# Timestamps jitter. A frame is dropped or repeated only when it is this far from its place, in frames.
_SLACK = 0.75
_SEEK_MARGINS = (0, 3, 30)
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own drop alpha
_UNSPECIFIED = 2


class Video:
    """A video file's first video stream. Frame `n` is what shows `n / rate` seconds after its first frame."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self.opened() as (container, stream):
            if max(stream.width, stream.height) > MAX_SIDE:
                raise UnstillError(
                    f"{path}: it is {stream.width}x{stream.height}; scale it to {MAX_SIDE} a side or less"
                )
            first = next(_decoded(container, stream), None)
            if first is None:
                raise UnstillError(f"{path}: the clip is damaged, and no frame can be read; copy or export it again")
            layout, pixel_aspect = upright_layout(first, stream.sample_aspect_ratio or Fraction(1))
            if not 2 <= min(layout.width, layout.height) <= max(layout.width, layout.height) <= MAX_SIDE:
                raise UnstillError(f"{path}: it is {first.width}x{first.height}; use one of 2 to {MAX_SIDE} a side")
            self.format = Format(layout, _rate(stream), pixel_aspect)
            self.origin = first.time or 0.0
            self.is_plain = is_plain(first) and layout == Layout(first.width, first.height)
            self.stated_frames = round(self._stated_seconds(container, stream) * self.format.rate)

    @contextmanager
    def opened(self) -> Iterator[tuple[InputContainer, av.VideoStream]]:
        # A file object, so that a name with a colon or a percent sign is only a name.
        with open_input(self.path) as file:
            try:
                container = av.open(file, "r", container_options=_CLOSED_WORLD, metadata_errors="replace")
            except (av.FFmpegError, OSError) as error:
                raise UnstillError(f"{self.path}: {_why_unreadable(self.path)}") from error
            with container:
                streams = [s for s in container.streams.video if not s.disposition & s.disposition.attached_pic]
                if not streams:
                    raise UnstillError(f"{self.path}: the file holds no video; choose a video file")
                if streams[0].codec_context is None:
                    raise UnstillError(f"{self.path}: its codec is unknown; export it again as H.264")
                streams[0].thread_type = "AUTO"
                yield container, streams[0]

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]:
        rate = self.format.rate
        start = float(first / rate)
        # Where the index is rough, a seek lands late. Try again from further back, and last from the beginning.
        for seek in [*(start - margin for margin in _SEEK_MARGINS if start > margin), None]:
            with self.opened() as (container, stream):
                if seek is not None and not self.seek(container, stream, seek):
                    continue
                frames = _progressive(_decoded(container, stream))
                head = next(frames, None)
                if seek is not None and (head is None or head.time is None or self.place(head.time) > first + _SLACK):
                    continue
                if head is not None:
                    yield from self._evenly(itertools.chain([head], frames), first)
                return

    def seek(self, container: InputContainer, stream: av.VideoStream, seconds: float) -> bool:
        """Go to the last keyframe at or before `seconds`, if the file allows it."""
        try:
            container.seek(int((self.origin + seconds + 1e-3) / (stream.time_base or 1)), stream=stream)
        except (av.FFmpegError, OSError):
            return False
        return True

    def place(self, time: float) -> float:
        """A timestamp as a frame number."""
        return (time - self.origin) * float(self.format.rate)

    def _evenly(self, frames: Iterator[av.VideoFrame], wanted: int) -> Iterator[av.VideoFrame]:
        previous, place, slack = None, -1.0, 0.5
        for frame in frames:
            stamped = -1.0 if frame.time is None else self.place(frame.time)
            place = stamped if stamped > place else place + 1
            while previous is not None and place > wanted + slack:
                yield previous
                wanted += 1
            if place >= wanted - slack:
                yield frame
                wanted, slack = wanted + 1, _SLACK
            previous = frame

    def _stated_seconds(self, container: InputContainer, stream: av.VideoStream) -> float:
        if stream.duration and stream.time_base:
            return float(stream.duration * stream.time_base)
        # Matroska states at most where the file ends, its audio included. The last packets know better.
        if container.duration:
            self.seek(container, stream, container.duration / av.time_base - self.origin - 1)
        last = self.origin
        try:
            for packet in container.demux(stream):
                if packet.pts is not None and stream.time_base:
                    last = max(last, float(packet.pts * stream.time_base))
        except (av.FFmpegError, OSError):
            pass  # what came before the damage counts
        return last - self.origin + float(1 / self.format.rate)


def _rate(stream: av.VideoStream) -> Fraction:
    nominal, average = stream.guessed_rate, stream.average_rate
    # Fields, or a coarse clock, can make the nominal rate a multiple of the true one.
    rate = average if average and (not nominal or nominal > 1.5 * average) else nominal
    return standard_rate(rate) if rate and MIN_RATE <= rate <= MAX_RATE else Fraction(30)


def _decoded(container: InputContainer, stream: av.VideoStream) -> Iterator[av.VideoFrame]:
    """Frames up to the end, or up to any damage after they have begun."""
    begun, decoder, matrix = False, stream.codec_context, stream.codec_context.colorspace
    if decoder.name in _ALPHA_DECODERS and "1" in (
        stream.metadata.get("alpha_mode"),
        stream.metadata.get("ALPHA_MODE"),
    ):
        decoder = cast(av.VideoCodecContext, av.CodecContext.create(_ALPHA_DECODERS[decoder.name], "r"))
    try:
        for packet in container.demux(stream):
            try:
                frames = decoder.decode(packet)
            except av.InvalidDataError:
                if begun:
                    return
                continue  # a stream may start between keyframes
            begun |= bool(frames)
            for frame in frames:
                if frame.colorspace == _UNSPECIFIED:  # ProRes may name its matrix in the container alone
                    frame.colorspace = matrix
                yield frame
    except (av.FFmpegError, OSError):
        return


def _progressive(frames: Iterator[av.VideoFrame]) -> Iterator[av.VideoFrame]:
    first = next(frames, None)
    if first is None:
        return
    if not first.interlaced_frame:
        yield from itertools.chain([first], frames)
        return
    graph = filter_graph(first, ("bwdif", "mode=send_frame"))
    for frame in itertools.chain([first], frames, [None]):
        graph.vpush(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.vpull()


def _why_unreadable(path: Path) -> str:
    head = head_of(path)
    if cause := impostor(head, "a clip"):
        return cause
    if head[4:8] == b"ftyp":
        return "the clip is damaged or cut short, and its index is missing; copy or export it again"
    return "this is not a video, or it is damaged; copy or export it again"
