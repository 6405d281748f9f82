"""Where a new layer first lies, so that it hides neither itself nor all that is below."""

from unstill.app.kinds.descriptor import DefaultPlacement
from unstill.app.show.layers import OpenLayer
from unstill.models.model import Format
from unstill.models.settings import Values

_IMAGE_SHARE, _INSET_SHARE = 0.3, 0.55  # of the output's width or height, whichever it reaches first
_SAME_SHAPE = 0.15


def first_place(layer: OpenLayer, output: Format, *, bottom: bool) -> Values:
    own, is_image = layer.kind.placement if layer.kind else DefaultPlacement(), layer.spec.type == "picture"
    if not layer.has_size:
        return {}
    if bottom:
        return own.bottom or ({} if layer.source.opaque else {"fit": "contain"})
    if own.above is not None:
        return own.above
    shape = float(layer.source.format.aspect / output.aspect)
    if not (is_image or layer.source.opaque) and abs(shape - 1) < _SAME_SHAPE:
        return {"fit": "cover"}  # an overlay, such as snow
    return {"scale": max(0.001, round((_IMAGE_SHARE if is_image else _INSET_SHARE) * min(1, shape), 3))}
