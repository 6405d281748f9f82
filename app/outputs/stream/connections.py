"""A child process that writes one target. PyAV holds the interpreter lock while it connects and closes, so a thread
would not do; and a process can always be ended."""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Protocol

from unstill.app.outputs.stream.packets import Packet, StreamFormat
from unstill.app.outputs.targets import Target


class ConnectionLostError(Exception):
    """Why a target took no packet, in words that hold no part of its address. It can start again at a keyframe."""


class Connection(Protocol):
    def write(self, packet: Packet) -> bool:
        """Connect if need be, and send. False while it is not yet known whether anyone receives."""

    def close(self) -> None: ...

    def kill(self) -> None:
        """From any thread: end the child now, and with it any wait in `write` or `close`."""


def start_child(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    """Out of reach of the terminal's Ctrl-C: the parent decides when a child ends."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **options)


def reap(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.wait()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            pipe.close()


class SenderConnection:
    """Each message to the sender, on its standard input, gets one answer: nothing, or the error to raise."""

    def __init__(self, target: Target, streams: StreamFormat) -> None:
        self._order = target, streams
        self._child: subprocess.Popen[bytes] | None = None
        with suppress(ConnectionLostError):
            self._start()

    def write(self, packet: Packet) -> bool:
        if self._child is None:
            self._start()
        self._ask(packet)
        return True

    def close(self) -> None:
        if (child := self._child) is not None:
            try:
                self._ask(None)
            finally:
                reap(child)

    def kill(self) -> None:
        if (child := self._child) is not None:
            child.kill()

    def _start(self) -> None:
        command = [sys.executable, "-P", "-m", "unstill.app.outputs.stream.sender"]
        try:
            # FFmpeg's messages and a traceback could both quote the address, so neither is let out.
            self._child = start_child(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        except OSError as error:
            raise ConnectionLostError(f"its process can't be started ({error.strerror})") from None
        self._ask(self._order)

    def _ask(self, message: object) -> None:
        child = self._child
        assert child and child.stdin and child.stdout
        try:
            pickle.dump(message, child.stdin)
            child.stdin.flush()
            error = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._child = None
            reap(child)
            raise ConnectionLostError("its process stopped answering") from None
        if error is not None:
            raise error
