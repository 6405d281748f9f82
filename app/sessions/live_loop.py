"""Running the frame loop in real time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, TypeVar

from unstill.app.engine.clocks import Counts, live_deadlines, now
from unstill.app.engine.frame_source import FrameSource, NoStage
from unstill.app.engine.loop import Controls, Output, run_loop, stopping_on_interrupt
from unstill.app.outputs.frame_queue import FrameQueue
from unstill.app.sessions.opencv_threads import sparing_threads
from unstill.app.sessions.status import Status
from unstill.app.system.threads import in_thread

if TYPE_CHECKING:
    from unstill.app.outputs.window import Window

Drawn = TypeVar("Drawn", bound=FrameSource)

# A shader is compiled at its first draw, which takes several frames' time. These ticks are drawn beforehand.
_REHEARSAL = range(0, 90, 7)
# How long outputs get to finish: when the time is up, and when someone has asked to stop and is waiting.
_GRACE_SECONDS, _HURRIED_SECONDS = 10.0, 1.0


def play(
    open_stage: Callable[[], Drawn],
    first: int,
    count: int | None,
    window: "Window | None",
    unopened: Iterable[FrameQueue],
    controls: Controls,
    status: Status,
    others: Sequence[Output] = (),
    *,
    to_null: bool = False,
    ready: Callable[[Drawn], None] = lambda _: None,
) -> None:
    """Play until `count` frames have passed, the user stops it, or no output is left. `status` has the counts."""
    counts = Counts()
    output_stats = [] if window is None else [window.stats]

    def work(outputs: Sequence[Output]) -> None:
        with closing(open_stage()) as stage, ExitStack() as opened:
            rate = stage.format.rate
            for index in (*_REHEARSAL[:count], 0):
                if not controls.stop.is_set():
                    stage.rehearse(index / rate)
            ready(stage)
            deadlines = live_deadlines(rate, count, counts, wait=controls.stop.wait)
            if not isinstance(stage, NoStage):
                deadlines = opened.enter_context(closing(sparing_threads(deadlines, rate)))
            run_loop(stage, first, deadlines, outputs, controls, counts)

    with (
        stopping_on_interrupt(controls),
        status.showing(counts, output_stats),
        _opened(unopened, controls) as frame_queues,
    ):
        output_stats += [stats for frame_queue in frame_queues for stats in frame_queue.consumer.output_stats]
        loop = in_thread(lambda: work([*filter(None, [window]), *frame_queues, *others]), "frame loop")
        try:
            if window is not None:
                window.run(lambda: not (loop.done() or status.cancelled))
            while not (
                wait([loop], timeout=0.1).done or status.cancelled
            ):  # Windows hears no Ctrl-C in an endless wait
                if output_stats and not to_null and all(stats.stopped for stats in output_stats):
                    break
        finally:
            if not loop.done():
                controls.stop.set()
            wait([loop])
        loop.result()


@contextmanager
def _opened(unopened: Iterable[FrameQueue], controls: Controls) -> Iterator[list[FrameQueue]]:
    """All wind up at once, so that several stalled outputs take no longer than one."""
    frame_queues: list[FrameQueue] = []
    try:
        frame_queues.extend(unopened)
        yield frame_queues
    finally:
        for frame_queue in frame_queues:
            frame_queue.end()
        patience = now() + _GRACE_SECONDS
        while not all(frame_queue.finished for frame_queue in frame_queues) and now() < patience:
            if controls.stop.wait(0.01):
                break
        deadline = min(patience, now() + _HURRIED_SECONDS)
        for frame_queue in frame_queues:
            frame_queue.close(deadline)
