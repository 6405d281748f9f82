"""What runs on a Dask worker."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from distributed import Reschedule, WorkerPlugin, get_worker
from threadpoolctl import threadpool_limits

from unstill.app.engine.loop import Controls
from unstill.app.engine.stage import Stage
from unstill.app.sessions.segments.bundle import AssetBundle
from unstill.app.sessions.segments.segment import draw_segment, open_stage
from unstill.app.sessions.segments.spec import RELEASES, ExportSpec
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor


class SegmentPlugin(WorkerPlugin):  # type: ignore[misc]
    """One export's files and stage. Dask hands it to every worker, even one that joins or restarts later."""

    def __init__(self, spec: ExportSpec, bundle: AssetBundle) -> None:
        self._spec, self._bundle, self._releases = spec, bundle, RELEASES

    def setup(self, worker: Any) -> None:
        self._scratch: str = worker.local_directory
        self._thread = SerialExecutor("segments")  # a GL context belongs to one thread
        self._controls, self._closing = Controls(), ExitStack()
        self._opened: tuple[Stage, Path] | None = None

    def teardown(self, worker: Any) -> None:
        self._controls.stop.set()
        self._thread.submit(self._closing.close)
        self._thread.shutdown(wait=False)

    def draw(self, segment: range) -> bytes:
        return self._thread.submit(self._draw, segment).result()

    def _draw(self, segment: range) -> bytes:
        stage, folder = self._opened = self._opened or self._open()
        path = folder / "segment"
        draw_segment(stage, self._spec, segment, path, self._controls)
        if self._controls.stop.is_set():
            raise Reschedule  # the worker is closing
        try:
            return path.read_bytes()
        finally:
            path.unlink()

    def _open(self) -> tuple[Stage, Path]:
        if self._releases != RELEASES:
            raise UnstillError(f"a worker has {RELEASES}; install {self._releases} on each")
        hold = self._closing.enter_context
        hold(threadpool_limits(1, "blas"))  # as the command has it: sums in another order may round another way
        folder = Path(hold(tempfile.TemporaryDirectory(None, "unstill-", self._scratch, ignore_cleanup_errors=True)))
        return hold(open_stage(self._spec, self._bundle.unload(folder))), folder


def draw_remotely(name: str, segment: range) -> bytes:
    """The task: a segment's file, drawn by the plugin of this name."""
    return get_worker().plugins[name].draw(segment)
