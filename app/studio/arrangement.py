"""Where a new layer first lies, and changes of order that leave every layer looking as it did."""

from unstill.app.kinds.descriptor import DefaultPlacement
from unstill.app.show.layers import MISSING, OpenLayer, Scene, fit_at
from unstill.app.show.show import natural_format
from unstill.app.studio.document import Block, Document
from unstill.models.model import Format
from unstill.models.settings import Values

_IMAGE_SHARE, _INSET_SHARE = 0.3, 0.55  # of the output's width or height, whichever it reaches first
_SAME_SHAPE = 0.15


def with_new_layer(document: Document, scene: Scene, block: Block, layer: OpenLayer, output: Format) -> Document:
    """On top, so that it hides neither itself nor all that is below. But the first backdrop goes behind the rest."""
    behind = bool(scene) and _is_backdrop(layer) and not any(map(_fills, scene))
    first = _first_place(layer, output, bottom=behind or not scene)
    added = document.added(block, 0 if behind else None).with_values(block.id, _unset(first, layer))
    if not behind:
        return added
    lifted = _unset(_placement(scene[0]).above or {}, scene[0])  # such as an avatar, which becomes a cut-out
    added = _as_they_looked(added, scene) if not lifted else added
    return added.with_values(str(scene[0].table.id), lifted)


def rearranged(document: Document, scene: Scene) -> Document:
    """`document` holds the layers of `scene`, or some of them, in a new order."""
    by_id = {layer.table.id: layer for layer in scene}
    after = [by_id[block.id] for block in document.array("layer")]
    if after and (old := natural_format(scene)) != (new := natural_format(after)):
        size, rate = f"{old.layout.width}x{old.layout.height}", str(old.rate)
        kept = {"size": size if old.layout != new.layout else None, "fps": rate if old.rate != new.rate else None}
        document = document.with_top({name: one for name, one in kept.items() if name not in document.top})
    return _as_they_looked(document, scene)


def _as_they_looked(document: Document, scene: Scene) -> Document:
    """Some defaults differ at the bottom. A layer that comes to it or leaves it has them written out."""
    ids = [block.id for block in document.array("layer")]
    for number, layer in enumerate(scene):
        was_bottom, id_ = number == 0, str(layer.table.id)
        if id_ in ids and (id_ == ids[0]) != was_bottom and layer.spec.type != MISSING:
            kept = {name: ends[not was_bottom] for name, ends in _placement(layer).automatic.items()}
            if (fit := fit_at(layer, bottom=was_bottom)) != fit_at(layer, bottom=not was_bottom):
                kept["fit"] = fit
            document = document.with_values(id_, _unset(kept, layer))
    return document


def _first_place(layer: OpenLayer, output: Format, *, bottom: bool) -> Values:
    own, is_image = _placement(layer), layer.spec.type == "picture"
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


def _placement(layer: OpenLayer) -> DefaultPlacement:
    return layer.kind.placement if layer.kind else DefaultPlacement()


def _unset(values: Values, layer: OpenLayer) -> Values:
    return {name: value for name, value in values.items() if name not in layer.table.values}


def _is_backdrop(layer: OpenLayer) -> bool:
    """Footage or a surface. An image may be a logo, and a camera shows a person."""
    own = _placement(layer)
    return (
        layer.spec.type in ("clip", "model") and layer.source.opaque and own.above is None and "fit" not in own.bottom
    )


def _fills(layer: OpenLayer) -> bool:
    values = layer.values
    covers = values["fit"] in ("cover", "stretch") and min(values["scale"] or (0,)) >= 1
    return bool(layer.spec.type == MISSING or (covers and layer.source.opaque and not values["hidden"]))
