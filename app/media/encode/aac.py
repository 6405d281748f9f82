"""AAC packets by number. Packet n completes the samples from n blocks on, and needs packet n − 1 before it.

Two runs of packets join with no click wherever both were encoded from the same samples around the join.
"""

import tempfile
import weakref
from pathlib import Path
from typing import Protocol

import av
import numpy as np

from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.audio import BLOCK, audio_frame, open_live_aac
from unstill.app.system.files import naming_write_errors

PRE_ROLL = 4  # blocks, after which an encoder or a decoder has forgotten where it began
_CONFIGURATION = b"\x11\x90"  # AAC-LC, 48 kHz, stereo


class AacPackets(Protocol):
    def packet(self, number: int) -> bytes:
        """For one thread, which mostly asks for them in order."""


def open_aac_decoder() -> av.AudioCodecContext:
    decoder = av.CodecContext.create("aac", "r")
    decoder.extradata = _CONFIGURATION
    return decoder


class AacEncoder:
    def __init__(self, audio: Audio | None) -> None:
        """With no `audio`, it encodes silence."""
        self._audio = audio
        self._next: int | None = None

    def packet(self, number: int) -> bytes:
        if number != self._next:
            self._context, self._fed = open_live_aac(), number - PRE_ROLL
        self._next = number + 1
        while True:
            frame, self._fed = audio_frame(self._audio, self._fed * BLOCK, BLOCK), self._fed + 1
            for packet in self._context.encode(frame):
                if packet.pts == number * BLOCK:
                    return bytes(packet)


class RepeatedPackets:
    """Audio that comes round every `period` packets from packet `first` on. One round is kept, in a nameless file."""

    def __init__(self, packets: AacPackets, first: int, period: int) -> None:
        self._packets, self._first, self._period = packets, first, period
        self._places, self._end = np.zeros((period, 2), np.int64), 0  # each packet's start and size
        with naming_write_errors(Path(tempfile.gettempdir())):
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def packet(self, number: int) -> bytes:
        if number < self._first:
            return self._packets.packet(number)
        within = (number - self._first) % self._period
        start, size = self._places[within].tolist()
        if size:
            self._file.seek(start)
            return self._file.read(size)
        data = self._packets.packet(number)
        with naming_write_errors(Path(tempfile.gettempdir())):
            self._file.seek(self._end)
            self._places[within] = self._end, self._file.write(data)
        self._end += len(data)
        return data
