"""Getting an OpenGL 3.3 core context, with or without a window."""

import sys
from collections.abc import Callable
from typing import Any

import moderngl

from unstill.models.errors import UnstillError
from unstill.models.memory_limit import memory_limit_remedy

GL_VERSION = 330
EGL_DEVICES = 4
DEBIAN_PACKAGES = "libgl1 libegl1 libegl-mesa0 libglx-mesa0 libgl1-mesa-dri"


def headless_context() -> moderngl.Context:
    failures = []
    for settings in _attempts(sys.platform):
        try:
            return moderngl.create_context(require=GL_VERSION, standalone=True, **settings)
        except Exception as error:  # glcontext raises nothing narrower
            failures.append(" ".join(str(error).split()))
    raise UnstillError(f"OpenGL 3.3 is not available ({failures[0]}); {gl_remedy()}")


def current_context(find_function: Callable[[str], int | None]) -> moderngl.Context:
    """Wrap the context that a window has made current, whichever system made it."""
    moderngl.init_context(_Loader(find_function))
    return moderngl.get_context()


def gl_remedy() -> str:
    if limited := memory_limit_remedy():
        return limited
    if sys.platform.startswith("linux"):
        return f"install Mesa, on Debian or Ubuntu with `sudo apt install {DEBIAN_PACKAGES}`"
    return "install or update the graphics driver"


def _attempts(platform: str) -> list[dict[str, Any]]:
    if platform in ("win32", "darwin"):
        return [{}]  # WGL and CGL
    # Mesa lists its software renderer after the GPUs, which a service account may be unable to open. GLX comes last.
    return [*({"backend": "egl", "device_index": index} for index in range(EGL_DEVICES)), {}]


class _Loader:
    def __init__(self, find_function: Callable[[str], int | None]) -> None:
        self._find_function = find_function

    def load_opengl_function(self, name: str) -> int:
        return self._find_function(name) or 0

    def release(self) -> None:
        """The window owns the context."""
