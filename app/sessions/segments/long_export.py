"""A long export from end to end: draw the segments that are missing, and join them all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from unstill.app.engine.loop import stopping_on_interrupt
from unstill.app.engine.stage import Stage
from unstill.app.media.audio.samples import Audio
from unstill.app.outputs.container_file import naming_errors, partial_name
from unstill.app.sessions.options import FileOptions
from unstill.app.sessions.segments.joiner import join
from unstill.app.sessions.segments.processes import draw_here
from unstill.app.sessions.segments.queue import SegmentQueue
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.system.files import draft_beside, publish, unused_name
from unstill.app.system.units import clock
from unstill.models.reporter import Reporter


def export_in_segments(
    spec: ExportSpec,
    store: SegmentStore,
    stage: Stage,
    options: FileOptions,
    audio: Audio | None,
    reporter: Reporter,
    hint: str,
) -> Path:
    """If interrupted, keep what was done, both to play and to carry on from, and raise KeyboardInterrupt."""

    def joined(paths: Sequence[Path], path: Path) -> int:
        draft = draft_beside(paths[0])  # among the segments, where the next run finds it if this one is killed
        with naming_errors(store.target):
            frames = join(paths, draft, spec, audio, stage.show.comment, job.controls.stop, reporter)
            publish(draft, path)
        return frames

    with resumable(spec, store, reporter, "Exporting", hint) as job, stopping_on_interrupt(job.controls):
        draw_missing(job, stage, options)
        if job.stopping:
            job.controls.stop.clear()  # a second Ctrl-C gives up the joining
            if paths := store.beginning(spec.segments()):
                partial = unused_name(partial_name(store.target))
                reporter.note(f"Stopped: the first {_length(spec, joined(paths, partial))} are in {partial}")
            raise KeyboardInterrupt
        joined([*map(store.path, spec.segments())], store.target)
    return store.target


@contextmanager
def resumable(
    spec: ExportSpec, store: SegmentStore, reporter: Reporter, label: str, hint: str = ""
) -> Iterator[SegmentQueue]:
    """The segments that are still to be drawn. All are kept unless the block ends well."""
    store.prepare()
    segments, finished = spec.segments(), False
    job = SegmentQueue(spec, store, store.missing(segments), reporter, label, hint)
    if job.frames < spec.count:
        reporter.note(
            f"Resuming: {_length(spec, spec.count - job.frames)} of {_length(spec, spec.count)} were done before"
        )
    try:
        yield job
        finished = True
    finally:
        job.end_bar()
        store.tidy(finished=finished)
        if not finished and len(store.missing(segments)) < len(segments):
            reporter.note(f"The same command resumes from what is in {store.folder}")


def draw_missing(job: SegmentQueue, stage: Stage, options: FileOptions) -> None:
    if not job.waiting:
        return
    if options.cluster is None:
        draw_here(job, stage, options.jobs)
    else:
        from unstill.app.sessions.segments.cluster import draw_on_cluster

        draw_on_cluster(job, stage.show, options.cluster)
    job.end_bar()


def _length(spec: ExportSpec, frames: int) -> str:
    return clock(float(frames / spec.format.rate))
