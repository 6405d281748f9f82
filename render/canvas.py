"""Where layers are gathered: as YUV or as RGBA, by the CPU or by shaders.

All four canvases give the same picture, but for rounding and the resolution of its chroma.
"""

from typing import Any, Protocol, TypeVar

from unstill.models.planes import Layout
from unstill.render.frame import Submitted
from unstill.render.gpu_canvas import GpuRgbaCanvas, GpuYuvCanvas
from unstill.render.layer import PlacedPicture
from unstill.render.layer_renderer import LayerRenderer
from unstill.render.renderer import Renderer
from unstill.render.software_canvas import RgbaCanvas, YuvCanvas

Pixels = TypeVar("Pixels")


class Canvas(Protocol[Pixels]):
    """Use it while its renderer is current. Only `add` writes to the pixels that it is given."""

    @property
    def layout(self) -> Layout: ...

    def blank(self) -> Pixels: ...

    def copy(self, pixels: Pixels) -> Pixels: ...

    def filled_by(self, layer: PlacedPicture, layer_renderer: LayerRenderer) -> Pixels | None:
        """The layer's own pixels, which must not be written to, if they are just what adding it would give."""

    def add(self, pixels: Pixels, layer: PlacedPicture, layer_renderer: LayerRenderer) -> None: ...

    def faded(self, first: Pixels, second: Pixels, share: float) -> Pixels:
        """`share` of the way from one to the other."""

    def turned(self, pixels: Pixels, quarters: int) -> Pixels:
        """Clockwise."""

    def submit(self, pixels: Pixels, layout: Layout) -> Submitted:
        """`layout` is that of the pixels, which may have been turned."""


def canvas_for(renderer: Renderer, layout: Layout, *, transparent: bool, rgb: bool, read: bool) -> Canvas[Any]:
    """With `rgb`, every pixel keeps its own colour. Without `read`, frames may be of use only to the window."""
    if transparent or rgb:
        return GpuRgbaCanvas(renderer, layout, transparent, rgb) if renderer.on_gpu else RgbaCanvas(layout, transparent)
    return (
        GpuYuvCanvas(renderer, layout, read or not renderer.has_window)
        if renderer.on_gpu
        else YuvCanvas(renderer, layout)
    )
