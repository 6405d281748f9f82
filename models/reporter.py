"""How long work tells its user what it is doing."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


class Reporter:
    """Says nothing. The command line has a subclass that draws progress bars."""

    def note(self, text: str) -> None:
        """Announce a choice or a correction, in one line."""

    def track(self, items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
        """Pass `items` through, showing how many are done."""
        return items


SILENT = Reporter()
