"""Going live to an address, and stopping, while the picture plays on. Its key is kept in memory alone."""

import threading
from collections.abc import Sequence
from urllib.parse import urlsplit

from unstill.app.engine.clocks import Deadline, now
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.codecs import Quality
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.live_outputs import open_frame_queues
from unstill.app.outputs.stats import OutputStats
from unstill.app.outputs.targets import NETWORKS, Target, read_targets
from unstill.app.studio.journal import Journal
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.reporter import Reporter
from unstill.models.settings import Json
from unstill.render.frame import Frame

_CLOSING_SECONDS = 1.0


class LiveStream:
    """The journal names its host until it is stopped, so that the next run can tell that it ended unasked."""

    def __init__(self, reporter: Reporter, journal: Journal) -> None:
        self._reporter, self._journal, self._lock = reporter, journal, threading.RLock()
        self._target: Target | None = None
        self._source: tuple[Format, Audio] | None = None
        self._frame_queues: Sequence[FrameQueue] = ()
        self._restart_by = 0.0
        self._failure: str | None = None  # why it could not start again, in a new format
        self.imposes_format = False  # on a scene that has another of its own

    @property
    def output_stats(self) -> list[OutputStats]:
        return [stats for frame_queue in self._frame_queues for stats in frame_queue.consumer.output_stats]

    @property
    def holds_format(self) -> bool:
        """Whether the output must keep its size and rate, since a new one would end the broadcast."""
        return self._target is not None and now() > self._restart_by

    def allow_restart(self) -> None:
        """For a format that is about to be drawn."""
        self._restart_by = now() + 5

    def info(self) -> Json:
        target, stats = self._target, next(iter(self.output_stats), None)
        name = target.name if target else self._journal.read("live", "")
        if target is None:
            state = "ended" if name else "off"
        elif stats is not None and stats.trouble:
            state = "failed" if stats.stopped else "retrying"
        else:
            state = "connecting" if stats is None or not stats.frames else "stalled" if stats.stalled else "live"
        cause = stats.trouble if stats else self._failure
        return {
            "state": state,
            "target": name,
            "cause": cause,
            "server": self._journal.read("server", ""),
            "held": self.imposes_format,
        }

    def send(self, frame: Frame, deadline: Deadline) -> None:
        for frame_queue in self._frame_queues:
            frame_queue.send(frame, deadline)

    def start(self, server: str, key: str = "") -> None:
        address = f"{server.rstrip('/')}/{key}" if key else server
        if address.partition("://")[0].lower() not in NETWORKS or "://" not in address or not address.isprintable():
            raise UnstillError(f"this is not a stream's address; give one that begins with {'://, '.join(NETWORKS)}://")
        if "{" in address:  # or whoever has the page could have any variable sent to a server of theirs
            raise UnstillError("the page can't use environment variables; paste the key itself")
        try:
            (target,) = read_targets([address])
        except UnstillError as error:
            raise UnstillError(str(error).removeprefix("--to ")) from None
        with self._lock:
            self._open(target)
            self._journal.write("server", target.name + _application(server, key))
            self._journal.write("live", target.name)

    def stop(self) -> None:
        with self._lock:
            self.suspend()
            self._target = None
            self._journal.write("live", "")

    def suspend(self) -> None:
        with self._lock:
            frame_queues, self._frame_queues = self._frame_queues, ()
            for frame_queue in frame_queues:
                frame_queue.end()
                frame_queue.close(now() + _CLOSING_SECONDS)

    def resume(self, format_: Format, audio: Audio) -> None:
        with self._lock:
            self._source, self._restart_by = (format_, audio), 0
            if self._target is not None:
                try:
                    self._open(self._target)
                except UnstillError as error:
                    self._reporter.note(f"The stream has ended: {error}")
                    self._failure = str(error)

    def _open(self, target: Target) -> None:
        assert self._source is not None
        (format_, audio), self._target = self._source, target
        self._failure = None
        self.suspend()
        try:
            self._frame_queues = list(open_frame_queues([target], format_, Quality(), audio, self._reporter))
        except UnstillError:
            self._target = None
            raise


def _application(server: str, key: str) -> str:
    """The part of its path that is surely no key: the first name, if a key follows that."""
    _, first, *rest = (urlsplit(server).path.rstrip("/") or "/").split("/")
    followed = key not in first if key else bool(rest) and server.lower().startswith("rtmp")
    return f"/{first}" if first and followed else ""
