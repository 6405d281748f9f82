"""The desktop, through GLFW: its monitors, and windows with an OpenGL context."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from unstill.app.system.installers import reinstall_command
from unstill.models.errors import UnstillError
from unstill.render.context import identity
from unstill.render.drivers import driver_trouble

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
        remedy = f"reinstall it with `{reinstall_command('glfw')}`"
        raise NoDisplayError(f"the GLFW library can't be loaded; {remedy}") from error
    warnings.simplefilter("ignore", glfw.GLFWError)  # failures are read from return values
    if not glfw.init() or not glfw.get_monitors():
        remedy = "run it on a desktop, write a file with `unstill export`, or use `--to null`"
        raise NoDisplayError(f"there is no display to open a window on; {remedy}")
    return glfw


def monitor_names() -> str:
    glfw = start_glfw()
    names = (glfw.get_monitor_name(monitor).decode(errors="replace") for monitor in glfw.get_monitors())
    return ", ".join(f"{number} ({name})" for number, name in enumerate(names))


class WindowContext:
    """A window's `NativeContext`. Any one thread at a time may make it current."""

    def __init__(self, glfw: ModuleType, window: Any) -> None:
        self._glfw, self.window = glfw, window

    def load_opengl_function(self, name: str) -> int:
        return self._glfw.get_proc_address(name) or 0

    def swap(self) -> None:
        self._glfw.swap_buffers(self.window)

    def release(self) -> None:
        """It goes with its window."""

    def __enter__(self) -> None:
        self._glfw.make_context_current(self.window)

    def __exit__(self, *_: object) -> None:
        self._glfw.make_context_current(None)


def open_window(
    glfw: ModuleType, size: tuple[int, int], title: str, *, behind: WindowContext | None = None
) -> WindowContext:
    """One that is `behind` another is never shown, and shares that one's textures."""
    glfw.default_window_hints()
    for hint, value in (
        (glfw.CONTEXT_VERSION_MAJOR, 3),
        (glfw.CONTEXT_VERSION_MINOR, 3),
        (glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE),
        (glfw.OPENGL_FORWARD_COMPAT, sys.platform == "darwin"),
        (glfw.AUTO_ICONIFY, False),  # a full screen stays up when focus moves
        (glfw.DEPTH_BITS, 0),
        (glfw.STENCIL_BITS, 0),
        (glfw.VISIBLE, behind is None),
    ):
        glfw.window_hint(hint, value)
    if window := glfw.create_window(*size, title, None, behind and behind.window):
        return WindowContext(glfw, window)
    failure = (glfw.get_error()[1] or b"it gave no cause").decode(errors="replace")
    trouble = driver_trouble(_older_driver(glfw), failure)
    glfw.terminate()
    raise UnstillError(f"a window with OpenGL 3.3 can't be opened: {trouble}")


def _older_driver(glfw: ModuleType) -> tuple[str, str] | None:
    glfw.default_window_hints()
    glfw.window_hint(glfw.VISIBLE, False)
    if not (window := glfw.create_window(1, 1, "", None, None)):
        return None
    with (context := WindowContext(glfw, window)):
        return identity(context)
