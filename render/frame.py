"""A finished picture. This imports no OpenGL, since a run that only copies packets has frames too."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from unstill.models.planes import Array, Layout

if TYPE_CHECKING:
    from unstill.render.colour import Planes


@dataclass(frozen=True)
class Frame:
    """Its arrays and planes are never written again, so any thread may keep them."""

    yuv: Array  # empty if the frame is only for a window, and has stayed on the GPU
    layout: Layout
    _to_rgb: Callable[[Array, Layout], Array]
    alpha: Array | None = None  # straight, (height, width); None is opaque
    planes: "Planes | None" = None  # the same picture, where the window's context can read it

    @cached_property
    def rgb(self) -> Array:
        """Drawn on first use, which must be in the frame loop's thread."""
        return self._to_rgb(self.yuv, self.layout)


Submitted: TypeAlias = Callable[[], Frame]  # waits until the frame is finished; call it in the thread that drew
