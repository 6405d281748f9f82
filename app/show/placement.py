"""From a layer's settings, in fractions, to its place in pixels."""

import math
from typing import NamedTuple, TypeAlias

from unstill.app.system.setting_types import REFERENCE_HEIGHT
from unstill.models.errors import UnfitInputError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format
from unstill.models.settings import Values
from unstill.render.layer import Box, Placement, Subpixel

Pair: TypeAlias = tuple[float, float]

GEOMETRY = ("at", "scale", "crop", "rotation", "font_size")
_LEAST_KEPT = 0.01  # of a side, where curves crop it from both ends
_SIZES_AN_OCTAVE = 2
_SIDES = {"left": 0.5, "right": -0.5}


class _Lie(NamedTuple):
    """In the output's pixels, with no rounding."""

    centre: Pair
    shown: Pair
    whole: Pair
    corner: Pair  # of the part that shows, in fractions of the whole


def place(values: Values, extent: Pair, output: Format, *, even: bool) -> Placement:
    """Edges lie on whole pixels, so that nothing is blurred by its place. YUV needs `even` ones.

    `extent` gives the picture's shape, and for text with a `font_size` its size. That holds at `set_size`, if
    the text is set once and then zoomed.
    """
    lie = _lie(values, extent, output)
    if max(lie.shown) > MAX_SIDE + 1:
        size = f"{lie.shown[0]:.0f}x{lie.shown[1]:.0f}"
        remedy = "give a smaller font_size, or less text" if values.get("font_size") else "give a smaller scale"
        raise UnfitInputError(f"the layer would be {size}, over {MAX_SIDE} pixels a side; {remedy}")
    x = _edges(lie.centre[0], lie.shown[0], output.layout.width, even)
    y = _edges(lie.centre[1], lie.shown[1], output.layout.height, even)
    whole_x, *window_x = _window(x[1] - x[0], lie.shown[0] / lie.whole[0], lie.corner[0])
    whole_y, *window_y = _window(y[1] - y[0], lie.shown[1] / lie.whole[1], lie.corner[1])
    window = Box(window_x[0], window_y[0], window_x[1], window_y[1])
    pixelated = values["scaling"] == "nearest"
    return Placement(Box(x[0], y[0], x[1], y[1]), values["rotation"] % 360, (whole_x, whole_y), window, pixelated)


def place_moving(values: Values, largest: Values, extent: Pair, output: Format, most_pixels: int) -> Placement:
    """Between pixels, so that a slow move is smooth. The picture keeps to a few sizes, and is seldom made again."""
    lie = _lie(values, extent, output)
    top = _lie({**largest, "crop": values["crop"]}, extent, output).whole
    if largest["crop"] != values["crop"]:  # which zooms in
        top = _lie({**largest, "crop": (0, 0, 0, 0)}, extent, output).whole
    steps = math.ceil(_SIZES_AN_OCTAVE * math.log2(max(lie.whole[0] / top[0], lie.whole[1] / top[1])) - 1e-6)
    zoom = min(2 ** (steps / _SIZES_AN_OCTAVE), math.sqrt(most_pixels / (top[0] * top[1])), MAX_SIDE / max(top))
    width, height = (2 * max(1, round(side * zoom / 2)) for side in top)
    (x, y), (across, down) = lie.centre, lie.shown
    box = Box(math.floor(x - across / 2), math.floor(y - down / 2), math.ceil(x + across / 2), math.ceil(y + down / 2))
    subpixel = Subpixel(lie.centre, lie.shown, (*lie.corner, across / lie.whole[0], down / lie.whole[1]))
    return Placement(box, values["rotation"] % 360, (width, height), Box(0, 0, width, height), subpixel=subpixel)


def box_size(values: Values, extent: Pair, output: Format) -> Pair | None:
    """Of the box that a layer is fitted into, in square pixels. None for text that its font sizes."""
    if not (scale := values["scale"]):
        return None
    width = scale[0] * output.layout.width * float(output.pixel_aspect)
    return width, width * extent[1] / extent[0] if values["fit"] is None else scale[-1] * output.layout.height


def _lie(values: Values, extent: Pair, output: Format) -> _Lie:
    width, height = output.layout.width, output.layout.height
    left, top, right, bottom = values["crop"]
    kept = max(1 - left - right, _LEAST_KEPT), max(1 - top - bottom, _LEAST_KEPT)
    shape = extent[0] / extent[1] / float(output.pixel_aspect) * kept[0] / kept[1]
    scale, fit, x = values["scale"], values["fit"], values["at"][0] * width
    if values.get("font_size"):
        zoom = values["font_size"] / values.get("set_size", values["font_size"])
        down = extent[1] * kept[1] * zoom * height / REFERENCE_HEIGHT
        box, fit = (down * shape, down), "stretch"
        x += 0 if scale else _SIDES.get(values["align"], 0) * box[0]  # so that its edge stays when it is retyped
    else:
        box = scale[0] * width, scale[0] * width / shape if fit is None else scale[-1] * height
    filling = box
    if fit in ("cover", "contain"):
        across = (max if fit == "cover" else min)(box[0], box[1] * shape)
        filling = across, across / shape
    shown = min(box[0], filling[0]), min(box[1], filling[1])
    corner = (
        min(left, 1 - kept[0]) + kept[0] * (1 - shown[0] / filling[0]) / 2,
        min(top, 1 - kept[1]) + kept[1] * (1 - shown[1] / filling[1]) / 2,
    )
    return _Lie((x, values["at"][1] * height), shown, (filling[0] / kept[0], filling[1] / kept[1]), corner)


def _edges(centre: float, length: float, side: int, even: bool) -> tuple[int, int]:
    step = 2 if even else 1
    near = step * round((centre - length / 2) / step)
    if abs(centre + length / 2 - side) < 0.5 and near < side:
        return near, side  # even when the output's side is odd
    return near, near + step * max(1, round(length / step))


def _window(length: int, share: float, corner: float) -> tuple[int, int, int]:
    """Along one axis: the whole picture's length, and the ends of the `share` of it that shows."""
    whole = max(length, round(length / share))
    near = min(round(whole * corner), whole - length)
    return whole, near, near + length
