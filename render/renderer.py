"""Drawing off screen."""

from contextlib import AbstractContextManager
from typing import Self

from unstill.models.draws import Texture
from unstill.models.planes import Array, Layout
from unstill.render.colour import read_rgb, uploaded
from unstill.render.context import Context, NativeContext, headless_context
from unstill.render.drivers import composites_on_gpu
from unstill.render.graph_executor import GraphExecutor
from unstill.render.programs import Programs
from unstill.render.read_back import ReadBack
from unstill.render.stores import Surfaces


class Renderer:
    """Each call makes its context current, so that several renderers can share a thread."""

    def __init__(self, shared: NativeContext | None = None) -> None:
        """`shared` is a context whose textures a window can show. Without one, no display is needed."""
        self.context = context = headless_context() if shared is None else Context(shared)
        self.description = f"{context.renderer}, OpenGL {context.version}"
        self.on_gpu, self.has_window = composites_on_gpu(context.renderer), shared is not None
        self.surfaces, self.read_back = Surfaces(context.gl), ReadBack(context)
        self._programs = Programs(context.gl)
        self.own_executor, self._converter = self.executor(), self.executor()

    def current(self) -> AbstractContextManager[object]:
        return self.context

    def executor(self) -> GraphExecutor:
        """A new executor, to be used and released within `current()`."""
        return GraphExecutor(self._programs)

    def read(self, texture: Texture) -> Array:
        with self.context:
            return self.own_executor.read(texture)

    def rgb(self, frame: Array, layout: Layout) -> Array:
        with self.context:
            return read_rgb(self._converter, uploaded(layout.luma(frame), layout.chroma(frame), smooth=True))

    def close(self) -> None:
        with self.context:
            for owner in (self.own_executor, self._converter, self.surfaces, self.read_back):
                owner.release()
        self.context.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
