"""Compressing footage for a model file: the clip's own packets if they will do, and H.264 otherwise."""

import io
import math
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from fractions import Fraction
from typing import TypeAlias

import av

from unstill.app.media.encode.codecs import h264
from unstill.app.media.encode.video import add_video_stream, video_frame
from unstill.app.media.video.clip import Clip
from unstill.app.media.video.reader import Video
from unstill.app.media.video.stored_footage import CODECS
from unstill.models.footage import MAX_FRAMES, Encoded
from unstill.models.model import Format
from unstill.models.planes import Array, Layout
from unstill.models.reporter import Reporter

_VideoPacket: TypeAlias = "av.Packet[av.VideoStream]"

# Of the raw frames' size. The rest of a model then fits within a tenth.
MAX_SHARE = Fraction(1, 13)
# Colour and alpha then fit in a model file together. Larger footage is compressed as any other is.
MAX_LOSSLESS_BYTES = 800_000_000
_REORDER_DEPTH = 16
_REPRODUCIBLE = {"fflags": "+bitexact"}


class Lossless(Enum):
    NEVER = auto()
    IF_SMALL = auto()  # if that takes no more room than lossy footage may, as drawn pictures often don't
    WANTED = auto()


def encode(frames: Array, layout: Layout, rate: Fraction, reporter: Reporter, lossless: Lossless) -> Encoded:
    budget = max(int(MAX_SHARE * frames.nbytes), 100_000)
    lossless_budget = MAX_LOSSLESS_BYTES if lossless is Lossless.WANTED else budget
    attempts = [] if lossless is Lossless.NEVER else [({"preset": "ultrafast", "qp": "0"}, lossless_budget)]
    attempts += [({"preset": "veryfast", "tune": "grain", "crf": str(crf)}, budget) for crf in (17, 21, 25, 29)]
    for number, (options, most) in enumerate(attempts, 1):
        tracked = reporter.track(frames, "Storing the footage", len(frames))
        data = _h264(tracked, Format(layout, rate), options, most if number < len(attempts) else math.inf)
        if data is not None:
            return Encoded(data)
        if number == 1 and lossless is Lossless.WANTED:
            reporter.note("The footage is too large to store losslessly, and is compressed; a smaller size avoids that")
    raise AssertionError("the last attempt has no limit")


def _h264(frames: Iterable[Array], format_: Format, options: Mapping[str, str], most: float) -> bytes | None:
    """None if it takes more than `most` bytes."""
    data = io.BytesIO()
    with av.open(data, "w", "matroska", container_options=_REPRODUCIBLE) as container:
        # A few fixed threads and no rate control by buffer: the same frames then give the same bytes on any machine.
        stream = add_video_stream(container, format_, h264({**options, "threads": "4"}))
        for index, frame in enumerate(frames):
            container.mux(stream.encode(video_frame(frame, format_.layout, index)))
            if data.tell() > most:
                return None
        container.mux(stream.encode())
    return data.getvalue() if data.tell() <= most else None


def copy(clip: Clip, first: int, count: int) -> Encoded | None:
    """The packets of these frames, unchanged, if they are of an even rate, a common codec and a modest size."""
    video = clip.reader
    if not (isinstance(video, Video) and video.is_plain):
        return None
    try:
        with video.opened() as (container, stream):
            if stream.codec_context.name not in CODECS:
                return None
            if first and not video.seek(container, stream, float(first / clip.format.rate)):
                return None
            budget = int(MAX_SHARE * count * clip.format.layout.nbytes)
            packets = _packets_until(first + count, container.demux(stream), video, budget)
            places = sorted(place for place, _ in packets)
            skip = first - places[0] if places else -1
            if not 0 <= skip <= MAX_FRAMES or places[: skip + count] != list(range(first - skip, first + count)):
                return None
            return Encoded(_remuxed(stream, [packet for _, packet in packets]), skip)
    except (av.FFmpegError, OSError, ValueError):
        return None


def _packets_until(
    end: int, packets: Iterable[_VideoPacket], video: Video, budget: int
) -> list[tuple[int, _VideoPacket]]:
    """Each packet with its frame number, from a keyframe to the last one that frames before `end` need."""
    taken: list[tuple[int, _VideoPacket]] = []
    needed = 0
    for packet in packets:
        if not packet.size or not (taken or packet.is_keyframe):
            continue
        budget -= packet.size
        if packet.pts is None or not packet.time_base or packet.is_corrupt:
            return []
        place = round(video.place(float(packet.pts * packet.time_base)))
        if taken and place < taken[0][0]:
            continue  # it leans on the group before the keyframe
        taken.append((place, packet))
        if place < end:
            if budget < 0:
                return []
            needed = len(taken)
        elif len(taken) > needed + _REORDER_DEPTH:
            break
    return taken[:needed]


def _remuxed(template: av.VideoStream, packets: list[_VideoPacket]) -> bytes:
    data = io.BytesIO()
    with av.open(data, "w", "matroska", container_options=_REPRODUCIBLE) as container:
        stream = container.add_stream_from_template(template)
        for packet in packets:
            packet.stream = stream
            container.mux(packet)
    return data.getvalue()
