"""Going live to an address, and stopping, while the picture plays on. The address is kept in memory alone."""

import threading
from collections.abc import Sequence

from unstill.app.engine.clocks import Deadline, now
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.codecs import Quality
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.outputs.live_outputs import open_frame_queues
from unstill.app.outputs.stats import OutputStats
from unstill.app.outputs.targets import NETWORKS, Target, read_targets
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.reporter import Reporter
from unstill.render.frame import Frame

_CLOSING_SECONDS = 1.0


class LiveStream:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._lock = reporter, threading.RLock()
        self._target: Target | None = None
        self._audio: Audio | None = None
        self._frame_queues: Sequence[FrameQueue] = ()

    @property
    def output_stats(self) -> list[OutputStats]:
        return [stats for frame_queue in self._frame_queues for stats in frame_queue.consumer.output_stats]

    def send(self, frame: Frame, deadline: Deadline) -> None:
        for frame_queue in self._frame_queues:
            frame_queue.send(frame, deadline)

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
            frame_queues, self._frame_queues = self._frame_queues, ()
            for frame_queue in frame_queues:
                frame_queue.end()
                frame_queue.close(now() + _CLOSING_SECONDS)

    def resume(self, format_: Format, audio: Audio) -> None:
        with self._lock:
            self._audio = audio
            if self._target is not None:
                self._open(self._target, format_)

    def _open(self, target: Target, format_: Format) -> None:
        with self._lock:
            self.stop()
            self._frame_queues, self._target = (
                list(open_frame_queues([target], format_, Quality(), self._audio, self._reporter)),
                target,
            )
