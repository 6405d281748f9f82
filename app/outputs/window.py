"""A window: its keys and its place on the desktop. It lives on the session's thread."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path

from unstill.app.engine.loop import Controls
from unstill.app.outputs.display import monitor_names, open_window, start_glfw
from unstill.app.outputs.presenter import Presenter
from unstill.app.outputs.stats import OutputStats
from unstill.app.system.files import unused_name
from unstill.app.system.threads import in_thread
from unstill.models.errors import UnstillError
from unstill.models.executor import SerialExecutor
from unstill.models.model import Format
from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.render.drivers import composites_on_gpu

KEYS = "space pauses, S saves a still, F fills the screen, Q or Esc quits"
# Windows holds this thread for as long as a window is dragged, so another presents. On Apple silicon that crashes
# (GLFW's issue 1997), but there only resizing holds it, and asks for a refresh at every step.
PRESENTS_APART = sys.platform != "darwin"
_SCREEN_SHARE = 0.9
_EVENT_SECONDS, _PARTING_SECONDS = 0.05, 5


class Window:
    def __init__(
        self, title: str, format_: Format, monitor: int | None, controls: Controls, reporter: Reporter, *, vsync: bool
    ) -> None:
        """With a `monitor`, counted from 0, the window fills that one."""
        self._glfw = glfw = start_glfw()
        self._title, self._controls, self._reporter = title, controls, reporter
        monitors = glfw.get_monitors()
        if (monitor or 0) >= len(monitors):
            raise UnstillError(f"--monitor {monitor}: there is no such monitor; choose from {monitor_names()}")
        self._monitor = monitors[monitor or 0]
        mode = glfw.get_video_mode(self._monitor)
        size = _first_size(format_, *mode.size)
        native = open_window(glfw, size, title)
        self._window = native.window
        glfw.set_window_aspect_ratio(self._window, *size)
        with native:
            glfw.swap_interval(vsync)
        self.stats, self._woken = OutputStats("window", reporter), threading.Event()
        wake = self._woken.set if PRESENTS_APART else glfw.post_empty_event
        self._presenter = Presenter(native, format_, vsync / (mode.refresh_rate or 60), self.stats, wake)
        self.send, self.context = self._presenter.send, self._presenter.context
        # For the frame loop to draw in
        self.shared = open_window(glfw, (1, 1), "", behind=native) if composites_on_gpu(self.context.renderer) else None
        self._windowed: tuple[int, ...] | None = None  # the place and size to return to, while it fills a monitor
        if monitor is not None:
            self._toggle_fullscreen()
        self._saver = SerialExecutor("saver")
        self._presenting: Future[None] | None = None
        glfw.set_key_callback(self._window, self._on_key)
        glfw.set_window_refresh_callback(self._window, self._on_refresh)
        glfw.set_framebuffer_size_callback(self._window, self._on_refresh)

    def run(self, alive: Callable[[], bool]) -> None:
        """Handle events and show frames for as long as `alive()`."""
        self._on_refresh()
        ended = threading.Event()
        if PRESENTS_APART:
            self._presenting = in_thread(lambda: self._present_until(ended), "presenter")
        try:
            while alive():
                if self._glfw.window_should_close(self._window):
                    self._controls.stop.set()
                if self._presenting and self._presenting.done():
                    self._presenting.result()
                self._glfw.wait_events_timeout(_EVENT_SECONDS if PRESENTS_APART else max(self._present(), 1e-4))
        finally:
            ended.set()
            self._woken.set()

    def close(self) -> None:
        # Under Wayland a swap may wait for as long as the window is out of sight. Its context must outlive that.
        stuck = self._presenting and wait([self._presenting], _PARTING_SECONDS).not_done
        self._saver.shutdown()
        if not stuck:
            self._glfw.terminate()

    def _present(self) -> float:
        with self.context:
            return self._presenter.present()

    def _present_until(self, ended: threading.Event) -> None:
        with self.context:
            while not ended.is_set():
                self._woken.wait(self._presenter.present())
                self._woken.clear()

    def _on_refresh(self, *_: object) -> None:
        self._presenter.redraw(self._glfw.get_framebuffer_size(self._window))
        if not PRESENTS_APART:
            self._present()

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
        elif letter == "s":
            self._presenter.take_still(lambda pixels: self._saver.submit(self._save_still, pixels))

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


def _first_size(format_: Format, desktop_width: int, desktop_height: int) -> tuple[int, int]:
    height = min(format_.layout.height, _SCREEN_SHARE * min(desktop_height, desktop_width / float(format_.aspect)))
    return max(1, round(height * format_.aspect)), max(1, round(height))
