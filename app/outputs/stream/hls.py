"""HLS that goes on from an earlier run in the same folder, by the rules of RFC 8216, section 6.2.2.

FFmpeg cuts the segments. The playlist is written here, since FFmpeg's never counts the discontinuities that it drops.
"""

import errno
import os
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

from unstill.app.outputs.stream.packets import KEYFRAME_SECONDS, Muxer, Packet, StreamFormat
from unstill.app.system.files import delete_unless_open, stamp, writing

_LISTED_SEGMENTS = 6
_MOST_BYTES = 10_000  # far more than so many take
_ENTRY = re.compile(r"^(#EXT-X-DISCONTINUITY\n)?#EXTINF:(\d+\.?\d*),\n(.+)$", re.MULTILINE)


class _Entry(NamedTuple):
    name: str
    seconds: float
    discontinuity: bool


@dataclass
class MediaPlaylist:
    sequence: int  # the first entry's number
    discontinuities: int = 0  # before the first entry's own
    entries: list[_Entry] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """None unless Unstill wrote it."""
        with suppress(OSError, UnicodeDecodeError):
            text = path.read_text("utf-8") if path.is_file() and path.stat().st_size < _MOST_BYTES else ""
            entries = [_Entry(name, float(seconds), bool(tag)) for tag, seconds, name in _ENTRY.findall(text)]
            tags = {name: int(number) for name, number in re.findall(r"#EXT-X-(\w+)-SEQUENCE:(\d+)", text)}
            if entries and "MEDIA" in tags and all(_number(entry.name, path) for entry in entries):
                return cls(tags["MEDIA"], tags.get("DISCONTINUITY", 0), entries)
        return None

    def drop_first(self) -> _Entry:
        """Every other segment keeps both its numbers."""
        entry = self.entries.pop(0)
        self.sequence, self.discontinuities = self.sequence + 1, self.discontinuities + entry.discontinuity
        return entry

    def text(self, *, ended: bool) -> str:
        lines = [
            "#EXTM3U",
            "#EXT-X-VERSION:6",
            f"#EXT-X-TARGETDURATION:{max(KEYFRAME_SECONDS, *(int(entry.seconds + 0.5) for entry in self.entries))}",
            f"#EXT-X-MEDIA-SEQUENCE:{self.sequence}",
            f"#EXT-X-DISCONTINUITY-SEQUENCE:{self.discontinuities}",
            "#EXT-X-INDEPENDENT-SEGMENTS",
        ]
        for entry in self.entries:
            lines += ["#EXT-X-DISCONTINUITY"] * entry.discontinuity + [f"#EXTINF:{entry.seconds:.6f},", entry.name]
        return "\n".join([*lines, *["#EXT-X-ENDLIST"] * ended, ""])


class Hls(Muxer):
    ends = True  # whether closing tells players that no more will come

    def __init__(self, path: Path, streams: StreamFormat) -> None:
        self._path, self._held = path, 0
        earlier, first = MediaPlaylist.read(path), int(time.time())
        self._playlist = playlist = earlier or MediaPlaylist(first)
        # No name comes again, since a web cache may hold the old file.
        self._next = max([first, *(_number(entry.name, path) + 1 for entry in playlist.entries)])
        self._discontinuity, self._unlisted = True, ""
        while not all(path.with_name(entry.name).exists() for entry in playlist.entries):
            playlist.drop_first()
        listed = {entry.name for entry in playlist.entries}
        own = (other for other in path.parent.iterdir() if _number(other.name.removesuffix(".tmp"), path))
        self._stale = delete_unless_open(one for one in own if one.name not in listed)  # or each restart would add
        self._cut_list = path.with_name(f".{path.name}")  # FFmpeg's, which tells how long each segment is
        self._seen = stamp(self._cut_list)
        options = {
            "hls_time": str(KEYFRAME_SECONDS * 0.45),  # so each keyframe ends a segment, though a bake's come sooner
            "hls_flags": "temp_file",
            "hls_segment_options": "mpegts_flags=+initial_discontinuity",  # or a restart looks like lost packets
            "start_number": str(self._next),
            "hls_segment_filename": f"{path.with_suffix('')}-%010d.ts",
        }
        super().__init__(str(self._cut_list), "hls", options, streams)
        self._publish(ended=False)

    def write(self, packet: Packet) -> None:
        if packet.is_key:  # a segment is about to be saved, and FFmpeg says nothing if it doesn't fit
            if shutil.disk_usage(self._path.parent).free < 2 * self._held:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            self._held = 0
        self._held += packet.size
        super().write(packet)
        if self._take_new():
            self._publish(ended=False)

    def close(self) -> None:
        super().close()
        self._take_new()
        self._cut_list.unlink(missing_ok=True)
        self._publish(ended=self.ends)

    def _take_new(self) -> bool:
        seen, self._seen = self._seen, stamp(self._cut_list)
        if self._seen in (seen, None):
            return False
        for _, seconds, name in _ENTRY.findall(self._cut_list.read_text("utf-8")):
            if (number := _number(name, self._path)) >= self._next:
                self._playlist.entries.append(_Entry(name, float(seconds), self._discontinuity))
                self._next, self._discontinuity = number + 1, False
        return True

    def _publish(self, *, ended: bool) -> None:
        old = []
        while len(self._playlist.entries) > _LISTED_SEGMENTS:
            old.append(self._unlisted)  # one more stays, for a player that has the last playlist
            self._unlisted = self._playlist.drop_first().name
        if self._playlist.entries:
            with writing(self._path, rescue=False) as file:
                file.write(self._playlist.text(ended=ended).encode())
        self._stale = delete_unless_open([*self._stale, *map(self._path.with_name, filter(None, old))])


def _number(name: str, playlist: Path) -> int:
    """0 unless it is the name of one of that playlist's segments."""
    found = re.fullmatch(rf"{re.escape(playlist.stem)}-(\d{{10}})\.ts", name)
    return int(found[1]) if found else 0
