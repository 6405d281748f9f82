"""Long work, one piece at a time, each in a child process that can be ended at any moment."""

import itertools
import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from unstill.app.control.controller import NoSuchError
from unstill.app.control.descriptions import Json
from unstill.app.studio.child import MARK
from unstill.app.system.files import naming_write_errors
from unstill.models.errors import UnstillError

MOST_JOBS = 20
_OPEN = ("waiting", "running")


@dataclass(eq=False)
class Job:
    title: str
    command: Sequence[str] | None  # all but its output; None if there is nothing to run
    output: str  # a name in a scratch folder
    finish: Callable[[Path], str | None]  # takes that file, and may name an export
    status: str = "waiting"  # then running, and done, failed or cancelled
    step: str = ""
    share: float | None = None  # of the step
    notes: list[str] = field(default_factory=list)
    download: str | None = None

    def info(self) -> Json:
        names = ("title", "status", "step", "share", "download")
        return {name: getattr(self, name) for name in names} | {"notes": self.notes[-3:]}


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, itertools.count(1)
        self._jobs: dict[int, Job] = {}
        self._waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._child: tuple[Job, subprocess.Popen[str]] | None = None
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
            except Exception as error:  # whatever the error, later jobs are still done
                job.notes = [str(error) if isinstance(error, UnstillError) else f"it failed ({error!r})"]
                job.status = "failed"

    def _do(self, job: Job, output: Path) -> None:
        with self._lock:
            if job.status == "cancelled":
                return
            job.status, job.step = "running", "Starting"
            self._child = None if job.command is None else (job, self._start([*job.command, "-o", str(output)]))
        if self._child is not None:
            with self._child[1] as child:
                self._follow(job, child)
        if job.status == "running":
            job.step, job.share = "Opening", None
            job.download = job.finish(output)
            job.status = "done"

    def _start(self, command: Sequence[str]) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "unstill.app.studio.child", str(Path(command[-1]).parent), *command],
            cwd=self._folder,
            env={**os.environ, "PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.PIPE,  # which closes when this process ends, however it does
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )

    def _follow(self, job: Job, child: subprocess.Popen[str]) -> None:
        assert child.stderr is not None
        for line in child.stderr:
            if line.startswith(MARK) and line.endswith("]\n"):
                job.step, job.share = json.loads(line[1:])
            elif line.strip():
                job.notes = [*job.notes[-9:], line.strip()]
        if child.wait() and job.status == "running":
            last = job.notes[-1] if job.notes else ""
            cause = last.partition(": ")[2] if last.startswith("unstill") else ""
            raise UnstillError(cause or "it was cut short, perhaps for lack of memory; try a shorter or smaller one")
