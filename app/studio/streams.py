"""Going live to an address, and stopping, while the picture plays on. The address is kept in memory alone."""

import threading
from collections.abc import Sequence

from unstill.app.engine.clocks import Beat, now
from unstill.app.engine.stage import Frame
from unstill.app.media.encode.codecs import Quality
from unstill.app.outputs.frame_queue import Feed
from unstill.app.outputs.live_outputs import open_feeds
from unstill.app.outputs.stats import Tally
from unstill.app.outputs.targets import NETWORKS, Target, read_targets
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.reporter import Reporter

_CLOSING_SECONDS = 1.0


class Streams:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._lock = reporter, threading.RLock()
        self._target: Target | None = None
        self._feeds: Sequence[Feed] = ()

    @property
    def tallies(self) -> list[Tally]:
        return [tally for feed in self._feeds for tally in feed.consumer.tallies]

    def send(self, frame: Frame, beat: Beat) -> None:
        for feed in self._feeds:
            feed.send(frame, beat)

    def start(self, address: str, format_: Format) -> None:
        if address.partition("://")[0].lower() not in NETWORKS or "://" not in address or not address.isprintable():
            raise UnstillError(f"this is not a stream's address; give one that begins with {'://, '.join(NETWORKS)}://")
        if "{" in address:  # or whoever has the page could have any variable sent to a server of theirs
            raise UnstillError("the page can't use environment variables; paste the key itself")
        try:
            (target,) = read_targets([address])
        except UnstillError as error:
            raise UnstillError(str(error).removeprefix("--to ")) from None
        self._open(target, format_)

    def stop(self) -> None:
        with self._lock:
            self.suspend()
            self._target = None

    def suspend(self) -> None:
        with self._lock:
            feeds, self._feeds = self._feeds, ()
            for feed in feeds:
                feed.end()
                feed.close(now() + _CLOSING_SECONDS)

    def resume(self, format_: Format) -> None:
        with self._lock:
            if self._target is not None:
                self._open(self._target, format_)

    def _open(self, target: Target, format_: Format) -> None:
        with self._lock:
            self.stop()
            self._feeds, self._target = list(open_feeds([target], format_, Quality(), None, self._reporter)), target
