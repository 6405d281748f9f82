"""A window that shows frames when they are due. It lives on the session's thread, with a GL context of its own."""

import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from unstill.app.engine.clocks import LEAD_SECONDS, Deadline, now
from unstill.app.engine.frame import Frame
from unstill.app.engine.loop import Controls
from unstill.app.outputs.alpha import flattened
from unstill.app.outputs.stats import OutputStats
from unstill.app.system.files import unused_name
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.model import Format
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.render.context import gl_remedy
from unstill.render.screen import Screen

KEYS = "space pauses, S saves a still, F fills the screen, Q or Esc quits"
_SCREEN_SHARE = 0.9
_IDLE_SECONDS = 0.05
_IN_USE = threading.Lock()  # GLFW belongs to one thread, and is shut down as a whole


class NoDisplayError(UnstillError):
    pass


@contextmanager
def claiming_window() -> Iterator[None]:
    if not _IN_USE.acquire(blocking=False):
        raise UnstillError(
            "a program can have one window at a time; stop the other show, or play this one to `browser`"
        )
    try:
        yield
    finally:
        _IN_USE.release()


def start_glfw() -> ModuleType:
    try:
        import glfw
    except ImportError as error:
        raise NoDisplayError("the GLFW library can't be loaded; reinstall it with `pip install -U glfw`") from error
    warnings.simplefilter("ignore", glfw.GLFWError)  # failures are read from return values
    if not glfw.init() or not glfw.get_monitors():
        remedy = "run it on a desktop, write a file with `unstill export`, or use `--to null`"
        raise NoDisplayError(f"there is no display to open a window on; {remedy}")
    return glfw


def monitor_names() -> str:
    glfw = start_glfw()
    names = (glfw.get_monitor_name(monitor).decode(errors="replace") for monitor in glfw.get_monitors())
    return ", ".join(f"{number} ({name})" for number, name in enumerate(names))


class Window:
    def __init__(
        self, title: str, format_: Format, monitor: int | None, controls: Controls, reporter: Reporter
    ) -> None:
        """With a `monitor`, counted from 0, the window fills that one."""
        self._glfw = glfw = start_glfw()
        self._title, self._controls, self._reporter = title, controls, reporter
        monitors = glfw.get_monitors()
        if (monitor or 0) >= len(monitors):
            raise UnstillError(f"--monitor {monitor}: there is no such monitor; choose from {monitor_names()}")
        self._monitor = monitors[monitor or 0]
        self._window = self._create(format_)
        glfw.make_context_current(self._window)
        glfw.swap_interval(0)
        self._screen = Screen(glfw.get_proc_address, format_)
        self._windowed: tuple[int, ...] | None = None  # the place and size to return to, while it fills a monitor
        if monitor is not None:
            self._toggle_fullscreen()
        self._waiting: deque[tuple[float, Frame]] = deque()
        self._room = int(LEAD_SECONDS * format_.rate) + 3
        self._shown: Array | None = None
        self.stats = OutputStats("window", reporter)
        self._saver = SerialExecutor("saver")
        glfw.set_key_callback(self._window, self._on_key)
        glfw.set_window_refresh_callback(self._window, lambda _: self._redraw())

    def send(self, frame: Frame, deadline: Deadline) -> None:
        self._waiting.append((deadline.due, frame))
        self._glfw.post_empty_event()
        if len(self._waiting) > self._room:
            with suppress(IndexError):
                self._waiting.popleft()
                self.stats.drop()

    def run(self, alive: Callable[[], bool]) -> None:
        """Handle events and show frames for as long as `alive()`."""
        while alive():
            if self._glfw.window_should_close(self._window):
                self._controls.stop.set()
            self._glfw.wait_events_timeout(max(self._show_due(), 1e-4))

    def close(self) -> None:
        self._saver.shutdown()
        self._glfw.terminate()

    def _create(self, format_: Format) -> Any:
        glfw = self._glfw
        glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
        glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
        glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
        glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, sys.platform == "darwin")
        glfw.window_hint(glfw.AUTO_ICONIFY, False)  # a full screen stays up when focus moves
        for unused in (glfw.DEPTH_BITS, glfw.STENCIL_BITS):
            glfw.window_hint(unused, 0)
        desktop = glfw.get_video_mode(self._monitor).size
        height = min(
            format_.layout.height, _SCREEN_SHARE * desktop.height, _SCREEN_SHARE * desktop.width / format_.aspect
        )
        size = max(1, round(height * format_.aspect)), max(1, round(height))
        window = glfw.create_window(*size, self._title, None, None)
        if not window:
            glfw.terminate()
            raise UnstillError(f"a window with OpenGL 3.3 can't be opened; {gl_remedy()}")
        glfw.set_window_aspect_ratio(window, *size)
        return window

    def _show_due(self) -> float:
        """Show the newest frame that is due. Returns the seconds until the next one is."""
        due = []
        with suppress(IndexError):
            while self._waiting[0][0] <= now():
                due.append(self._waiting.popleft()[1])
        if due:
            self.stats.deliver()
            self.stats.drop(len(due) - 1)
            self._shown = flattened(due[-1])
            self._redraw()
        with suppress(IndexError):
            return min(self._waiting[0][0] - now(), _IDLE_SECONDS)
        return _IDLE_SECONDS

    def _redraw(self) -> None:
        width, height = self._glfw.get_framebuffer_size(self._window)
        if self._shown is not None and width and height:
            self._screen.show(self._shown, width, height)
            self._glfw.swap_buffers(self._window)

    def _on_key(self, _window: object, key: int, scancode: int, action: int, _modifiers: int) -> None:
        glfw = self._glfw
        if action != glfw.PRESS:
            return
        letter = glfw.get_key_name(key, scancode)  # as printed on the key, on any layout
        if key == glfw.KEY_SPACE:
            self._controls.paused = not self._controls.paused
            glfw.set_window_title(self._window, self._title + " (paused)" * self._controls.paused)
        elif key == glfw.KEY_ESCAPE or letter == "q":
            self._controls.stop.set()
        elif key == glfw.KEY_F11 or letter == "f":
            self._toggle_fullscreen()
        elif letter == "n":
            self._controls.reset_neutral()
        elif letter == "s" and self._shown is not None:
            self._saver.submit(self._save_still, self._screen.rgb(self._shown))

    def _save_still(self, pixels: Array) -> None:
        from unstill.app.media.image.files import write_png

        path = unused_name(Path(time.strftime("unstill-%Y%m%d-%H%M%S.png")))
        try:
            write_png(path, pixels)
            self._reporter.note(f"Saved {path.absolute()}")
        except UnstillError as error:
            self._reporter.note(str(error))

    def _toggle_fullscreen(self) -> None:
        glfw, window = self._glfw, self._window
        if self._windowed is None:
            self._windowed = (*glfw.get_window_pos(window), *glfw.get_window_size(window))
            mode = glfw.get_video_mode(self._monitor)
            glfw.set_window_monitor(window, self._monitor, 0, 0, *mode.size, mode.refresh_rate)
        else:
            glfw.set_window_monitor(window, None, *self._windowed, glfw.DONT_CARE)
            self._windowed = None
        glfw.set_input_mode(window, glfw.CURSOR, glfw.CURSOR_NORMAL if self._windowed is None else glfw.CURSOR_HIDDEN)
