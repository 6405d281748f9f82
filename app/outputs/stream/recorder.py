"""A recording that is playable at every moment: it needs no index, and reaches the disk at each keyframe."""

import itertools
import os
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from unstill.app.outputs.stream.packets import Muxer, Packet, StreamFormat
from unstill.app.outputs.targets import Target, timestamped
from unstill.app.system.files import delete_unless_open
from unstill.models.reporter import Reporter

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
    def __init__(self, target: Target, streams: StreamFormat, reporter: Reporter) -> None:
        self._target, self._streams, self._reporter = target, streams, reporter
        self._names = _names(Path(target.address))
        self._written: deque[Path] = deque()
        self._stale: list[Path] = []
        self._open = ExitStack()
        self._group: list[Packet] = []  # held until it is whole, since its size decides which file it goes in
        self._begin_file(replace=timestamped(Path(target.address)) == Path(target.address))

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
        if group and self._is_lost():
            self._open.close()
            lost = self._path
            lost.parent.mkdir(parents=True, exist_ok=True)
            self._begin_file(lost)
            self._reporter.note(f"{lost}: the recording was deleted or moved; it goes on in a new {self._path.name}")
        elif self._target.rotate and self._size and _FILE_OVERHEAD + self._size + size > self._target.rotate:
            self._open.close()
            self._begin_file()
        for packet in group:
            self._muxer.write(packet)
        self._size += size
        os.fsync(self._file.fileno())

    def _is_lost(self) -> bool:
        with suppress(FileNotFoundError):
            return not os.path.samestat(self._path.stat(), os.fstat(self._file.fileno()))
        return True

    def _begin_file(self, again: Path | None = None, *, replace: bool = False) -> None:
        """Only a plain name's first file may `replace` one, which the user has agreed to."""
        if again and again in self._written:
            self._written.remove(again)
        if self._target.keep and len(self._written) >= self._target.keep:
            self._stale = delete_unless_open([*self._stale, self._written.popleft()])
        for path in itertools.chain(filter(None, [again]), self._names):
            with suppress(FileExistsError):  # another run may have the same pattern
                self._file = self._open.enter_context(path.open("wb" if replace else "xb", buffering=0))
                break
        self._path = path
        if self._target.keep:
            self._written.append(path)
        self._open.callback(os.fsync, self._file.fileno())
        self._muxer = Muxer(self._file, *_CONTAINERS[path.suffix.lower()], self._streams)
        self._open.callback(self._muxer.close)
        self._size = 0.0


def _names(pattern: Path) -> Iterator[Path]:
    """The name for the present time, and then the same with one number after another."""
    previous, numbers = None, itertools.count(2)
    while True:
        if (stamped := timestamped(pattern)) == previous:
            yield stamped.with_stem(f"{stamped.stem}-{next(numbers)}")
        else:
            previous, numbers = stamped, itertools.count(2)
            yield stamped
