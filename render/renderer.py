"""Drawing with no window."""

from contextlib import AbstractContextManager
from typing import Self

from unstill.models.draws import Texture
from unstill.models.planes import Array, Layout
from unstill.render.colour import read_rgb
from unstill.render.context import headless_context
from unstill.render.graph_executor import GraphExecutor
from unstill.render.programs import Programs


class Renderer:
    """A headless context. Each call makes it current, so that several renderers can share a thread."""

    def __init__(self) -> None:
        self._gl = headless_context()
        with self._gl:
            self.description = f"{self._gl.info['GL_RENDERER']}, OpenGL {self._gl.info['GL_VERSION']}"
        self._programs = Programs(self._gl)
        self._executor, self._converter = self.executor(), self.executor()

    def current(self) -> AbstractContextManager[object]:
        return self._gl

    def executor(self) -> GraphExecutor:
        """A new executor, to be used and released within `current()`."""
        return GraphExecutor(self._programs)

    def read(self, texture: Texture) -> Array:
        with self._gl:
            return self._executor.read(texture)

    def rgb(self, frame: Array, layout: Layout) -> Array:
        with self._gl:
            return read_rgb(self._converter, frame, layout)

    def close(self) -> None:
        with self._gl:
            self._executor.release()
            self._converter.release()
        self._gl.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
