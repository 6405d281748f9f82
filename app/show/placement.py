"""From a layer's settings, in fractions, to its place in pixels."""

from unstill.models.errors import UnfitInputError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format
from unstill.models.settings import Values
from unstill.render.layer import Box, Placement


def place(values: Values, aspect: float, output: Format, *, even: bool) -> Placement:
    """Edges lie on whole pixels, so that nothing is blurred by its place. YUV needs `even` ones."""
    width, height = output.layout.width, output.layout.height
    left, top, right, bottom = values["crop"]
    kept = 1 - left - right, 1 - top - bottom
    shape = aspect / float(output.pixel_aspect) * kept[0] / kept[1]
    scale, fit = values["scale"], values["fit"]
    box = scale[0] * width, scale[-1] * height
    if fit is None:
        box = box[0], box[0] / shape
    filling = box
    if fit in ("cover", "contain"):
        across = (max if fit == "cover" else min)(box[0], box[1] * shape)
        filling = across, across / shape
    shown = min(box[0], filling[0]), min(box[1], filling[1])
    if max(shown) > MAX_SIDE + 1:
        size = f"{shown[0]:.0f}x{shown[1]:.0f}"
        raise UnfitInputError(f"the layer would be {size}, over {MAX_SIDE} pixels a side; give a smaller scale")

    x = _edges(values["at"][0] * width, shown[0], width, even)
    y = _edges(values["at"][1] * height, shown[1], height, even)
    whole_x, *window_x = _window(x[1] - x[0], shown[0] / filling[0], left, kept[0])
    whole_y, *window_y = _window(y[1] - y[0], shown[1] / filling[1], top, kept[1])
    window = Box(window_x[0], window_y[0], window_x[1], window_y[1])
    pixelated = values["scaling"] == "nearest"
    return Placement(Box(x[0], y[0], x[1], y[1]), values["rotation"] % 360, (whole_x, whole_y), window, pixelated)


def _edges(centre: float, length: float, side: int, even: bool) -> tuple[int, int]:
    step = 2 if even else 1
    near = step * round((centre - length / 2) / step)
    if abs(centre + length / 2 - side) < 0.5 and near < side:
        return near, side  # even when the output's side is odd
    return near, near + step * max(1, round(length / step))


def _window(length: int, share: float, cut: float, kept: float) -> tuple[int, int, int]:
    """Along one axis: the whole picture's length, and the ends of the middle `share` of what the crop has kept."""
    whole = max(length, round(length / (share * kept)))
    near = min(round(whole * (cut + kept * (1 - share) / 2)), whole - length)
    return whole, near, near + length
