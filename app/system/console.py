"""Notes and progress bars, on standard error."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from unstill.app.system.log import log
from unstill.models.reporter import Reporter

T = TypeVar("T")


class Console(Reporter):
    def note(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def track(self, items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
        from tqdm import tqdm

        log.debug("%s", label)

        bar = "{desc}: {percentage:3.0f}% |{bar}| {elapsed} so far, {remaining} left"
        if sys.stderr.isatty():
            return tqdm(items, label, total, leave=False, delay=0.3, bar_format=bar, dynamic_ncols=True)
        # A log gets an update now and then, and none for short work.
        return tqdm(items, label, total, delay=10, mininterval=10, maxinterval=60, bar_format=bar, ascii=True)
