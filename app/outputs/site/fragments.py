"""A bake's pieces as small MP4 files, each from one keyframe to the next."""

import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, TypeAlias

import av
from av.video.frame import PictureType

from unstill.app.media.baked.video import PieceReader, VideoPieces
from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.video import open_encoder
from unstill.app.outputs.stream.packets import av_packet
from unstill.models.model import Format

Coded: TypeAlias = tuple[bytes, bool, int]  # H.264 in Annex B, whether it is a keyframe, and its frame's number

_FRAGMENT = "empty_moov+default_base_moof+frag_custom+negative_cts_offsets+skip_trailer"
_DELAY = 2  # frames by which x264's decoding order runs ahead, at most


def coded_along(
    video: VideoPieces, reader: PieceReader, pieces: Sequence[int], encoding: Encoding | None
) -> Iterator[Coded]:
    """These pieces, of which the first is a loop. With an `encoding` they are encoded again."""

    def order(turn: int) -> int:
        return pieces[turn] if 0 <= turn < len(pieces) else pieces[0]

    if encoding is None:
        yield from reader.annex_b(order, 0)
        return
    # The frames just before the first settle the encoder's rate.
    first, encoder = video.keyframe_before(-1), open_encoder(video.format, encoding, "AUTO")
    for number, frame in enumerate(reader.frames(order, first), first):
        frame.pts, frame.time_base = number - first, 1 / video.format.rate
        frame.pict_type = PictureType.I if number == video.keyframe_before(number) else PictureType.NONE
        for packet in encoder.encode(frame):
            if (shown := first + (packet.pts or 0)) >= 0:
                yield bytes(packet), packet.is_keyframe, shown


def groups_of_pictures(video: VideoPieces, coded: Iterator[Coded]) -> Iterator[list[Coded]]:
    """The next piece's."""
    for start, end in itertools.pairwise([*video.keyframes, video.length]):
        yield list(itertools.islice(coded, end - start))


def fragment(coded: Iterable[Coded], format_: Format) -> bytes:
    """For Media Source Extensions. It has its own initialisation segment, and its times begin at 0."""
    _write(file := io.BytesIO(), coded, format_, _FRAGMENT)
    return file.getvalue()


def write_plain(path: Path, coded: Iterable[Coded], format_: Format) -> None:
    _write(str(path), coded, format_, "faststart")


def media_type_of(mp4: bytes) -> str:
    """With the profile and level from its configuration record."""
    profile = mp4.partition(b"avcC")[2][1:4].hex()
    return f'video/mp4; codecs="avc1.{profile}"'


def _write(place: str | IO[bytes], coded: Iterable[Coded], format_: Format, flags: str) -> None:
    options = {"movflags": flags, "fflags": "bitexact"}
    with av.open(place, "w", "mp4", container_options=options) as container:
        stream = container.add_mux_stream(
            "h264", format_.rate, width=format_.layout.width, height=format_.layout.height
        )
        stream.time_base, first = 1 / format_.rate, None
        for number, (data, is_key, frame) in enumerate(coded):
            first = frame if first is None else first
            time = number - _DELAY
            container.mux(av_packet(stream, data, time, 1, 1 / format_.rate, is_key, frame - first - time))
