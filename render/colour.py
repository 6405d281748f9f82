"""Showing a finished YUV frame as RGB."""

from dataclasses import replace

import cv2

from unstill.models.draws import Draw, Texture, TextureFormat
from unstill.models.planes import Array, Layout
from unstill.render.graph_executor import GraphExecutor


def rgb_draw(frame: Array, layout: Layout, size: tuple[int, int], *, upwards: bool = False) -> Draw:
    """Stretch `frame` over a target of `size`. `upwards` is for windows, whose first row is at the bottom.

    This is the one place where a picture is flipped.
    """
    across, down = layout.width / size[0], layout.height / size[1]
    origin, scale = ((0, layout.height), (across, -down)) if upwards else ((0, 0), (across, down))
    # Chroma is sited as in H.264: on the left pixel of its pair, and between its two rows.
    draw = planes_draw(layout.luma(frame), layout.chroma(frame), smooth=True)
    return replace(draw, uniforms={"origin": origin, "scale": scale, "siting": (0.5, 0)})


def planes_draw(luma: Array, chroma: Array, *, smooth: bool) -> Draw:
    """Planes as RGB, pixel for pixel."""
    textures = {
        "luma": Texture.of("frame luma", object(), luma, TextureFormat.R8, smooth=smooth),
        "chroma": Texture.of("frame chroma", object(), chroma, TextureFormat.RG8, smooth=smooth),
    }
    return Draw("to_rgb", textures, {"origin": (0, 0), "scale": (1, 1), "siting": (0, 0)})


def read_rgb(executor: GraphExecutor, frame: Array, layout: Layout) -> Array:
    """`frame` as a new array shaped (height, width, 3)."""
    size = layout.width, layout.height
    rows = executor.read(Texture("rgb", object(), size, TextureFormat.RGBA8, (rgb_draw(frame, layout, size),)))
    return cv2.cvtColor(rows.reshape(layout.height, layout.width, 4), cv2.COLOR_RGBA2RGB)
