"""Long work, one piece at a time, each in a child process that can be ended at any moment."""

import itertools
import os
import queue
import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

from unstill.app.studio.project import Project
from unstill.app.system.child import Child
from unstill.app.system.claims import delete_scratch, scratch_folder
from unstill.app.system.errors import explain
from unstill.app.system.threads import in_thread
from unstill.app.web.errors import NoSuchError
from unstill.models.errors import UnstillError
from unstill.models.reporter import Reporter
from unstill.models.settings import Json, Values

MOST_JOBS = 20
_OPEN = ("waiting", "running")
_INTERRUPTED = "Unstill stopped before this was finished; start it again"


@dataclass(eq=False)
class Job(Reporter):
    title: str
    do: "Callable[[Job], object]"  # when its turn comes
    files: Collection[Path] = ()  # that it needs, and that mustn't be deleted meanwhile
    layer: str | None = None  # that it will change
    values: Values = field(default_factory=dict)  # to these
    status: str = "waiting"  # then running, and done, failed or cancelled
    step: str = ""
    share: float | None = None  # of the step
    notes: list[str] = field(default_factory=list)
    reset: list[str] = field(default_factory=list)  # settings that it took from its layer
    downloads: list[str] = field(default_factory=list)  # among the exports
    scratch: Path = Path()  # its own folder, in the project's
    _child: Child | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def note(self, text: str) -> None:
        self.notes = [*self.notes[-9:], text]

    def progress(self, step: str, share: float | None) -> None:
        self.step, self.share = step, share

    def in_child(self, name: str, work: Callable[..., object], *args: object) -> None:
        """`work(*args, reporter)`, in the project's folder. All of it must be picklable."""
        with self._lock:
            if self.status != "running":
                raise KeyboardInterrupt
            self._child = Child(name, idle=True, folder=self.scratch.parent)
        with self._child as child:
            child.run(_work_in_child, work, args, self.scratch, self)
        if self.status != "running":
            raise KeyboardInterrupt
        self.progress("Opening", None)

    def begin(self) -> bool:
        with self._lock:
            if self.status == "waiting":
                self.status, self.step = "running", "Starting"
            return self.status == "running"

    def end(self) -> None:
        with self._lock:
            self.status = "cancelled"
            if self._child is not None:
                self._child.kill()

    def info(self) -> Json:
        names = ("title", "status", "step", "share", "layer", "values", "reset", "downloads")
        return {name: getattr(self, name) for name in names} | {"notes": self.notes[-3:]}


class Jobs:
    """Those that the last run left unfinished are listed as failed."""

    def __init__(self, project: Project) -> None:
        self._project, self._numbers, self._closed = project, itertools.count(1), False
        titles = project.journal.read("jobs", list[str]())
        lost = (Job(str(title), lambda _: None, status="failed", notes=[_INTERRUPTED]) for title in titles)
        self._jobs = {number: job for job, number in zip(lost, self._numbers, strict=False)}
        self._waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._lock = threading.RLock()
        self._thread = threading.Thread(target=self._work, name="jobs", daemon=True)
        self._thread.start()

    @property
    def open(self) -> list[Job]:
        return [job for job in list(self._jobs.values()) if job.status in _OPEN]

    def add(self, job: Job) -> int:
        with self._lock:
            ended = [number for number, other in self._jobs.items() if other.status not in _OPEN]
            if len(self._jobs) >= MOST_JOBS and not (ended and self._jobs.pop(ended[0])):
                raise UnstillError(f"{MOST_JOBS} jobs are waiting; let one finish, or cancel it")
            self._jobs[number := next(self._numbers)] = job
        self._record()
        self._waiting.put(job)
        return number

    def remove(self, number: int) -> None:
        """Cancel it if it has not ended, and forget it."""
        with self._lock:
            if (job := self._jobs.pop(number, None)) is None:
                raise NoSuchError(f"there is no job {number}")
        job.end()
        self._record()

    def info(self) -> list[Json]:
        return [{"id": number, **job.info()} for number, job in list(self._jobs.items())]

    def close(self) -> None:
        self._closed = True
        for job in self.open:
            job.end()
        self._waiting.put(None)
        self._thread.join(1)

    def _record(self) -> None:
        with self._lock:
            if not self._closed:
                self._project.journal.write("jobs", [job.title for job in self.open])

    def _work(self) -> None:
        while (job := self._waiting.get()) is not None:
            if job.begin():
                cause = self._failure(job)
                if job.status == "running":
                    job.notes, job.status = ([cause], "failed") if cause else (job.notes, "done")
                self._record()

    def _failure(self, job: Job) -> str | None:
        try:
            with scratch_folder(self._project.folder) as job.scratch:
                job.do(job)
        except KeyboardInterrupt:
            return "it was stopped from outside; start it again"
        except Exception as error:  # whatever the error, later jobs are still done
            return explain(error)
        return None


def _work_in_child(work: Callable[..., object], args: tuple[object, ...], scratch: Path, studio: Reporter) -> None:
    """The studio kills a job to cancel it. So if this one is cancelled, the studio has gone, and can't tidy up."""

    def tidy() -> None:
        if studio.cancel is not None and studio.cancel.wait():
            delete_scratch(scratch)
            os._exit(1)

    tidying = in_thread(tidy)
    try:
        work(*args, studio)
    finally:
        if studio.cancelled:
            tidying.result()
