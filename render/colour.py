"""Showing a finished YUV frame as RGB."""

import cv2

from unstill.models.draws import Draw, Texels, Texture
from unstill.models.planes import Array, Layout
from unstill.render.painter import Painter


def rgb_draw(frame: Array, layout: Layout, size: tuple[int, int], *, upwards: bool = False) -> Draw:
    """Stretch `frame` over a target of `size`. `upwards` is for windows, whose first row is at the bottom.

    This is the one place where a picture is flipped.
    """
    textures = {
        "luma": Texture.of("luma", object(), layout.luma(frame), Texels.R8, smooth=True),
        "chroma": Texture.of("chroma", object(), layout.chroma(frame), Texels.RG8, smooth=True),
    }
    across, down = layout.width / size[0], layout.height / size[1]
    origin, scale = ((0, layout.height), (across, -down)) if upwards else ((0, 0), (across, down))
    return Draw("to_rgb", textures, {"origin": origin, "scale": scale})


def read_rgb(painter: Painter, frame: Array, layout: Layout) -> Array:
    """`frame` as a new array shaped (height, width, 3)."""
    size = layout.width, layout.height
    rows = painter.read(Texture("rgb", object(), size, Texels.RGBA8, (rgb_draw(frame, layout, size),)))
    return cv2.cvtColor(rows.reshape(layout.height, layout.width, 4), cv2.COLOR_RGBA2RGB)
