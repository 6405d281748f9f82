"""A show's frames as arrays."""

import itertools
from collections.abc import Generator, Sequence
from contextlib import closing, suppress

import numpy as np

from unstill.app.engine.stage import Stage
from unstill.app.sessions.options import FrameOptions
from unstill.app.show.assets import AssetCache
from unstill.app.show.show import Stacked, open_show
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.model import Run, Tick
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.settings import Values


def draw_frames(
    sources: Sequence[Stacked], overrides: Values, options: FrameOptions, reporter: Reporter, *, alpha: bool
) -> Generator[Array | None, None, None]:
    """None once all is open, and then RGB or RGBA arrays that are the caller's own."""
    if options.loop and options.duration is None:
        raise UnstillError("a loop needs a length; give a duration")
    # A GL context belongs to one thread. With a thread of its own, any other can ask for the next frame.
    with (
        closing(
            AssetCache(reporter, as_shot=options.as_shot, continues=options.continues, audio=options.audio)
        ) as assets,
        SerialExecutor("frames") as thread,
    ):
        show = open_show(sources, overrides, assets)
        format_ = show.output_format(options.size, options.fps)
        rate = format_.rate
        first, count = round(options.start * rate), options.frame_count(rate)
        loop, ends = (count / rate if options.loop else None, (first + count) / rate) if count else (None, None)
        run = Run(options.seed, rate, loop, options.continues, ends=ends)
        stage = thread.submit(Stage, show, run, format_, alpha=alpha, rgb=True, start=first / rate).result()
        try:
            yield None
            for index in reporter.track(range(first, first + count) if count else itertools.count(first), "Drawing"):
                yield thread.submit(_draw, stage, Tick(index, rate), alpha).result()
        finally:
            with suppress(RuntimeError):  # the interpreter is ending
                thread.submit(stage.close)


def _draw(stage: Stage, tick: Tick, alpha: bool) -> Array:
    frame = stage.draw(tick)
    if not alpha:
        return frame.rgb.copy()
    return np.dstack([frame.rgb, np.full(frame.rgb.shape[:2], 255, np.uint8) if frame.alpha is None else frame.alpha])
