"""Running the frame loop in real time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING

from unstill.app.engine.clocks import Counts, live_beats, now
from unstill.app.engine.loop import Controls, Output, run_loop, stopping_on_interrupt
from unstill.app.engine.stage import Stage
from unstill.app.outputs.frame_queue import Feed
from unstill.app.outputs.stats import Tally
from unstill.app.sessions.status import Status
from unstill.models.model import Tick

if TYPE_CHECKING:
    from unstill.app.outputs.window import Window

# A shader is compiled at its first draw, which takes several frames' time. These ticks are drawn beforehand.
_REHEARSAL = range(0, 90, 7)
# How long outputs get to finish: when the time is up, and when someone has asked to stop and is waiting.
_GRACE_SECONDS, _HURRIED_SECONDS = 10.0, 1.0


def play(
    open_stage: Callable[[], Stage],
    first: int,
    count: int | None,
    window: "Window | None",
    unopened: Iterable[Feed],
    controls: Controls,
    status: Status,
    others: Sequence[Output] = (),
    *,
    to_null: bool = False,
) -> tuple[Counts, list[Tally]]:
    """Play until `count` frames have passed, the user stops it, or no output is left. Call it from the main thread."""
    counts = Counts()
    tallies = [] if window is None else [window.tally]

    def work(outputs: Sequence[Output]) -> None:
        with open_stage() as stage:
            rate = stage.format.rate
            for index in _REHEARSAL[:count]:
                if not controls.stop.is_set():
                    stage.draw(Tick(first + index, rate))
            beats = live_beats(rate, count, counts, wait=controls.stop.wait)
            run_loop(stage, first, beats, outputs, controls, counts)

    with (
        stopping_on_interrupt(controls),
        status.showing(counts, tallies),
        _opened(unopened, controls) as feeds,
        ThreadPoolExecutor(1, "frame loop") as pool,
    ):
        tallies += [tally for feed in feeds for tally in feed.consumer.tallies]
        loop = pool.submit(work, [*filter(None, [window]), *feeds, *others])
        try:
            if window is not None:
                window.run(lambda: not loop.done())
            while not wait([loop], timeout=0.1).done:  # Windows delivers no Ctrl-C during an endless wait
                if tallies and not to_null and all(tally.stopped for tally in tallies):
                    break
        finally:
            if not loop.done():
                controls.stop.set()
        loop.result()
    return counts, tallies


@contextmanager
def _opened(unopened: Iterable[Feed], controls: Controls) -> Iterator[list[Feed]]:
    """All wind up at once, so that several stalled outputs take no longer than one."""
    feeds: list[Feed] = []
    try:
        feeds.extend(unopened)
        yield feeds
    finally:
        for feed in feeds:
            feed.end()
        patience = now() + _GRACE_SECONDS
        while not all(feed.finished for feed in feeds) and now() < patience:
            if controls.stop.wait(0.01):
                break
        deadline = min(patience, now() + _HURRIED_SECONDS)
        for feed in feeds:
            feed.close(deadline)
