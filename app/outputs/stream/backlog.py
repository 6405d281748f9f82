"""How far a TCP stream's server lags. The system takes megabytes from a writer before it makes that one wait, so
writes go on succeeding for as long as a minute after a server has frozen."""

import os
import socket
import stat
import sys
from collections import deque
from contextlib import suppress

from unstill.app.engine.clocks import now

_DESCRIPTORS = range(3, 64)  # a sender's process has a handful
_MOST_WRITES = 4096
_SO_NWRITE = 0x1024  # of macOS


class Backlog:
    """For a process whose one TCP connection is the stream's. FFmpeg doesn't hand its socket out."""

    def __init__(self) -> None:
        self._writes: deque[tuple[float, int]] = deque(maxlen=_MOST_WRITES)

    def add(self, size: int) -> None:
        self._writes.appendleft((now(), size))

    def seconds(self) -> float:
        """The age of the oldest write that is wholly unacknowledged."""
        left, oldest = sum(map(_unacknowledged, _DESCRIPTORS)), None
        for time, size in self._writes:
            if (left := left - size) < 0:
                break
            oldest = time
        return 0 if oldest is None else now() - oldest


def _unacknowledged(descriptor: int) -> int:
    """In bytes. Windows buffers little, so there a write soon waits."""
    if sys.platform != "win32":
        import fcntl
        import termios

        with suppress(OSError):
            if stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                with socket.socket(fileno=os.dup(descriptor)) as connection:
                    if sys.platform == "darwin":
                        return connection.getsockopt(socket.SOL_SOCKET, _SO_NWRITE)
                    return int.from_bytes(fcntl.ioctl(connection, termios.TIOCOUTQ, bytes(4)), sys.byteorder)
    return 0
