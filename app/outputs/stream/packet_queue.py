"""Getting packets to one target, whatever it does: a bounded queue, a thread, and retries that never end."""

import queue
import threading
from contextlib import suppress

from unstill.app.engine.clocks import now
from unstill.app.outputs.stats import OutputStats
from unstill.app.outputs.stream.connections import Connection
from unstill.app.outputs.stream.packets import Packet
from unstill.app.outputs.stream.sender import ConnectionLostError
from unstill.models.errors import UnstillError

# A connection that takes this long over one packet is past its own timeouts, as in a name lookup that hangs.
_STUCK_SECONDS = 10
_LOOK_SECONDS = 0.25  # between two looks at its backlog


class PacketQueue:
    def __init__(self, connection: Connection, stats: OutputStats, room: int, *, retries: bool) -> None:
        """Up to `room` packets may wait. A target with no `retries` stops at its first error."""
        self.stats, self._connection, self._room, self._retries = stats, connection, room, retries
        self._waiting: queue.SimpleQueue[Packet | None] = queue.SimpleQueue()
        self._overflowed = self._abandoned = False
        self._busy_since: float | None = None
        self._next_look = 0.0
        self._thread = threading.Thread(target=self._work, name="packet queue", daemon=True)
        self._thread.start()

    def offer(self, packet: Packet) -> None:
        if self._retries and (since := self._busy_since) is not None:
            self.stats.backlog = max(self.stats.backlog, now() - since)
            if now() - since > _STUCK_SECONDS:
                self._connection.kill()
        if self._waiting.qsize() >= self._room:
            # What waits is stale. Frames depend on those before them, so it all goes, up to the next keyframe.
            self._overflowed = True
            self._clear()
        self._overflowed &= not packet.is_key
        if self._overflowed:
            self.stats.drop()
        else:
            self._waiting.put(packet)

    def end(self) -> None:
        self._waiting.put(None)

    def join(self) -> None:
        self._thread.join()

    def abandon(self) -> None:
        self._abandoned = True
        self._connection.kill()

    def _clear(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._waiting.get_nowait()
                self.stats.drop()

    def _work(self) -> None:
        flowing = False
        while (packet := self._waiting.get()) is not None:
            flowing = (flowing or packet.is_key) and not (self.stats.stopped or self._abandoned)
            if flowing:
                flowing = self._write(packet)
            else:
                self.stats.drop()
        try:
            self._connection.close()
        except (ConnectionLostError, UnstillError) as error:
            if not self._retries:
                self._report(error)

    def _write(self, packet: Packet) -> bool:
        self._busy_since = now()
        try:
            if self._connection.write(packet):
                self.stats.deliver(packet.size)
                if self._retries and now() >= self._next_look:
                    self.stats.backlog, self._next_look = self._connection.backlog(), now() + _LOOK_SECONDS
            else:
                self.stats.drop()
            return True
        except (ConnectionLostError, UnstillError) as error:
            self.stats.drop()
            self._report(error)
            return False
        finally:
            self._busy_since = None

    def _report(self, error: Exception) -> None:
        if self._abandoned:
            return
        if isinstance(error, UnstillError):
            self.stats.stop(str(error))
        elif self._retries:
            self.stats.interrupt(str(error))
        else:
            self.stats.stop(f"{self.stats.name}: {error}; check its disk")
