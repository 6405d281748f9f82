"""Drawing into a window."""

from collections.abc import Callable

from unstill.models.model import Format
from unstill.models.planes import Array
from unstill.render.colour import read_rgb, rgb_draw
from unstill.render.context import current_context
from unstill.render.graph_executor import GraphExecutor
from unstill.render.programs import Programs


class Screen:
    """Shows finished frames in the current context, with black bars where the window has another shape."""

    def __init__(self, find_function: Callable[[str], int | None], format_: Format) -> None:
        self._gl = current_context(find_function)
        self._executor = GraphExecutor(Programs(self._gl))
        self._format = format_

    def show(self, frame: Array, width: int, height: int) -> None:
        aspect = self._format.aspect
        size = max(1, min(width, round(height * aspect))), max(1, min(height, round(width / aspect)))
        screen = self._gl.screen
        # The scissor box would stay at the window's first size.
        screen.scissor = screen.viewport = (0, 0, width, height)
        screen.use()
        screen.clear(alpha=1.0)
        screen.viewport = ((width - size[0]) // 2, (height - size[1]) // 2, *size)
        self._executor.draw(rgb_draw(frame, self._format.layout, size, upwards=True), screen)

    def rgb(self, frame: Array) -> Array:
        return read_rgb(self._executor, frame, self._format.layout)
