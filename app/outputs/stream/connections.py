"""A child process that writes one target. PyAV holds the interpreter lock while it connects and closes, so a thread
would not do; and a process can always be ended."""

from contextlib import suppress
from typing import Protocol

from unstill.app.outputs.stream.packets import Packet, StreamFormat
from unstill.app.outputs.stream.sender import ConnectionLostError, Sender
from unstill.app.outputs.targets import Target
from unstill.app.system.child import ChildLostError, Host
from unstill.models.reporter import Reporter


class Connection(Protocol):
    def write(self, packet: Packet) -> bool:
        """Connect if need be, and send. False while it is not yet known whether anyone receives."""

    def backlog(self) -> float:
        """How many seconds of what it has written have yet to arrive, as far as it can tell."""

    def close(self) -> None: ...

    def kill(self) -> None:
        """From any thread: end the child now, and with it any wait in `write` or `close`."""


class SenderConnection:
    def __init__(self, target: Target, streams: StreamFormat, reporter: Reporter) -> None:
        self._target, self._streams, self._reporter = target, streams, reporter
        self._child: Host[Sender] | None = None
        with suppress(ChildLostError):
            self._started().wait()

    def write(self, packet: Packet) -> bool:
        self._hand_over(packet)
        return True

    def backlog(self) -> float:
        with suppress(ChildLostError):  # which the next write finds too
            return self._started().call(Sender.backlog)
        return 0

    def close(self) -> None:
        if (child := self._child) is not None:
            with child:
                self._hand_over(None)

    def kill(self) -> None:
        if (child := self._child) is not None:
            child.kill()

    def _started(self) -> Host[Sender]:
        self._child = self._child or Host("sender", Sender, self._target, self._streams, self._reporter)
        return self._child

    def _hand_over(self, packet: Packet | None) -> None:
        try:
            error = self._started().call(Sender.handle, packet)
        except ChildLostError as lost:
            if self._child is not None:
                self._child.close()
            self._child, error = None, ConnectionLostError(str(lost))
        if error is not None:
            raise error
