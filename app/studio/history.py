"""Undo and redo."""

from collections import deque
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from unstill.app.engine.clocks import now

T = TypeVar("T")

MOST_STEPS = 200
_GESTURE_SECONDS = 1.0


class History(Generic[T]):
    def __init__(self) -> None:
        self.past: deque[T] = deque(maxlen=MOST_STEPS)
        self.future: deque[T] = deque()
        self._gesture: Hashable = None
        self._moved = 0.0

    def leave(self, state: T, gesture: Hashable = None) -> None:
        """Changes of one `gesture` that follow closely, as those of a drag do, are one step."""
        if gesture is None or gesture != self._gesture or now() - self._moved > _GESTURE_SECONDS:
            self.past.append(state)
        self.future.clear()
        self._gesture, self._moved = gesture, now()

    def rewrite(self, change: Callable[[T], T]) -> None:
        self.past, self.future = deque(map(change, self.past), MOST_STEPS), deque(map(change, self.future))

    def sides(self, *, back: bool) -> tuple[deque[T], deque[T]]:
        """Where the next state comes from, and where the present one goes."""
        self._gesture = None
        return (self.past, self.future) if back else (self.future, self.past)
