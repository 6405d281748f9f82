"""One line for any error. The traceback of one that nobody expected is kept in a file, which that line names."""

import logging
import platform
import threading
import traceback
from contextlib import closing
from pathlib import Path

from unstill import __version__
from unstill.app.system.files import cache_folder
from unstill.app.system.installers import system_remedy
from unstill.app.system.log import FORMAT, log, redacted
from unstill.models.errors import UnstillError
from unstill.models.memory_limit import memory_limit_remedy

_LIBRARY_PACKAGES = {"libGL.so": "libgl1", "libgthread": "libglib2.0-0", "libglib": "libglib2.0-0", "libxcb": "libxcb1"}
_LOG_BYTES = 1_000_000
_WRITING = threading.Lock()


def explain(error: BaseException) -> str:
    if (cause := known_cause(error)) is None:
        return unexpected(type(error).__name__, trace_of(error))
    log.debug("%s", cause, exc_info=None if isinstance(error, UnstillError) and not error.__cause__ else error)
    return cause


def known_cause(error: BaseException) -> str | None:
    if isinstance(error, UnstillError):
        return str(error)
    if limited := memory_limit_remedy():
        return f"it ran out of memory ({type(error).__name__}); {limited}"
    if isinstance(error, MemoryError):
        return "there is not enough memory; close other programs, or ask for something smaller or shorter"
    return _missing_library(error) if isinstance(error, ImportError) else None


def trace_of(error: BaseException) -> str:
    return "".join(traceback.format_exception(error)).rstrip()


def unexpected(name: str, trace: str) -> str:
    """The error's own message is left out of the line, since it may quote an address."""
    from logging.handlers import RotatingFileHandler  # kept off the way to `--help`

    text = f"Unstill {__version__}, Python {platform.python_version()}, {platform.platform()}\n{redacted(trace)}"
    log.error("%s", text)
    record = log.makeRecord(log.name, logging.ERROR, __file__, 0, text, (), None)
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), "a", _LOG_BYTES, 1, "utf-8", errors="backslashreplace")
    except OSError:
        return f"unexpected error ({name}); {log_path()} can't be written, so add --verbose to see the details"
    with _WRITING, closing(handler):
        handler.setFormatter(logging.Formatter(FORMAT))
        handler.emit(record)
    return f"unexpected error ({name}); the details are in {log_path()}, so please send that with a bug report"


def log_path() -> Path:
    return cache_folder() / "unstill.log"


def _missing_library(error: ImportError) -> str:
    for library, package in _LIBRARY_PACKAGES.items():
        if library in str(error):
            name = str(error).split(":")[0]
            return f"the library {name} is missing; install it, {system_remedy(apt=package)}"
    if "DLL load failed" in str(error):
        runtime = f"install the Visual C++ runtime, {system_remedy(winget='Microsoft.VCRedist.2015+.x64')}"
        return f"a library can't be loaded ({error}); {runtime}, and on Windows N the Media Feature Pack"
    return f"a package can't be loaded ({error}); install Unstill again"
