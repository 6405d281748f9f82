"""The audio of a file, played once, and decoded as it is asked for: the first of its streams that decodes."""

import itertools
import math
import re
import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np

from unstill.app.media.audio.decoding import decoded, placed
from unstill.app.media.audio.samples import SAMPLE_RATE, from_blocks, silence
from unstill.app.media.containers import fraction, open_container, picture_streams
from unstill.app.system.files import open_input
from unstill.models.errors import UnstillError
from unstill.models.memo import memoised
from unstill.models.model import TrackName
from unstill.models.planes import Array

# A chunk is always decoded from the same place, so its samples don't depend on what was read before. Each fades into
# the next, since a container's times may be rounded.
CHUNK, _OVERLAP = 4 * SAMPLE_RATE, SAMPLE_RATE // 50
_PRE_ROLL, _TAIL, _MOST_PADDING = Fraction(1, 2), 5, 0.05  # seconds
_TRIAL_PACKETS, _ENOUGH_FRAMES = 200, 8
_FULL_SCALE = 32768
_OGG_PAGE = 2**16 + 512


class NoAudioError(UnstillError):
    """The file is there, and has nothing to hear."""


class Track:
    """Silent before and after. In a clip, sample 0 goes with the first frame."""

    def __init__(self, path: Path, name: Path | None = None) -> None:
        """`name` is the file's own, if `path` is a copy."""
        self._lock, self._opened = threading.Lock(), ExitStack()
        weakref.finalize(self, self._opened.close).atexit = False  # a thread may still be decoding
        self._file = self._opened.enter_context(open_input(path))
        self._decoded, self._chunks = memoised(self._decode, 3), memoised(self._faded, 4)
        self._in_order: tuple[int, Iterator[tuple[int, Array]]] | None = None
        self.length = 0
        with suppress(av.FFmpegError, OSError):
            self._container = container = self._opened.enter_context(open_container(self._file))
            if stream := next(filter(self._decodes, container.streams.audio), None):
                self._stream, self._number = stream, container.streams.audio.index(stream)
                self._zero = _start(next(iter(picture_streams(container)), self._stream))
                # FFmpeg seeks in ADPCM by a byte rate that its own files state wrongly.
                chained = container.format.name == "ogg" and _is_chained(self._file)
                self._seekless = chained or stream.codec_context.name.startswith(("adpcm", "gsm"))
                self.length = self._measured()
                tags = {**self._stream.metadata, **container.metadata}
                self.name, self.tagged = track_name(tags, (name or path).stem), "title" in map(str.lower, tags)
        if self.length <= 0:
            cause = "it holds no audio that can be read; choose an audio file, such as WAV or MP3"
            raise NoAudioError(f"{name or path}: {cause}")

    def read(self, start: int, count: int) -> Array:
        samples = silence(count)
        first, last = max(start, 0), min(start + count, self.length)
        if first < last:
            samples[first - start : last - start] = from_blocks(self._chunks, CHUNK, first, last - first) / _FULL_SCALE
        return samples

    def _decodes(self, stream: av.AudioStream) -> bool:
        if stream.codec_context is None:
            return False
        packets = self._packets(stream, None) if stream.index != self._container.streams.audio[0].index else None
        tried = [*itertools.islice(packets or self._container.demux(stream), _TRIAL_PACKETS)]
        # Now and then, random bytes decode as a frame of MP3 or AAC.
        enough = min(_ENOUGH_FRAMES, 1 + len(tried) // 4)
        return len([*itertools.islice(decoded(tried, stream), enough)]) == enough

    def _measured(self) -> int:
        """By its last packet. A stated length may be a guess from the bitrate, or that of a file that was cut short."""
        if self._seekless:
            return max((at + len(samples) for at, samples in self._from_start()), default=0)
        stream, stated = self._stream, Fraction(self._container.duration or 0, av.time_base)
        for time in (self._zero + stated - _TAIL, None):
            packets = self._packets(stream, time)
            if ends := [packet.pts + (packet.duration or 0) for packet in packets if packet.pts is not None]:
                unit, end = fraction(stream.time_base), max(ends)
                if 0 < (padding := end - (stream.start_time or 0) - (stream.duration or 0)) * unit < _MOST_PADDING:
                    end -= padding
                return round((end * unit - self._zero) * SAMPLE_RATE)
        return 0

    def _packets(self, stream: av.AudioStream, time: Fraction | None) -> Iterator["av.Packet[av.AudioStream]"]:
        """From at or before `time`, or from the start. What comes before a break in the container counts."""
        unit, start = fraction(stream.time_base), _start(stream)
        for target in (start - 1, start) if time is None or time <= start else (time, start):
            with suppress(av.FFmpegError, OSError):
                self._container.seek(math.floor(target / unit), stream=stream)
                break
        with suppress(av.FFmpegError, OSError):
            yield from self._container.demux(stream)

    def _faded(self, number: int) -> Array:
        before = self._decoded(number - 1)[CHUNK:] if number else None
        samples = self._decoded(number)[:CHUNK].astype(np.float32)
        if before is not None:
            samples[:_OVERLAP] += (before - samples[:_OVERLAP]) * np.linspace(1, 0, _OVERLAP)[:, None]
        return samples

    def _decode(self, number: int) -> Array:
        start, samples = number * CHUNK, np.zeros((CHUNK + _OVERLAP, 2), np.int16)
        with self._lock:
            for at, part in self._continued(start) if self._seekless else self._sought(start):
                first, last = max(at, start), min(at + len(part), start + len(samples))
                samples[first - start : max(first, last) - start] = part[first - at : max(first, last) - at]
                if at + len(part) >= start + len(samples):
                    break
        return samples

    def _sought(self, start: int) -> Iterator[tuple[int, Array]]:
        stream = self._stream
        packets = self._packets(stream, self._zero + Fraction(start, SAMPLE_RATE) - _PRE_ROLL)
        return placed(decoded(packets, stream, afresh=True), self._zero, _start(stream))

    def _continued(self, start: int) -> Iterator[tuple[int, Array]]:
        """What can't be sought in, such as Ogg files that were joined end to end, is decoded in order."""
        if self._in_order is None or start <= self._in_order[0]:
            self._in_order = start, self._from_start()
        parts, kept = self._in_order[1], list[tuple[int, Array]]()
        for at, part in parts:
            kept += [(at, part)] * (at + len(part) > start + CHUNK)
            self._in_order = start, itertools.chain(kept.copy(), parts)
            yield at, part

    def _from_start(self) -> Iterator[tuple[int, Array]]:
        self._container.close()
        self._file.seek(0)
        self._container = container = open_container(self._file)
        stream = container.streams.audio[self._number]
        return placed(decoded(container.demux(stream), stream))


def track_name(tags: dict[str, str], stem: str) -> TrackName:
    """From its tags, or else from a name such as "03 Artist - Title"."""
    tags = {name.lower(): text.strip() for name, text in tags.items()}
    artist = tags.get("artist") or tags.get("album_artist") or ""
    if tags.get("title"):
        return TrackName(tags["title"], artist)
    named, _, title = re.sub(r"^(0\d[ _]|\d{1,3}(\. | - ))(- )?(?=\S)", "", stem).partition(" - ")
    return TrackName(title, artist or named) if title else TrackName(named, artist)


def _start(stream: av.stream.Stream) -> Fraction:
    return (stream.start_time or 0) * fraction(stream.time_base)


def _is_chained(file: BinaryIO) -> bool:
    """Whether its last page belongs to a stream that its first pages don't begin."""
    place = file.tell()
    file.seek(0)
    head = file.read(_OGG_PAGE)
    file.seek(max(0, file.seek(0, 2) - _OGG_PAGE))
    tail = file.read()
    file.seek(place)
    pages = [re.findall(rb"(?s)OggS\0(.).{8}(.{4})", data) for data in (head, tail)]
    begun = {serial for _, serial in itertools.takewhile(lambda page: page[0] == b"\2", pages[0])}
    return bool(pages[1]) and pages[1][-1][1] not in begun
