"""The one way to run a child process. It calls functions for its parent, and ends when that does, even if killed.

It is a fresh interpreter, not a fork, and unlike `multiprocessing` it never imports the calling program's script.
"""

import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar

from unstill.app.system import child_main, messages
from unstill.app.system.errors import unexpected
from unstill.app.system.log import log
from unstill.models.errors import UnstillError
from unstill.models.reporter import SILENT, Reporter

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")


class ChildLostError(UnstillError):
    """The process could not start, or ended without an answer."""


class Child:
    """One thread at a time may call it. Any may cancel or kill it."""

    def __init__(self, name: str, *, idle: bool = False, folder: Path | None = None) -> None:
        """With `idle` it runs at idle priority. `folder` is its working directory."""
        self._name, self._sending, self._killed_before = name, threading.Lock(), _out_of_memory_kills()
        start = f"from {child_main.__name__} import main; main({log.getEffectiveLevel()}, idle={idle})"
        try:
            self._process = start_process(
                [sys.executable, "-P", "-c", start, name],
                idle=idle,
                cwd=folder,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
            )
        except OSError as error:
            raise ChildLostError(f"the {name} process can't be started ({error.strerror})") from error
        log.debug("Started the %s process, %d", name, self._process.pid)

    def run(self, function: Callable[P, R], *args: P.args, **_: P.kwargs) -> R:
        """`function(*args)`, there. A `Reporter` among the arguments is told of its progress, and can cancel it."""
        self._call(function, *args)
        return self._result(next((arg for arg in args if isinstance(arg, Reporter)), SILENT))

    def cancel(self) -> None:
        """Ask the call in hand to stop, and any later one."""
        self._send(None)

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        reap(self._process)
        assert self._process.stderr
        self._process.stderr.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, function: Callable[..., object], *args: object) -> None:
        self._send(messages.Call(function, tuple(messages.Forwarded() if isinstance(a, Reporter) else a for a in args)))

    def _send(self, message: messages.Call | None) -> None:
        assert self._process.stdin
        with self._sending, suppress(OSError):  # its end is noticed when the answer is read
            if not self._process.stdin.closed:
                messages.send(message, self._process.stdin)

    def _result(self, reporter: Reporter) -> Any:
        while True:
            match self._receive():
                case messages.Result(value):
                    return value
                case messages.Failure(cause, name, trace):
                    raise UnstillError(cause or unexpected(name, f"In the {self._name} process:\n{trace}"))
                case messages.Interrupted():
                    raise KeyboardInterrupt
                case messages.Note(text):
                    reporter.note(text)
                case messages.Progress(step, share):
                    reporter.progress(step, share)
                case messages.LogLine(level, text):
                    log.log(level, "%s process: %s", self._name, text)
            if reporter.cancelled:
                self.cancel()

    def _receive(self) -> object:
        assert self._process.stdout and self._process.stderr
        try:
            return pickle.loads(messages.receive(self._process.stdout))
        except (EOFError, OSError):
            cause = f"the {self._name} process {self._fate(self._process.wait())}"
            if self._process.returncode > 0 and (said := self._process.stderr.read().decode(errors="replace")):
                cause += ", after an " + unexpected("at its start", said)
            log.debug("%s", cause)
            raise ChildLostError(cause) from None

    def _fate(self, status: int) -> str:
        if status >= 0:
            return f"ended with status {status}"
        if -status == signal.SIGKILL and _out_of_memory_kills() > self._killed_before:
            return "was killed for lack of memory"
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"


class Host(Child, Generic[T]):
    """A child that keeps one object, `make(*args)`, and closes it if the parent goes. Only `wait` waits for it."""

    def __init__(self, name: str, make: Callable[P, T], *args: P.args, **_: P.kwargs) -> None:
        super().__init__(name)
        self._reporter = next((arg for arg in args if isinstance(arg, Reporter)), SILENT)
        self._made = False
        self._call(child_main.host, make, *args)

    def wait(self) -> None:
        if not self._made:
            self._result(self._reporter)
            self._made = True

    def call(self, method: Callable[Concatenate[T, P], R], *args: P.args, **_: P.kwargs) -> R:
        self.wait()
        self._call(child_main.call_hosted, method, *args)
        return self._result(self._reporter)


def start_process(command: Sequence[str], *, idle: bool = False, **options: Any) -> subprocess.Popen[bytes]:
    """Out of reach of the terminal's Ctrl-C: the parent decides when a child ends."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP | idle * subprocess.BELOW_NORMAL_PRIORITY_CLASS
    else:
        options["process_group"] = 0  # not a session, to which Linux would give a full share of the CPU
    return subprocess.Popen(command, stdin=subprocess.PIPE, **options)


def reap(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def _out_of_memory_kills() -> int:
    """Linux counts them. It is the only evidence of why a process was killed."""
    try:
        return int(re.findall(r"oom_kill (\d+)", Path("/proc/vmstat").read_text())[0])
    except (OSError, IndexError):
        return 0
