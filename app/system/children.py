"""Child processes that answer through a pipe. They are spawned, never forked, as Windows and macOS need."""

import multiprocessing
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess


def spawn(name: str, serve: Callable[..., None], *args: object) -> tuple[BaseProcess, Connection]:
    """Run `serve(*args, pipe)` in a child. Returns it, and the other end of that pipe, which ends when it does."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_run, args=(serve, *args, theirs), name=name, daemon=True)
    with theirs:
        child.start()
    return child, ours


def _run(serve: Callable[..., None], *args: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    serve(*args)
