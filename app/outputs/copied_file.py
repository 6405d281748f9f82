"""A video file of packets that are copied from a baked model."""

import itertools
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, sample_at
from unstill.app.media.baked.audio import aac_packets
from unstill.app.media.baked.plan import CopyPlan
from unstill.app.media.baked.video import PieceReader
from unstill.app.media.encode.aac import AacPackets
from unstill.app.media.encode.audio import BLOCK, AudioEncoder, add_audio_stream
from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.video import add_copied_stream
from unstill.app.outputs.container_file import ContainerFile, naming_errors
from unstill.app.outputs.stream.packets import av_packet

# The most that an MP4's index takes: for a frame, for a packet of audio, and besides.
_FRAME_ENTRY, _AUDIO_ENTRY, _INDEX_OVERHEAD = 48, 28, 100_000
_SPARE_SHARE = 0.01  # of a file, that room for its index may take
_SAMPLE = Fraction(1, SAMPLE_RATE)


class CopiedFile(ContainerFile):
    def __init__(
        self,
        path: Path,
        plan: CopyPlan,
        reader: PieceReader,
        encoding: Encoding,
        audio: Audio | None,
        comment: str | None,
    ) -> None:
        super().__init__(path, _with_room_for_index(encoding, plan), comment)
        self._plan, self._delay, self.frames = plan, reader.delay, 0
        self._packets = reader.packets(plan.order, plan.first, plan.count)
        self._stream = add_copied_stream(self._container, reader.stream, plan.video.format, encoding)
        self._aac: AacPackets | None = None
        self._opus: AudioEncoder | None = None
        if audio is not None and encoding.container == "webm":  # which holds no AAC
            self._opus = AudioEncoder(add_audio_stream(self._container, encoding.codec), audio, plan.video.format.rate)
        elif audio is not None:
            self._aac, self._aac_stream = aac_packets(audio), add_audio_stream(self._container, "libx264")
        self._block = -1  # the next to be written. That before the first primes the decoder

    def copy(self, frames: int) -> None:
        """The next so many. The container interleaves the audio with them."""
        plan, stream, mux, unit = self._plan, self._stream, self._container.mux_one, 1 / self._plan.video.format.rate
        with naming_errors(self._path):
            for packet, frame in itertools.islice(self._packets, frames):
                packet.stream, packet.time_base = stream, unit
                packet.pts, packet.dts, packet.duration = frame - plan.first, self.frames - self._delay, 1
                mux(packet)
                self.frames += 1
                if self._opus is not None:
                    self._container.mux(self._opus.through(self.frames - 1))
            if self._aac is not None:
                self._copy_audio(self._aac)

    def _copy_audio(self, aac: AacPackets) -> None:
        plan, stream, mux = self._plan, self._aac_stream, self._container.mux_one
        end, blocks = sample_at(plan.count or 0, plan.video.format.rate), plan.blocks_through(self.frames - 1)
        for block in range(self._block, blocks):
            mux(av_packet(stream, aac.packet(block), block * BLOCK, min(BLOCK, end - block * BLOCK), _SAMPLE))
        self._block = blocks

    def _flush(self) -> None:
        if self._opus is not None:
            self._container.mux(self._opus.finish())


def _with_room_for_index(encoding: Encoding, plan: CopyPlan) -> Encoding:
    """Moving an MP4's index to the front would copy the whole file again, so a large one keeps room there."""
    count = plan.count or 0
    room = _FRAME_ENTRY * count + _AUDIO_ENTRY * plan.blocks_through(count) + _INDEX_OVERHEAD
    if "movflags" not in encoding.container_options or room > min(_SPARE_SHARE * plan.bytes, 2**31 - 1):
        return encoding
    return replace(encoding, container_options={"moov_size": str(room)})
