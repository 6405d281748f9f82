"""A long export from end to end: draw the segments that are missing, and join them all."""

from collections.abc import Callable, Sequence
from pathlib import Path

from unstill.app.engine.loop import stopping_on_interrupt
from unstill.app.media.audio.samples import Audio
from unstill.app.outputs.video_file import naming_errors, partial_name
from unstill.app.sessions.segments.joiner import join
from unstill.app.sessions.segments.queue import SegmentQueue
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.system.files import draft_beside, publish, unused_name
from unstill.app.system.units import clock
from unstill.models.reporter import Reporter


def export_in_segments(
    spec: ExportSpec,
    store: SegmentStore,
    draw: Callable[[SegmentQueue], None],
    audio: Audio | None,
    comment: str | None,
    reporter: Reporter,
) -> Path:
    """If interrupted, keep what was done, both to play and to carry on from, and raise KeyboardInterrupt."""

    def length(frames: int) -> str:
        return clock(float(frames / spec.format.rate))

    def joined(paths: Sequence[Path], path: Path) -> int:
        draft = draft_beside(paths[0])  # among the segments, where the next run finds it if this one is killed
        with naming_errors(store.target):
            frames = join(paths, draft, spec, audio, comment, job.controls.stop, reporter)
            publish(draft, path)
        return frames

    store.prepare()
    segments, finished = spec.segments(), False
    job = SegmentQueue(spec, store, store.missing(segments), reporter)
    if job.frames < spec.count:
        reporter.note(f"Resuming: {length(spec.count - job.frames)} of {length(spec.count)} were done before")
    with stopping_on_interrupt(job.controls):
        try:
            if job.waiting:
                draw(job)
            job.end_bar()
            if job.stopping:
                job.controls.stop.clear()  # a second Ctrl-C gives up the joining
                if paths := store.beginning(segments):
                    partial = unused_name(partial_name(store.target))
                    reporter.note(f"Stopped: the first {length(joined(paths, partial))} are in {partial}")
                raise KeyboardInterrupt
            joined([*map(store.path, segments)], store.target)
            finished = True
        finally:
            job.end_bar()
            store.tidy(finished=finished)
            if not finished and len(store.missing(segments)) < len(segments):
                reporter.note(f"The same command resumes from what is in {store.folder}")
    return store.target
