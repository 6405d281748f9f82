"""An OpenGL 3.3 core context, with or without a window."""

import sys
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_char_p, c_uint, c_uint64, c_void_p
from typing import Any, Protocol, Self

import glcontext
import moderngl

from unstill.models.errors import UnstillError
from unstill.render.drivers import driver_trouble

GL_VERSION, _ANY_VERSION = 330, 100
EGL_DEVICES = 4
_RENDERER, _VERSION = 0x1F01, 0x1F02
_COMMANDS_COMPLETE, _TIMEOUT_EXPIRED = 0x9117, 0x911B


class NativeContext(Protocol):
    """A system's own context, in the form that moderngl takes. It is current between its entry and its exit."""

    def load_opengl_function(self, name: str) -> int: ...

    def __enter__(self) -> object: ...

    def __exit__(self, *_: object) -> object: ...

    def release(self) -> None: ...


class Context:
    """Current within `with`, which may be nested. It belongs to one thread."""

    def __init__(self, native: NativeContext, *, has_screen: bool = False) -> None:
        self._native, self._depth = native, 0
        with self:
            self.renderer, self.version = identity(native)
            self.gl = moderngl.create_context(GL_VERSION, standalone=not has_screen, context=native)  # type: ignore[arg-type]

    def function(self, name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
        """One that moderngl lacks. Unlike moderngl's, it lets other threads run while it waits."""
        return CFUNCTYPE(result, *arguments)(self._native.load_opengl_function(name))

    def fence(self) -> Callable[[], None]:
        """Set the GPU to work on all that was drawn so far. Call the result, once, to wait until that is done."""
        fence = self.function("glFenceSync", c_void_p, c_uint, c_uint)(_COMMANDS_COMPLETE, 0)
        self.function("glFlush", None)()

        def wait() -> None:
            is_done = self.function("glClientWaitSync", c_uint, c_void_p, c_uint, c_uint64)
            while is_done(fence, 0, 10**9) == _TIMEOUT_EXPIRED:
                pass
            self.function("glDeleteSync", None, c_void_p)(fence)

        return wait

    def release(self) -> None:
        self.gl.release()

    def __enter__(self) -> Self:
        if not self._depth:
            self._native.__enter__()
        self._depth += 1
        return self

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._native.__exit__(None, None, None)


def identity(native: NativeContext) -> tuple[str, str]:
    """The renderer and version of a current context, however old."""
    text = CFUNCTYPE(c_char_p, c_uint)(native.load_opengl_function("glGetString"))
    return (text(_RENDERER) or b"").decode(errors="replace"), (text(_VERSION) or b"").decode(errors="replace")


def headless_context() -> Context:
    failures = []
    for settings in _attempts(sys.platform):
        try:
            return Context(_native(GL_VERSION, **settings))
        except Exception as error:  # glcontext raises nothing narrower
            failures.append(" ".join(str(error).split()))
    raise UnstillError(f"OpenGL 3.3 is not available: {driver_trouble(_older_driver(), failures[0])}")


def _older_driver() -> tuple[str, str] | None:
    for settings in _attempts(sys.platform):
        try:
            native = _native(_ANY_VERSION, **settings)
        except Exception:
            continue
        with native:
            found = identity(native)
        native.release()
        return found
    return None


def _native(version: int, backend: str | None = None, **settings: int) -> NativeContext:
    create = glcontext.get_backend_by_name(backend) if backend else glcontext.default_backend()
    return create(mode="standalone", glversion=version, **settings)


def _attempts(platform: str) -> list[dict[str, Any]]:
    if platform in ("win32", "darwin"):
        return [{}]  # WGL and CGL
    # Mesa lists its software renderer after the GPUs, which a service account may be unable to open. GLX comes last.
    return [*({"backend": "egl", "device_index": index} for index in range(EGL_DEVICES)), {}]
