"""What runs in a child process: see `child.py`."""

import logging
import os
import pickle
import queue
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, NoReturn

from unstill.app.system import messages
from unstill.app.system.errors import known_cause, trace_of
from unstill.app.system.log import log
from unstill.app.system.priority import lower_priority
from unstill.app.system.signals import ending_signals
from unstill.models.reporter import Reporter

_PARTING_SECONDS = 4  # for the call in hand to stop, and to tidy up, once the parent has gone
_hosted: list[Any] = []


def host(make: Callable[..., object], *args: object) -> None:
    _hosted.append(make(*args))


def call_hosted(method: Callable[..., object], *args: object) -> object:
    return method(_hosted[0], *args)


class _Parent(Reporter):
    cancel: threading.Event

    def __init__(self, pipe: IO[bytes]) -> None:
        self.cancel, self._pipe, self._lock = threading.Event(), pipe, threading.Lock()

    def note(self, text: str) -> None:
        self.tell(messages.Note(text))

    def progress(self, step: str, share: float | None) -> None:
        self.tell(messages.Progress(step, share))

    def tell(self, message: object) -> None:
        with self._lock, suppress(OSError):  # the listener learns that it has gone
            messages.send(message, self._pipe)


class _LogForwarder(logging.Handler):
    def __init__(self, parent: _Parent) -> None:
        super().__init__()
        self._parent = parent

    def emit(self, record: logging.LogRecord) -> None:
        self._parent.tell(messages.LogLine(record.levelno, record.getMessage()))


def main(level: int, *, idle: bool) -> NoReturn:
    for number in ending_signals():  # a service manager may signal every process at once
        signal.signal(number, signal.SIG_IGN)
    calls, parent = queue.SimpleQueue[bytes](), _Parent(_taken(1, "wb"))
    threading.Thread(target=_listen, args=(_taken(0, "rb"), calls, parent), name="listener", daemon=True).start()
    _taken(2, "wb").close()  # it was for a failure to start. FFmpeg's messages could quote an address
    log.setLevel(level)
    log.addHandler(_LogForwarder(parent))
    if idle:
        lower_priority()
    try:
        while call := calls.get():
            parent.tell(_answer(call, parent))
        for hosted in _hosted:
            hosted.close()
    finally:
        os._exit(0)


def _taken(descriptor: int, mode: str) -> IO[bytes]:
    """A standard stream, kept from any library that would print to it or read it.

    On Windows, merely asking about a pipe waits for any read of it, and NumPy's and SciPy's DLLs ask as they load.
    """
    pipe = os.fdopen(os.dup(descriptor), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return pipe


def _listen(pipe: IO[bytes], calls: queue.SimpleQueue[bytes], parent: _Parent) -> None:
    with suppress(EOFError, OSError):
        while True:
            if call := messages.receive(pipe):
                calls.put(call)
            else:
                parent.cancel.set()
    parent.cancel.set()
    calls.put(b"")
    time.sleep(_PARTING_SECONDS)
    os._exit(1)


def _answer(data: bytes, parent: _Parent) -> object:
    try:
        call: messages.Call = pickle.loads(data)
        args = (parent if isinstance(arg, messages.Forwarded) else arg for arg in call.args)
        return messages.Result(call.function(*args))
    except KeyboardInterrupt:
        return messages.Interrupted()
    except Exception as error:
        return messages.Failure(known_cause(error), type(error).__name__, trace_of(error))
