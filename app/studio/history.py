"""Undo and redo."""

from collections import deque
from collections.abc import Hashable
from typing import Generic, TypeVar

from unstill.app.engine.clocks import now

T = TypeVar("T")

MOST_STEPS = 200
_GESTURE_SECONDS = 1.0


class History(Generic[T]):
    def __init__(self) -> None:
        self.past: deque[T] = deque(maxlen=MOST_STEPS)
        self.future: deque[T] = deque()
        self._face_state: Hashable = None
        self._moved = 0.0

    def leave(self, state: T, face_state: Hashable = None) -> None:
        """Changes of one `face_state` that follow closely, as those of a drag do, are one step."""
        if face_state is None or face_state != self._face_state or now() - self._moved > _GESTURE_SECONDS:
            self.past.append(state)
        self.future.clear()
        self._face_state, self._moved = face_state, now()

    def sides(self, *, back: bool) -> tuple[deque[T], deque[T]]:
        """Where the next state comes from, and where the present one goes."""
        self._face_state = None
        return (self.past, self.future) if back else (self.future, self.past)
