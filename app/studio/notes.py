"""What is said on the terminal, kept for the page as well."""

import itertools
from collections import deque

from unstill.app.engine.file_watcher import RELOADED
from unstill.app.sessions.status import ConsoleStatus


class Notes(ConsoleStatus):
    def __init__(self) -> None:
        super().__init__()
        self._numbers = itertools.count(1)
        self._recent: deque[tuple[int, str]] = deque(maxlen=5)

    def note(self, text: str) -> None:
        if not text.startswith(RELOADED):  # the picture says so, and here a new size takes effect at once
            self._recent.append((next(self._numbers), text))
            super().note(text)

    def recent(self) -> list[tuple[int, str]]:
        return list(self._recent.copy())
