"""Drawing into a window."""

from unstill.models.planes import Array
from unstill.render.colour import Planes, read_rgb, rgb_draw
from unstill.render.context import Context
from unstill.render.graph_executor import GraphExecutor
from unstill.render.programs import Programs


class Screen:
    """Shows finished frames in the current context, with black bars where the window has another shape."""

    def __init__(self, context: Context, aspect: float) -> None:
        self._gl, self._aspect = context.gl, aspect
        self._executor = GraphExecutor(Programs(context.gl))

    def show(self, planes: Planes, width: int, height: int) -> None:
        aspect = self._aspect
        size = max(1, min(width, round(height * aspect))), max(1, min(height, round(width / aspect)))
        screen = self._gl.screen
        # The scissor box would stay at the window's first size.
        screen.scissor = screen.viewport = (0, 0, width, height)
        screen.use()
        screen.clear(alpha=1.0)
        screen.viewport = ((width - size[0]) // 2, (height - size[1]) // 2, *size)
        self._executor.draw(rgb_draw(planes, size, upwards=True), screen)

    def rgb(self, planes: Planes) -> Array:
        return read_rgb(self._executor, planes)
