"""The one frame loop, for live play and for export."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

from unstill.app.engine.clocks import Counts, Deadline, now
from unstill.app.engine.frame_source import FrameSource
from unstill.app.system.signals import ending_signals
from unstill.models.model import Tick
from unstill.render.frame import Frame, Submitted


class Output(Protocol):
    def send(self, frame: Frame, deadline: Deadline) -> None:
        """Take a frame. A live output never waits: it drops, and counts, what it has no room for."""


@dataclass
class Controls:
    """What other threads and signals may ask of the loop."""

    stop: threading.Event = field(default_factory=threading.Event)
    paused: bool = False
    reset_neutral: Callable[[], None] = lambda: None


def run_loop(
    stage: FrameSource,
    first: int,
    deadlines: Iterable[Deadline],
    outputs: Sequence[Output],
    controls: Controls,
    counts: Counts,
) -> None:
    """Draw a frame for each deadline, from tick `first` on. A pause holds the picture while the outputs go on.

    Where the stage lags, every frame is sent, and is due, that many frames later.
    """
    began, delay = now(), float(stage.lag / stage.format.rate)
    submitted: deque[tuple[Submitted, Deadline]] = deque()

    def send_all_but(count: int) -> None:
        while len(submitted) > count:
            finished, deadline = submitted.popleft()
            frame = finished()
            counts.frames += 1
            for output in outputs:
                output.send(frame, deadline)
        counts.seconds = now() - began

    held = previous = 0
    for deadline in deadlines:
        if controls.stop.is_set():
            break
        if controls.paused:
            held += deadline.index - previous
        previous = deadline.index
        tick = Tick(first + deadline.index - held, stage.format.rate, held)
        submitted.append((stage.submit(tick), Deadline(deadline.index, deadline.due + delay)))
        send_all_but(stage.lag)
    send_all_but(0)


@contextmanager
def stopping_on_interrupt(controls: Controls) -> Iterator[None]:
    """Let Ctrl-C, or the system's request to end, stop the main thread's loop between two frames."""
    ending = ending_signals() if threading.current_thread() is threading.main_thread() else []
    standard = signal.SIG_DFL, signal.SIG_IGN, signal.default_int_handler  # a calling program keeps its own handlers
    numbers = [number for number in ending if signal.getsignal(number) in standard]
    before = [signal.signal(number, lambda *_: controls.stop.set()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
