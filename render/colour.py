"""Showing a frame's YUV planes as RGB."""

from dataclasses import replace
from typing import NamedTuple

import cv2

from unstill.models.draws import Draw, Texture, TextureFormat
from unstill.models.planes import Array
from unstill.render.graph_executor import GraphExecutor


class Planes(NamedTuple):
    luma: Texture  # R8
    chroma: Texture  # RG8, of half the size, rounded up


def uploaded(luma: Array, chroma: Array, *, smooth: bool) -> Planes:
    return Planes(
        Texture.of("frame luma", object(), luma, TextureFormat.R8, smooth=smooth),
        Texture.of("frame chroma", object(), chroma, TextureFormat.RG8, smooth=smooth),
    )


def rgb_draw(planes: Planes, size: tuple[int, int], *, upwards: bool = False) -> Draw:
    """Stretch smooth `planes` over a target of `size`. `upwards` is for windows, whose first row is at the bottom.

    This is the one place where a picture is flipped.
    """
    width, height = planes.luma.size
    across, down = width / size[0], height / size[1]
    origin, scale = ((0, height), (across, -down)) if upwards else ((0, 0), (across, down))
    # Chroma is sited as in H.264: on the left pixel of its pair, and between its two rows.
    return replace(planes_draw(planes), uniforms={"origin": origin, "scale": scale, "siting": (0.5, 0)})


def planes_draw(planes: Planes) -> Draw:
    """Planes as RGB, pixel for pixel."""
    return Draw("to_rgb", planes._asdict(), {"origin": (0, 0), "scale": (1, 1), "siting": (0, 0)})


def read_rgb(executor: GraphExecutor, planes: Planes) -> Array:
    """Smooth `planes` as a new array shaped (height, width, 3)."""
    size = planes.luma.size
    rows = executor.read(Texture("rgb", object(), size, TextureFormat.RGBA8, (rgb_draw(planes, size),)))
    return cv2.cvtColor(rows.reshape(*size[::-1], 4), cv2.COLOR_RGBA2RGB)
