"""Showing each frame in a window when it is due."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from unstill.app.engine.clocks import LEAD_SECONDS, Deadline, now
from unstill.app.outputs.alpha import flattened
from unstill.app.outputs.display import WindowContext
from unstill.app.outputs.stats import OutputStats
from unstill.models.model import Format
from unstill.models.planes import Array
from unstill.render.colour import Planes, uploaded
from unstill.render.context import Context
from unstill.render.frame import Frame
from unstill.render.screen import Screen

_IDLE_SECONDS = 0.05


class Presenter:
    """One thread at a time calls `present`, and any may call the rest. `wake` should bring the next call forward."""

    def __init__(
        self, window: WindowContext, format_: Format, refresh: float, stats: OutputStats, wake: Callable[[], object]
    ) -> None:
        """`refresh` is the seconds between the display's refreshes if a swap waits for one, and otherwise 0."""
        self._window, self._refresh, self._stats, self._wake = window, refresh, stats, wake
        self.context = Context(window, has_screen=True)
        self._screen = Screen(self.context, float(format_.aspect))
        self._waiting: deque[tuple[float, Frame]] = deque()
        self._room = int((LEAD_SECONDS + refresh) * format_.rate) + 3
        self._shown: Planes | None = None
        self._size, self._stale = (0, 0), threading.Event()
        self._stills: deque[Callable[[Array], object]] = deque()

    def send(self, frame: Frame, deadline: Deadline) -> None:
        self._waiting.append((deadline.due, frame))
        self._wake()
        if len(self._waiting) > self._room:
            with suppress(IndexError):
                self._waiting.popleft()
                self._stats.drop()

    def redraw(self, size: tuple[int, int]) -> None:
        """The window has been uncovered, or has this new size."""
        self._size = size
        self._stale.set()
        self._wake()

    def take_still(self, keep: Callable[[Array], object]) -> None:
        self._stills.append(keep)
        self._wake()

    def present(self) -> float:
        """While the context is current. Returns the seconds until the next frame is due."""
        before = self._shown  # held until the GPU has finished with it
        if frame := self._due():
            self._shown = frame.planes or _uploaded(frame)
        if self._shown is not None:
            if (self._shown is not before or self._stale.is_set()) and min(self._size):
                self._stale.clear()
                self._screen.show(self._shown, *self._size)
                self._window.swap()
                self.context.fence()()  # or a driver may queue several frames, and show each that much late
            if frame:
                self._stats.deliver()
            while self._stills:
                self._stills.popleft()(self._screen.rgb(self._shown))
        with suppress(IndexError):
            return max(0.0, min(self._waiting[0][0] - now(), _IDLE_SECONDS))
        return _IDLE_SECONDS

    def _due(self) -> Frame | None:
        """A frame that missed one refresh takes the next. Otherwise jitter near a refresh would drop many."""
        frame = None
        with suppress(IndexError):
            while self._waiting[0][0] <= now() - (0 if frame is None else self._refresh):
                self._stats.drop(frame is not None)
                frame = self._waiting.popleft()[1]
        return frame


def _uploaded(frame: Frame) -> Planes:
    yuv = flattened(frame)
    return uploaded(frame.layout.luma(yuv), frame.layout.chroma(yuv), smooth=True)
