"""Who is watching, and who has fallen behind.

A page answers each picture that it has dealt with. One that owes too many answers is sent nothing until it has caught
up, and then starts again at a keyframe. So nobody sees an old picture, and nothing piles up for anybody.
"""

from dataclasses import dataclass
from enum import IntFlag

from websockets.asyncio.server import ServerConnection, broadcast

_BEHIND_SECONDS = 0.3
_MOST_BUFFERED_BYTES = 8 << 20


class Kind(IntFlag):
    """A message's first byte. page.js has the same table."""

    H264 = 1
    JPEG = 2
    SOUND = 4
    KEY = 8
    ALPHA = 16


@dataclass(eq=False)
class Viewer:
    connection: ServerConnection
    codec: Kind
    unanswered: int = 0
    following: bool = False


class Viewers:
    def __init__(self, rate: float) -> None:
        self.all: tuple[Viewer, ...] = ()  # replaced, never changed, so that the encoder's thread may read it
        self._most_unanswered = max(2, round(_BEHIND_SECONDS * rate))

    def wanted(self) -> dict[Kind, bool]:
        """The codecs that someone can take now, and whether anyone waits for a keyframe in each."""
        ready = [(viewer.codec, viewer.following) for viewer in self.all if viewer.following or not viewer.unanswered]
        return {codec: (codec, False) in ready for codec, _ in ready}

    def send(self, message: bytes) -> None:
        kind = Kind(message[0])
        for viewer in self.all:
            if viewer.connection.transport.get_write_buffer_size() > _MOST_BUFFERED_BYTES:
                viewer.connection.transport.abort()  # it answers without reading
            elif viewer.codec in kind:
                if viewer.unanswered >= self._most_unanswered:
                    viewer.following = False
                elif Kind.KEY in kind and not viewer.unanswered:
                    viewer.following = True
                if viewer.following:
                    viewer.unanswered += 1
                    broadcast([viewer.connection], message)
            elif Kind.SOUND in kind and viewer.following:
                broadcast([viewer.connection], message)
