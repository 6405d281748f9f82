"""Running the frame loop in real time."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

from unstill.app.clocks import Counts, live_beats
from unstill.app.loop import Controls, Output, run_loop, stopping_on_interrupt
from unstill.app.stage import Stage
from unstill.models.model import Tick

if TYPE_CHECKING:
    from unstill.app.outputs.window import Window

# A shader is compiled at its first draw, which takes several frames' time. These ticks are drawn beforehand.
_REHEARSAL = range(0, 90, 7)


def play(
    open_stage: Callable[[], Stage], first: int, count: int | None, window: "Window | None", controls: Controls
) -> Counts:
    """Play until `count` frames have passed or the user stops it. Call it from the main thread."""
    counts = Counts()
    outputs: Sequence[Output] = [] if window is None else [window]

    def work() -> None:
        with open_stage() as stage:
            rate = stage.format.rate
            for index in _REHEARSAL[:count]:
                stage.draw(Tick(first + index, rate))
            beats = live_beats(rate, count, counts, wait=controls.stop.wait)
            run_loop(stage, first, beats, outputs, controls, counts)

    with stopping_on_interrupt(controls), ThreadPoolExecutor(1, "frame loop") as pool:
        loop = pool.submit(work)
        try:
            passed_over = 0 if window is None else window.run(lambda: not loop.done())
            while not wait([loop], timeout=0.1).done:  # Windows delivers no Ctrl-C during an endless wait
                pass
        finally:
            controls.stop.set()
        loop.result()
    counts.dropped += passed_over
    return counts
