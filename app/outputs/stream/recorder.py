"""A recording that is playable at every moment: it needs no index, and reaches the disk at each keyframe."""

import itertools
import os
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from unstill.app.outputs.stream.packets import Muxer, Packet, StreamFormat
from unstill.app.outputs.targets import Target, timestamped

_FRAGMENTS = {"movflags": "empty_moov+default_base_moof+frag_keyframe", "frag_duration": "500000"}
_CONTAINERS = {
    ".mkv": ("matroska", {"cluster_time_limit": "500"}),
    ".mp4": ("mp4", _FRAGMENTS),
    ".mov": ("mov", _FRAGMENTS),
    ".ts": ("mpegts", {}),
}
# More than any of them adds: to a file, to a packet, and to each byte.
_FILE_OVERHEAD, _PACKET_OVERHEAD, _BYTE_OVERHEAD = 4096, 400, 1.03


class Recorder:
    def __init__(self, target: Target, streams: StreamFormat) -> None:
        self._target, self._streams = target, streams
        self._names = _names(Path(target.address))
        self._written: deque[Path] = deque()
        self._open = ExitStack()
        self._group: list[Packet] = []  # held until it is whole, since its size decides which file it goes in
        self._begin_file()

    def write(self, packet: Packet) -> None:
        if packet.is_key:
            self._write_group()
        self._group.append(packet)

    def close(self) -> None:
        with self._open:
            self._write_group()

    def _write_group(self) -> None:
        group, self._group = self._group, []
        size = sum(packet.size * _BYTE_OVERHEAD + (1 + len(packet.audio)) * _PACKET_OVERHEAD for packet in group)
        if self._target.rotate and self._size and _FILE_OVERHEAD + self._size + size > self._target.rotate:
            self._open.close()
            self._begin_file()
        for packet in group:
            self._muxer.write(packet)
        self._size += size
        os.fsync(self._file.fileno())

    def _begin_file(self) -> None:
        path = next(self._names)
        if self._target.keep:
            self._written.append(path)
            if len(self._written) > self._target.keep:
                self._written.popleft().unlink(missing_ok=True)
        self._file = self._open.enter_context(path.open("wb", buffering=0))
        self._open.callback(os.fsync, self._file.fileno())
        self._muxer = Muxer(self._file, *_CONTAINERS[path.suffix.lower()], self._streams)
        self._open.callback(self._muxer.close)
        self._size = 0.0


def _names(pattern: Path) -> Iterator[Path]:
    """Only a plain name's first file may replace one, which the user has agreed to. Others get a number if need be."""
    previous, numbers = None, itertools.count(2)
    if timestamped(pattern) == pattern:
        yield (previous := pattern)
    while True:
        path = stamped = timestamped(pattern)
        if stamped != previous:
            numbers = itertools.count(2)
        while path.exists() or path == previous:
            path = stamped.with_stem(f"{stamped.stem}-{next(numbers)}")
        previous = stamped
        yield path
