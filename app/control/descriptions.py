"""Layers and their settings as plain JSON values."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import PureWindowsPath

from unstill.app.show.layers import OpenLayer
from unstill.app.system.paths import is_url
from unstill.models.planes import Layout
from unstill.models.settings import File, Json, Setting, Values
from unstill.render.layer import Placement


def declaration(setting: Setting) -> Json:
    own = {one.name: getattr(setting, one.name) for one in fields(setting) if one.name not in ("parse", "flag")}
    return {"type": setting.type_name, "takes": setting.takes, **own}


def given(layer: OpenLayer) -> Json:
    """Its settings as a scene file or an override gave them."""
    overrides = {name: value for name, value in layer.spec.overrides.items() if name in layer.values}
    return {**layer.table.values, **overrides}


def shown(settings: Sequence[Setting], values: Values) -> Json:
    """Every setting's value, as it can be given again."""
    return {setting.name: _public(setting, values.get(setting.name, setting.default)) for setting in settings}


def layer(layer: OpenLayer, placement: Placement, output: Layout) -> Json:
    type_, settings, kind = layer.spec.type, layer.spec.settings, layer.kind
    values = shown(settings, given(layer))
    name = PureWindowsPath(values["source"]).name if "source" in values else values[type_]
    box, window = placement.box, placement.window
    return {
        "kind": type_,
        "model": kind and {"kind": kind.name, "title": kind.title, "icon": kind.icon, "panels": [*kind.panels]},
        "name": str(name),
        "values": values,
        "settings": [declaration(setting) for setting in settings],
        "box": [edge / side for edge, side in zip(box, (output.width, output.height) * 2, strict=True)],
        "window": [edge / side for edge, side in zip(window, placement.whole * 2, strict=True)],
    }


def _public(setting: Setting, value: object) -> object:
    if isinstance(setting, File) and is_url(str(value)):
        from unstill.app.inputs.camera import public_name

        return public_name(str(value))
    return value if isinstance(value, bool | int | float | list | tuple | None) else str(value)  # TOML has times too
