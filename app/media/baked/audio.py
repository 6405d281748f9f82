"""A bake's audio: AAC packets in pieces of their own length, which are walked apart from the video's."""

import itertools
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import av
import numpy as np

from unstill.app.media.audio.samples import SAMPLE_RATE, Audio, Finite, Shifted, from_blocks
from unstill.app.media.audio.tracks import Repeating
from unstill.app.media.encode.aac import PRE_ROLL, AacEncoder, AacPackets, RepeatedPackets, open_aac_decoder
from unstill.app.media.encode.audio import BLOCK
from unstill.app.system.files import naming_write_errors
from unstill.models.blob import Blob
from unstill.models.circuit import Circuit, Walk
from unstill.models.contents import DamagedModelError
from unstill.models.errors import error_context
from unstill.models.memo import memoised
from unstill.models.planes import Array
from unstill.models.reporter import Reporter

MAX_PACKET_BYTES = 8192
_RUN_PACKETS = 48  # that are read or decoded at a time
_MOST_TRACKS, _LONGEST_ROUND = 50, 3 * 3600 * SAMPLE_RATE  # of audio whose packets are kept, to be copied again


@dataclass(frozen=True, eq=False)
class AudioPieces:
    blob: Blob
    edges: Array  # where each packet begins in the blob, and where the last ends
    circuit: Circuit

    @classmethod
    def encode(cls, audio: Audio, packets: int, circuit: Circuit, reporter: Reporter) -> Self:
        """`audio` must go round the circuit in so many packets. Its second round is taken, which has a lead-in."""
        encoder, file, edges = AacEncoder(audio), tempfile.TemporaryFile(), [0]  # noqa: SIM115
        with naming_write_errors(Path(tempfile.gettempdir())):
            for number in reporter.track(range(packets, 2 * packets), "Encoding the audio"):
                edges.append(edges[-1] + file.write(encoder.packet(number)))
        return cls(Blob.of(file, "the audio"), np.array(edges), circuit)

    @property
    def length(self) -> int:
        """Of each piece, in packets."""
        return (len(self.edges) - 1) // len(self.circuit)


class WalkedAudio:
    """As packets to copy, or as samples."""

    def __init__(self, pieces: AudioPieces, seed: int) -> None:
        self.pieces, self._length, self._walk = pieces, pieces.length, Walk(pieces.circuit, seed)
        self._samples = memoised(self._decoded, 4)
        self._packets = memoised(self._stored, 4)

    def packet(self, number: int) -> bytes:
        turn, within = divmod(number, self._length)
        run, place = divmod(within, _RUN_PACKETS)
        return self._packets(turn, run)[place]

    def read(self, start: int, count: int) -> Array:
        return from_blocks(self._samples, _RUN_PACKETS * BLOCK, start, count)

    def _stored(self, turn: int, run: int) -> list[bytes]:
        edges = self.pieces.edges[self._walk.piece(turn) * self._length :][: self._length + 1]
        edges = edges[run * _RUN_PACKETS :][: _RUN_PACKETS + 1]
        data = self.pieces.blob.read(int(edges[0]), int(edges[-1] - edges[0]))
        return [data[start:end] for start, end in itertools.pairwise((edges - edges[0]).tolist())]

    def _decoded(self, run: int) -> Array:
        """Each run has a fresh decoder, so that its samples don't depend on what was read before."""
        decoder, numbers = open_aac_decoder(), range(run * _RUN_PACKETS - PRE_ROLL, (run + 1) * _RUN_PACKETS)
        with error_context(self.pieces.blob.name):
            try:
                blocks = [decoder.decode(av.Packet(self.packet(number)))[0].to_ndarray().T for number in numbers]
                return np.reshape(blocks[PRE_ROLL:], (_RUN_PACKETS * BLOCK, 2))
            except (av.FFmpegError, ValueError, IndexError) as error:
                raise DamagedModelError("its audio can't be decoded") from error


class KeptAudio:
    """A few seconds of a clip's audio, as its model keeps them. The first packets only prime the decoder."""

    def __init__(self, pieces: AudioPieces) -> None:
        self.read, self.length = (
            Shifted(WalkedAudio(pieces, 0), PRE_ROLL * BLOCK).read,
            (pieces.length - PRE_ROLL) * BLOCK,
        )


def kept_packets(track: Finite, start: float, seconds: float) -> list[bytes]:
    """For `KeptAudio`. None of them if the track has too little of that time range."""
    first = round(start * SAMPLE_RATE)
    count = min(round(seconds * SAMPLE_RATE), track.length - first) // BLOCK
    return [*map(AacEncoder(Shifted(track, first)).packet, range(-PRE_ROLL, count))] if count > PRE_ROLL else []


def aac_packets(audio: Audio | None) -> AacPackets:
    """With as little encoding as there can be: none for a bake's own, and one round of what repeats."""
    if isinstance(audio, Shifted):  # to the nearest packet, since nothing in a bake is in step with its audio
        return _ShiftedPackets(aac_packets(audio.audio), round(audio.start / BLOCK))
    if isinstance(audio, WalkedAudio):
        return audio
    if isinstance(audio, Repeating) and (period := _short_period(audio)):
        audio.tracks.keep_listing()
        return RepeatedPackets(AacEncoder(audio), min(audio.fade, period) // BLOCK + PRE_ROLL, period // BLOCK)
    return RepeatedPackets(AacEncoder(None), 0, 1) if audio is None else AacEncoder(audio)


def _short_period(audio: Repeating) -> int | None:
    """Finding a long one would delay the start, and its packets would fill the disk."""
    if audio.shuffled or len(audio.tracks.paths) > _MOST_TRACKS:
        return None
    return period if (period := audio.period) <= _LONGEST_ROUND and period % BLOCK == 0 else None


@dataclass(frozen=True)
class _ShiftedPackets:
    packets: AacPackets
    start: int

    def packet(self, number: int) -> bytes:
        return self.packets.packet(self.start + number)
