"""Getting parcels to one target, whatever it does: a bounded queue, a thread, and retries that never end."""

import queue
import threading
from contextlib import suppress

from unstill.app.engine.clocks import now
from unstill.app.outputs.stats import Tally
from unstill.app.outputs.stream.connections import Link, LinkDownError
from unstill.app.outputs.stream.packets import Parcel
from unstill.models.errors import UnstillError

# A link that takes this long over one parcel is past its own timeouts, as in a name lookup that hangs.
_STUCK_SECONDS = 10


class Relay:
    def __init__(self, link: Link, tally: Tally, room: int, *, retries: bool) -> None:
        """Up to `room` parcels may wait. A target with no `retries` stops at its first fault."""
        self.tally, self._link, self._room, self._retries = tally, link, room, retries
        self._waiting: queue.SimpleQueue[Parcel | None] = queue.SimpleQueue()
        self._overflowed = self._abandoned = False
        self._busy_since: float | None = None
        self._thread = threading.Thread(target=self._work, name="relay", daemon=True)
        self._thread.start()

    def offer(self, parcel: Parcel) -> None:
        if self._retries and (since := self._busy_since) is not None and now() - since > _STUCK_SECONDS:
            self._link.kill()
        if self._waiting.qsize() >= self._room:
            # What waits is stale. Frames depend on those before them, so it all goes, up to the next keyframe.
            self._overflowed = True
            self._clear()
        self._overflowed &= not parcel.is_key
        if self._overflowed:
            self.tally.drop()
        else:
            self._waiting.put(parcel)

    def end(self) -> None:
        self._waiting.put(None)

    def join(self) -> None:
        self._thread.join()

    def abandon(self) -> None:
        self._abandoned = True
        self._link.kill()

    def _clear(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._waiting.get_nowait()
                self.tally.drop()

    def _work(self) -> None:
        flowing = False
        while (parcel := self._waiting.get()) is not None:
            flowing = (flowing or parcel.is_key) and not (self.tally.stopped or self._abandoned)
            if flowing:
                flowing = self._write(parcel)
            else:
                self.tally.drop()
        try:
            self._link.close()
        except (LinkDownError, UnstillError) as error:
            if not self._retries:
                self._report(error)

    def _write(self, parcel: Parcel) -> bool:
        self._busy_since = now()
        try:
            if self._link.write(parcel):
                self.tally.deliver(parcel.size)
            else:
                self.tally.drop()
            return True
        except (LinkDownError, UnstillError) as error:
            self.tally.drop()
            self._report(error)
            return False
        finally:
            self._busy_since = None

    def _report(self, error: Exception) -> None:
        if self._abandoned:
            return
        if isinstance(error, UnstillError):
            self.tally.stop(str(error))
        elif self._retries:
            self.tally.interrupt(str(error))
        else:
            self.tally.stop(f"{self.tally.name}: {error}; check its disk")
