"""Long work, one piece at a time, each in a child process that can be ended at any moment."""

import itertools
import os
import queue
import shutil
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from unstill.app.system.child import Child
from unstill.app.system.errors import explain
from unstill.app.system.files import naming_write_errors
from unstill.app.system.threads import in_thread
from unstill.app.web.errors import NoSuchError
from unstill.models.errors import UnstillError
from unstill.models.reporter import Reporter
from unstill.models.settings import Json

Work: TypeAlias = Callable[[Path, bool, Reporter], object]  # writes a file, replacing any that is there
MOST_JOBS = 20
_OPEN = ("waiting", "running")


@dataclass(eq=False)
class Job(Reporter):
    title: str
    name: str  # of its process
    work: Work | None  # done there, so it must be picklable
    output: str  # a name in a scratch folder
    finish: Callable[[Path], str | None]  # takes that file, and may name an export
    status: str = "waiting"  # then running, and done, failed or cancelled
    step: str = ""
    share: float | None = None  # of the step
    notes: list[str] = field(default_factory=list)
    download: str | None = None

    def note(self, text: str) -> None:
        self.notes = [*self.notes[-9:], text]

    def progress(self, step: str, share: float | None) -> None:
        self.step, self.share = step, share

    def info(self) -> Json:
        names = ("title", "status", "step", "share", "download")
        return {name: getattr(self, name) for name in names} | {"notes": self.notes[-3:]}


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, itertools.count(1)
        self._jobs: dict[int, Job] = {}
        self._waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._child: tuple[Job, Child] | None = None
        self._thread = threading.Thread(target=self._work, name="jobs", daemon=True)
        self._thread.start()

    def add(self, job: Job) -> int:
        with self._lock:
            ended = [number for number, other in self._jobs.items() if other.status not in _OPEN]
            if len(self._jobs) >= MOST_JOBS and not (ended and self._jobs.pop(ended[0])):
                raise UnstillError(f"{MOST_JOBS} jobs are waiting; let one finish, or cancel it")
            self._jobs[number := next(self._numbers)] = job
        self._waiting.put(job)
        return number

    def remove(self, number: int) -> None:
        """Cancel it if it has not ended, and forget it."""
        with self._lock:
            if (job := self._jobs.pop(number, None)) is None:
                raise NoSuchError(f"there is no job {number}")
            job.status = "cancelled"
            if self._child and self._child[0] is job:
                self._child[1].kill()

    def info(self) -> list[Json]:
        return [{"id": number, **job.info()} for number, job in list(self._jobs.items())]

    def close(self) -> None:
        for number in list(self._jobs):
            self.remove(number)
        self._waiting.put(None)
        self._thread.join(1)

    def _work(self) -> None:
        while (job := self._waiting.get()) is not None:
            try:
                with naming_write_errors(self._folder):
                    scratch = tempfile.TemporaryDirectory(None, ".unstill-", self._folder, ignore_cleanup_errors=True)
                with scratch:
                    self._do(job, Path(scratch.name, job.output))
            except KeyboardInterrupt:
                job.notes, job.status = ["it was stopped from outside; start it again"], "failed"
            except Exception as error:  # whatever the error, later jobs are still done
                if job.status != "cancelled":
                    job.notes, job.status = [explain(error)], "failed"

    def _do(self, job: Job, output: Path) -> None:
        with self._lock:
            if job.status == "cancelled":
                return
            job.status, job.step = "running", "Starting"
            self._child = job.work and (job, Child(job.name, idle=True, folder=self._folder))
        if job.work and self._child:
            with self._child[1] as child:
                child.run(_work_in_child, job.work, output, job)
        if job.status == "running":
            job.step, job.share = "Opening", None
            job.download = job.finish(output)
            job.status = "done"


def _work_in_child(work: Work, output: Path, studio: Reporter) -> None:
    """The studio kills a job to cancel it. So if this one is cancelled, the studio has gone, and can't tidy up."""

    def tidy() -> None:
        if studio.cancel is not None and studio.cancel.wait():
            shutil.rmtree(output.parent, ignore_errors=True)
            os._exit(1)

    tidying = in_thread(tidy)
    try:
        work(output, True, studio)
    finally:
        if studio.cancelled:
            tidying.result()
