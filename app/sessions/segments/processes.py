"""Segments drawn on this machine: by this process, and by any that it spawns."""

import os
import queue
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection

from unstill.app.engine.loop import Controls
from unstill.app.engine.stage import Stage
from unstill.app.sessions.segments.manifest import AssetManifest, ManifestWriter
from unstill.app.sessions.segments.queue import SegmentQueue
from unstill.app.sessions.segments.segment import draw_segment, open_stage
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.system.children import spawn
from unstill.models.errors import UnstillError

_POLL_SECONDS = 0.05


def draw_here(job: SegmentQueue, stage: Stage, library: ManifestWriter, processes: int) -> None:
    """This process is one of them. It also takes over from any that fails, and so meets, and reports, the error."""

    def draw_waiting() -> None:
        while segment := job.take():
            draw_segment(stage, job.spec, segment, job.store.path(segment), job.controls, job.advance)

    with ExitStack() as children:
        if (count := min(processes, len(job.waiting)) - 1) > 0:
            manifest = library.pack(job.store.model_path)
            for _ in range(count):
                children.enter_context(_child(job, manifest))
        try:
            draw_waiting()
        except BaseException:
            job.controls.stop.set()
            raise
    draw_waiting()


@contextmanager
def _child(job: SegmentQueue, manifest: AssetManifest) -> Iterator[None]:
    """On leaving, waits for the segment that it has."""
    # A child inherits this, so it is deaf to Ctrl-C even while it starts. Only the main thread can do it.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        child, ours = spawn("segments", _serve, job.spec, manifest, job.store)
    finally:
        signal.signal(signal.SIGINT, handler)
    feeder = threading.Thread(target=_feed, args=(job, ours), name="feeder", daemon=True)
    feeder.start()
    try:
        yield
    finally:
        feeder.join()
        child.kill()
        child.join()
        ours.close()


def _feed(job: SegmentQueue, child: Connection) -> None:
    """The child speaks whenever it is free. It is sent a segment, or None to cut its present one short."""
    segment, stop = None, job.controls.stop
    try:
        while not child.poll(_POLL_SECONDS):
            if stop.is_set() or not job.waiting:
                return
        child.recv()
        while segment := job.take():
            child.send(segment)
            while not child.poll(_POLL_SECONDS):
                if stop.is_set():
                    child.send(None)
            child.recv()
            job.advance(len(segment))
    except (EOFError, OSError):
        if segment:
            job.give_back(segment)
        if not stop.is_set():
            job.reporter.note("One of the processes has ended, perhaps for lack of memory; the others do its share")


def _serve(spec: ExportSpec, manifest: AssetManifest, store: SegmentStore, parent: Connection) -> None:
    controls, segments = Controls(), queue.SimpleQueue[range]()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                if segment := parent.recv():
                    segments.put(segment)
                else:
                    controls.stop.set()
        os._exit(1)  # the parent has gone

    threading.Thread(target=listen, name="listener", daemon=True).start()
    with suppress(UnstillError, MemoryError, OSError), open_stage(spec, manifest) as stage:
        while True:
            parent.send(None)
            segment = segments.get()
            draw_segment(stage, spec, segment, store.path(segment), controls)
