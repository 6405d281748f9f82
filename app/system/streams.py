"""Standard streams that can't stop the work, though they are closed, or their reader or terminal has gone."""

import io
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO


def guard_streams() -> None:
    # A closed one's number would go to the next file that is opened, and with it all that libraries print.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    # Results that are lost to a full disk are an error. Messages are not.
    sys.stdout, sys.stderr = _forgiving(sys.stdout, BrokenPipeError), _forgiving(sys.stderr, OSError)


def _forgiving(stream: TextIO | None, error: type[OSError]) -> Any:
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")  # a file's name may not fit the console's encoding
    return _Forgiving(stream or Path(os.devnull).open("w", errors="replace"), error)


class _Forgiving:
    def __init__(self, stream: TextIO, error: type[OSError]) -> None:
        self._stream, self._error = stream, error

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(self._error):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(self._error):
            self._stream.flush()
