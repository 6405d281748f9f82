"""Who is watching, and who has fallen behind.

A page answers each picture that it has dealt with. One that owes too many answers is sent nothing until it has caught
up, and then starts again at a keyframe. So nobody sees an old picture, and nothing piles up for anybody. Some decoders
hold pictures back until more come, so a page that has answered some and then falls quiet has caught up too.
"""

from asyncio import Transport
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntFlag

from unstill.app.engine.clocks import now

_BEHIND_SECONDS, _QUIET_SECONDS = 0.3, 0.15
_MOST_BUFFERED_BYTES = 8 << 20


class MessageType(IntFlag):
    """A message's first byte. page.js has the same table."""

    H264 = 1
    JPEG = 2
    AUDIO = 4
    KEY = 8
    ALPHA = 16


CODECS = {"h264": MessageType.H264, "jpeg": MessageType.JPEG}  # by the name in a WebSocket's path


@dataclass(eq=False)
class Viewer:
    transport: Transport
    write: Callable[[bytes], object]  # it never waits
    codec: MessageType
    unanswered: int = 0
    following: bool = False
    answered_at: float = 0.0

    def answered(self) -> None:
        self.unanswered, self.answered_at = max(0, self.unanswered - 1), now()


class Viewers:
    def __init__(self, rate: float) -> None:
        self.all: tuple[Viewer, ...] = ()  # replaced, never changed, so that the encoder's thread may read it
        self._most_unanswered = max(2, round(_BEHIND_SECONDS * rate))

    @contextmanager
    def watching(self, viewer: Viewer) -> Iterator[None]:
        self.all += (viewer,)
        try:
            yield
        finally:
            self.all = tuple(other for other in self.all if other is not viewer)

    def wanted(self) -> dict[MessageType, bool]:
        """The codecs that someone can take now, and whether anyone waits for a keyframe in each."""
        ready = [(viewer.codec, viewer.following) for viewer in self.all if viewer.following or self._caught_up(viewer)]
        return {codec: (codec, False) in ready for codec, _ in ready}

    def send(self, message: bytes) -> None:
        kind = MessageType(message[0])
        for viewer in self.all:
            if viewer.transport.get_write_buffer_size() > _MOST_BUFFERED_BYTES:
                viewer.transport.abort()  # it answers without reading
            elif viewer.codec in kind:
                if viewer.unanswered >= self._most_unanswered:
                    viewer.following = False
                elif MessageType.KEY in kind and not viewer.following and self._caught_up(viewer):
                    viewer.following, viewer.unanswered = True, 0
                if viewer.following:
                    viewer.unanswered += 1
                    viewer.write(message)
            elif MessageType.AUDIO in kind and viewer.following:
                viewer.write(message)

    def _caught_up(self, viewer: Viewer) -> bool:
        if not viewer.unanswered:
            return True
        return viewer.unanswered < self._most_unanswered and now() - viewer.answered_at > _QUIET_SECONDS
