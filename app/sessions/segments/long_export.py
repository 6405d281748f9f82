"""A long export from end to end: draw the segments that are missing, and join them all."""

from collections.abc import Callable, Sequence
from pathlib import Path

from unstill.app.engine.loop import stopping_on_interrupt
from unstill.app.media.audio.samples import Sound
from unstill.app.outputs.video_file import naming_errors, partial_name
from unstill.app.sessions.segments.joiner import join
from unstill.app.sessions.segments.queue import Job
from unstill.app.sessions.segments.spec import Order
from unstill.app.sessions.segments.store import Shelf
from unstill.app.system.files import draft_beside, publish, unused_name
from unstill.app.system.units import clock
from unstill.models.reporter import Reporter


def export_in_segments(
    order: Order,
    shelf: Shelf,
    draw: Callable[[Job], None],
    sound: Sound | None,
    comment: str | None,
    reporter: Reporter,
) -> Path:
    """If interrupted, keep what was done, both to play and to carry on from, and raise KeyboardInterrupt."""

    def length(frames: int) -> str:
        return clock(float(frames / order.format.rate))

    def joined(paths: Sequence[Path], path: Path) -> int:
        draft = draft_beside(paths[0])  # among the segments, where the next run finds it if this one is killed
        with naming_errors(shelf.target):
            frames = join(paths, draft, order, sound, comment, job.controls.stop, reporter)
            publish(draft, path)
        return frames

    shelf.prepare()
    segments, finished = order.segments(), False
    job = Job(order, shelf, shelf.missing(segments), reporter)
    if job.frames < order.count:
        reporter.note(f"Carrying on: {length(order.count - job.frames)} of {length(order.count)} were done before")
    with stopping_on_interrupt(job.controls):
        try:
            if job.waiting:
                draw(job)
            job.end_bar()
            if job.controls.stop.is_set():
                job.controls.stop.clear()  # a second Ctrl-C gives up the joining
                if paths := shelf.beginning(segments):
                    partial = unused_name(partial_name(shelf.target))
                    reporter.note(f"Stopped: the first {length(joined(paths, partial))} are in {partial}")
                raise KeyboardInterrupt
            joined([*map(shelf.path, segments)], shelf.target)
            finished = True
        finally:
            job.end_bar()
            shelf.tidy(finished=finished)
            if not finished and len(shelf.missing(segments)) < len(segments):
                reporter.note(f"The same command carries on from what is in {shelf.folder}")
    return shelf.target
