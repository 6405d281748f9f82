"""A bake's video: its pieces, end to end in one Matroska file."""

import bisect
import itertools
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import av
from av.container import InputContainer

from unstill.app.media.containers import fraction, open_stored, video_decoder
from unstill.models.blob import Blob
from unstill.models.contents import DamagedModelError
from unstill.models.errors import error_context
from unstill.models.model import Format
from unstill.models.planes import Layout

Numbered: TypeAlias = "tuple[av.Packet[av.VideoStream], int]"  # with its frame's number

CODECS = ("h264", "hevc", "vp9", "prores", "ffv1")
_REORDERED = 32  # frames, within which every codec's decoding order catches up with their showing


@dataclass(frozen=True, eq=False)
class VideoPieces:
    blob: Blob
    format: Format
    length: int  # of each piece, in frames
    keyframes: tuple[int, ...]  # within each piece, from 0. No frame refers across one
    frames: int  # in all

    @cached_property
    def codec(self) -> str:
        """FFmpeg's name for it, such as h264."""
        with self.opened() as reader:
            return reader.stream.codec_context.name

    def nearest_keyframe(self, frame: int) -> int:
        """Of a walk."""
        within = frame % self.length
        return frame - within + min((*self.keyframes, self.length), key=lambda key: abs(key - within))

    def keyframe_before(self, frame: int) -> int:
        """Or at it."""
        within = frame % self.length
        return frame - within + self.keyframes[bisect.bisect(self.keyframes, within) - 1]

    @contextmanager
    def opened(self) -> Iterator["PieceReader"]:
        with ExitStack() as opened:
            with self.errors():
                container, stream = opened.enter_context(open_stored(self.blob.open(), self.format.layout, CODECS))
                if Layout(stream.codec_context.width, stream.codec_context.height) != self.format.layout:
                    raise ValueError("it has another size")
            yield PieceReader(self, container, stream)

    @contextmanager
    def errors(self) -> Iterator[None]:
        with error_context(self.blob.name):
            try:
                yield
            except (av.FFmpegError, OSError, ValueError, IndexError) as error:
                raise DamagedModelError("its video can't be read") from error


class PieceReader:
    """For one thread. `order` gives the piece at each turn, and frames are counted along that."""

    def __init__(self, pieces: VideoPieces, container: InputContainer, stream: av.VideoStream) -> None:
        self._pieces, self._container, self.stream = pieces, container, stream
        self._tick = float(fraction(stream.time_base) * pieces.format.rate)  # in frames
        self.delay: int = stream.codec_context.reorder_depth  # frames by which decoding runs ahead of showing

    def packets(self, order: Callable[[int], int], first: int, count: int | None = None) -> Iterator[Numbered]:
        """From keyframe `first` on, in the order of decoding. With no `count` they never end."""
        packets = itertools.chain.from_iterable(self._turns(order, first))
        yield from itertools.islice(packets, count and max(0, count - _REORDERED))
        assert count is not None
        # The last packet may come before frames that show earlier. Closing their gap keeps the times exact.
        last = list(itertools.islice(packets, min(count, _REORDERED)))
        for packet, frame in last:
            yield packet, min(frame, first + count - sum(other >= frame for _, other in last))

    def annex_b(
        self, order: Callable[[int], int], first: int, count: int | None = None
    ) -> Iterator[tuple[bytes, bool, int]]:
        """As `packets`, for H.264: each one's data, and whether it is a keyframe, which has its parameter sets."""
        converter = av.BitStreamFilterContext("h264_mp4toannexb", self.stream)
        with self._pieces.errors():
            for packet, frame in self.packets(order, first, count):
                is_key = packet.is_keyframe
                yield b"".join(map(bytes, converter.filter(packet))), is_key, frame

    def frames(self, order: Callable[[int], int], first: int) -> Generator[av.VideoFrame, None, None]:
        """From any frame on, without end."""
        key, layout = self._pieces.keyframe_before(first), self._pieces.format.layout
        with self._pieces.errors():
            for frame in itertools.islice(self._decoded(order, key), first - key, None):
                if (frame.width, frame.height) != (layout.width, layout.height):
                    raise ValueError("a frame has another size")
                yield frame

    def _decoded(self, order: Callable[[int], int], first: int) -> Iterator[av.VideoFrame]:
        decoder = video_decoder(self.stream)
        for packets in self._turns(order, first):
            decoder.flush_buffers()
            owed = 0
            for packet, _ in itertools.chain(packets, [(None, 0)]):  # drained, or the next seek would lose frames
                frames = decoder.decode(packet)
                owed += (packet is not None) - len(frames)
                yield from frames
            if owed:
                raise ValueError("a frame is missing")

    def _turns(self, order: Callable[[int], int], first: int) -> Iterator[Iterator[Numbered]]:
        first_turn, within = divmod(first, self._pieces.length)
        for turn in itertools.count(first_turn):
            yield self._piece(order(turn), turn, within)
            within = 0

    def _piece(self, piece: int, turn: int, within: int) -> Iterator[Numbered]:
        length, tick = self._pieces.length, self._tick
        with self._pieces.errors():
            self._container.seek(int((piece * length + within + 0.5) / tick), stream=self.stream)
            packets = self._container.demux(self.stream)
            for place in range(within, length):
                packet = next(packets, None)
                if packet is None or packet.pts is None:
                    raise ValueError("a piece is cut short")
                frame = round(packet.pts * tick) - piece * length
                if not within <= frame < length or (place == within and (frame > within or not packet.is_keyframe)):
                    raise ValueError("a frame is out of place")
                yield packet, turn * length + frame
