"""Layers and their settings as plain JSON values."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import PureWindowsPath
from typing import Any

from unstill.app.control.confinement import CAMERA_SETTINGS
from unstill.app.engine.layer_stack import Layer
from unstill.app.show.tables import is_url
from unstill.models.planes import Layout
from unstill.models.settings import Setting, Values
from unstill.render.layer import Placement

Json = dict[str, Any]


def declaration(setting: Setting) -> Json:
    info = {field.name: getattr(setting, field.name) for field in fields(setting) if field.name != "parse"}
    return {"type": type(setting).__name__.lower(), "takes": setting.takes, **info}


def given(layer: Layer) -> Json:
    """Its settings as a scene file or a flag gave them."""
    return {**layer.table.values, **{name: value for name, value in layer.spec.flags.items() if name in layer.values}}


def shown(settings: Sequence[Setting], values: Values) -> Json:
    """Every setting's value, as it can be given again."""
    return {setting.name: _public(setting.name, values.get(setting.name, setting.default)) for setting in settings}


def layer(layer: Layer, placement: Placement, output: Layout) -> Json:
    kind, settings = layer.spec.kind, layer.spec.settings
    values = shown(settings, given(layer))
    name = PureWindowsPath(values["source"]).name if "source" in values else values[kind]
    box, window = placement.box, placement.window
    return {
        "kind": kind,
        "name": str(name),
        "values": values,
        "settings": [declaration(setting) for setting in settings],
        "box": [edge / side for edge, side in zip(box, (output.width, output.height) * 2, strict=True)],
        "window": [edge / side for edge, side in zip(window, placement.whole * 2, strict=True)],
    }


def _public(name: str, value: object) -> object:
    if name in CAMERA_SETTINGS and is_url(str(value)):
        from unstill.app.inputs.camera import public_name

        return public_name(str(value))
    return value if isinstance(value, bool | int | float | list | tuple | None) else str(value)  # TOML has times too
