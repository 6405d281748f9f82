"""Opening a file for FFmpeg, and knowing that it is still the same file."""

from pathlib import Path
from typing import BinaryIO

import av
from av.container import InputContainer

from unstill.app.system.files import open_input, stamp
from unstill.models.errors import UnstillError

# A playlist that poses as a clip may name other files and hosts: no protocol is allowed to open them.
_CLOSED_WORLD = {"protocol_whitelist": "none"}


class SteadyFile:
    """A file that is read more than once, or over a long time, and must stay as it first was."""

    def __init__(self, path: Path) -> None:
        self.path, self._stamp = path, stamp(path)

    def open(self) -> BinaryIO:
        self.check()
        return open_input(self.path)

    def check(self) -> None:
        if (now := stamp(self.path)) != self._stamp:
            what = "moved or deleted" if now is None else "changed or replaced"
            raise UnstillError(f"{self.path}: it was {what} while in use; run again, and leave it as it is meanwhile")


def open_container(file: BinaryIO) -> InputContainer:
    """From a file object, so that a name with a colon or a percent sign is only a name."""
    return av.open(file, "r", container_options=_CLOSED_WORLD, metadata_errors="replace")


def picture_streams(container: InputContainer) -> list[av.VideoStream]:
    """Without cover art, and with those that move before those that are one frame."""
    streams = [stream for stream in container.streams.video if not stream.disposition & stream.disposition.attached_pic]
    return sorted(streams, key=lambda stream: stream.frames == 1)
