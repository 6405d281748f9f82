"""Segments drawn on this machine: by this process, and by any children."""

import threading
from contextlib import ExitStack, closing

from unstill.app.engine.loop import Controls
from unstill.app.engine.stage import Stage
from unstill.app.sessions.segments.queue import SegmentQueue
from unstill.app.sessions.segments.segment import draw_segment, open_stage, write_manifest
from unstill.app.sessions.segments.spec import ExportSpec
from unstill.app.sessions.segments.store import SegmentStore
from unstill.app.show.manifest import AssetManifest
from unstill.app.system.child import Host
from unstill.app.system.files import Stamps, check_unchanged
from unstill.models.errors import UnstillError
from unstill.models.reporter import SILENT, Reporter

_POLL_SECONDS = 0.05


def draw_here(job: SegmentQueue, stage: Stage, processes: int) -> None:
    """This process is one of them. It also takes over from any that fails, and so meets, and reports, the error."""

    def draw_waiting() -> None:
        while segment := job.take():
            draw_segment(stage, job.spec, segment, job.store.path(segment), job.controls, job.advance)

    with ExitStack() as helpers:
        try:
            if (count := min(processes, len(job.waiting)) - 1) > 0:
                manifest = write_manifest(stage.show, job.store.model_path)
                for _ in range(count):
                    helpers.enter_context(closing(_Helper(job, manifest, stage.show.findings.stamps)))
            draw_waiting()
        except BaseException:
            job.controls.stop.set()
            raise
    draw_waiting()


class _Helper:
    """A child, and a thread that hands it one segment after another."""

    def __init__(self, job: SegmentQueue, manifest: AssetManifest, stamps: Stamps) -> None:
        self._job, self._started = job, False
        self._child = Host("segments", _SegmentDrawer, job.spec, manifest, stamps, job.store, SILENT)
        self._thread = threading.Thread(target=self._work, name="segments", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Waits for the segment that it has, but not for it to start."""
        with self._child:
            while self._thread.is_alive():
                if not self._started:
                    self._child.kill()
                elif self._job.stopping:
                    self._child.cancel()
                self._thread.join(_POLL_SECONDS)

    def _work(self) -> None:
        job, segment = self._job, None
        try:
            self._child.wait()
            self._started = True
            while segment := job.take():
                self._child.call(_SegmentDrawer.draw, segment)
                job.advance(len(segment))
        except UnstillError as error:
            if segment:
                job.give_back(segment)
            if job.waiting and not job.stopping:
                job.reporter.note(f"One of the processes has ended ({error}); the others do its share")


class _SegmentDrawer:
    """In the child."""

    def __init__(
        self, spec: ExportSpec, manifest: AssetManifest, stamps: Stamps, store: SegmentStore, parent: Reporter
    ) -> None:
        assert parent.cancel is not None
        self._spec, self._store, self._controls = spec, store, Controls(parent.cancel)
        self._stage = open_stage(spec, manifest)
        check_unchanged(stamps)

    def draw(self, segment: range) -> None:
        draw_segment(self._stage, self._spec, segment, self._store.path(segment), self._controls)

    def close(self) -> None:
        self._stage.close()
