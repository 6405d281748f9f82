"""A thread between the frame loop and whatever encodes its frames. It drops a frame sooner than make the loop wait."""

import queue
import threading
from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

from unstill.app.engine.clocks import Deadline, now
from unstill.app.media.encode.video import naming_encoder_errors
from unstill.app.outputs.stats import OutputStats
from unstill.app.system.errors import explain
from unstill.render.frame import Frame

_LAST_SECONDS = 0.2


class Consumer(Protocol):
    @property
    def output_stats(self) -> Sequence[OutputStats]: ...

    def take(self, frame: Frame, index: int) -> None: ...

    def finish(self) -> None:
        """No more frames will come: deliver what is left, however long it takes."""

    def abandon(self) -> None:
        """From another thread: give up whatever is left, and end any wait in `finish`."""


class FrameQueue:
    def __init__(self, consumer: Consumer, rate: Fraction, seconds: float) -> None:
        """Up to `seconds` of frames may wait for the consumer."""
        self.consumer, self._room = consumer, max(2, round(seconds * rate))
        self._waiting: queue.SimpleQueue[tuple[Frame, int] | None] = queue.SimpleQueue()
        self._abandoned = False
        self._thread = threading.Thread(target=self._work, name="frame queue", daemon=True)
        self._thread.start()

    def send(self, frame: Frame, deadline: Deadline) -> None:
        if self._waiting.qsize() < self._room:
            self._waiting.put((frame, deadline.index))
        else:
            self._drop()

    def end(self) -> None:
        self._waiting.put(None)

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def close(self, deadline: float) -> None:
        """Wait no later than `deadline` for the consumer to finish, and leave nothing running."""
        self._thread.join(max(0.0, deadline - now()))
        self._abandoned = True
        self.consumer.abandon()
        self._thread.join(_LAST_SECONDS)

    def _work(self) -> None:
        output_stats = self.consumer.output_stats
        while (item := self._waiting.get()) is not None:
            if self._abandoned or all(stats.stopped for stats in output_stats):
                self._drop()
                continue
            try:
                with naming_encoder_errors():
                    self.consumer.take(*item)
            except Exception as error:  # whatever it is, the other outputs go on
                self._drop()
                cause = explain(error)
                for stats in output_stats:
                    stats.stop(f"{stats.name}: {cause}")
        self.consumer.finish()

    def _drop(self) -> None:
        for stats in self.consumer.output_stats:
            stats.drop()
