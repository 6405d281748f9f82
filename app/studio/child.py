"""The child process behind a job: `unstill` itself, at low priority, with its progress as lines of JSON."""

import json
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

from unstill.app.cli import main
from unstill.app.system.console import Console
from unstill.app.system.priority import lower_priority
from unstill.models.reporter import Reporter

T = TypeVar("T")

MARK = "\0"  # begins a line of progress
_REPORT_SECONDS = 0.1


class _Meter(Reporter):
    def track(self, items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
        total, due = total or (len(items) if isinstance(items, Sized) else None), 0.0
        for done, item in enumerate(items):
            if time.monotonic() >= due:
                due = time.monotonic() + _REPORT_SECONDS
                sys.stderr.write(f"{MARK}{json.dumps([label, total and min(1, done / total)])}\n")
                sys.stderr.flush()
            yield item


def _end_with_parent(scratch: str) -> None:
    os.read(0, 1)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, args=sys.argv[1:2], daemon=True).start()
    lower_priority()
    Console.meter = _Meter()
    main(sys.argv[2:])
