"""Where a new layer first lies, so that it hides neither itself nor all that is below."""

from unstill.app.engine.layer_stack import Layer
from unstill.models.model import Format
from unstill.models.settings import Values

_IMAGE_SHARE, _INSET_SHARE = 0.3, 0.55  # of the output's width or height, whichever it reaches first
_SAME_SHAPE = 0.15


def first_place(layer: Layer, output: Format, *, bottom: bool) -> Values:
    kind, names = layer.spec.kind, {setting.name for setting in layer.spec.settings}
    is_face, is_maze = "backdrop" in names, "walls" in names
    if kind in ("text", "colour"):
        return {}
    if bottom:
        return {"fit": "contain"} if is_face or is_maze or not getattr(layer.source, "opaque", True) else {}
    if is_face:
        return {"backdrop": "none"}
    shape = float(layer.source.format.aspect / output.aspect)
    if kind != "picture" and not getattr(layer.source, "opaque", True) and abs(shape - 1) < _SAME_SHAPE:
        return {"fit": "cover"}  # an overlay, such as snow
    share = _IMAGE_SHARE if kind == "picture" else _INSET_SHARE
    return {"scale": max(0.001, round(share * min(1, shape), 3))}
