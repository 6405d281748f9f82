"""Drawing segments, all on one stage, so that models are opened once for each process."""

import gc
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from unstill.app.engine.clocks import Beat, Counts
from unstill.app.engine.loop import Controls, run_loop
from unstill.app.engine.stage import Stage
from unstill.app.outputs.video_file import VideoFile
from unstill.app.sessions.segments.spec import Order
from unstill.app.show.show import open_show
from unstill.models.errors import UnstillError

if TYPE_CHECKING:
    from unstill.app.sessions.segments.manifest import Kit


def open_stage(order: Order, kit: "Kit") -> Stage:
    """In a process other than the command's own."""
    from unstill.app.sessions.segments.manifest import Unpacker

    library = Unpacker(kit, as_shot=order.as_shot, continues=order.run.continues)
    show = open_show([*map(Path, order.sources)], order.settings, library)
    if tuple(show.scenes) != order.scenes:
        raise UnstillError("a worker can't play every scene of the playlist; name each font by its file")
    return Stage(show, order.run, order.format, alpha=order.encoding.keeps_alpha)


def draw_segment(
    stage: Stage,
    order: Order,
    segment: range,
    path: Path,
    controls: Controls,
    advance: Callable[[int], None] = lambda _: None,
) -> None:
    """Without sound. One that is stopped early is kept under its partial name."""

    def beats() -> Iterator[Beat]:
        for index, frame in enumerate(drawn):
            yield Beat(index)
            advance(frame in segment)

    drawn, counts = order.drawn(segment), Counts()
    # No frame refers across an IDR, so the stream can be cut there.
    options = order.encoding.options | ({} if drawn == segment else {"forced-idr": "1"})
    encoding = replace(order.encoding, options=options, container_options={})
    output = VideoFile(
        path, order.format, encoding, keyframes=(segment.start - drawn.start, segment.stop - drawn.start)
    )
    try:
        run_loop(stage, order.first + drawn.start, beats(), [output], controls, counts)
        if counts.frames:
            output.finish(whole=counts.frames == len(drawn))
    finally:
        output.discard()
        # A container and its stream refer to each other, so the encoder's frames would wait for a full collection.
        del output
        gc.collect()
