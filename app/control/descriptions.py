"""Layers and their settings as plain JSON values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import PureWindowsPath

from unstill.app.show.assets import DriveFile
from unstill.app.show.audio import OWN, AudioSpec
from unstill.app.show.layers import OpenLayer
from unstill.app.show.settings import AUDIO
from unstill.app.system.log import public_url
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
    content = next((values[name] for name in (type_, "text_file", "camera") if values.get(name)), type_)
    name = PureWindowsPath(values["source"]).name if "source" in values else content
    left, top, width, height = placement.exact.window
    box, window = placement.box, [left, top, left + width, top + height] if placement.subpixel else None
    return {
        "kind": type_,
        "model": kind and {"kind": kind.name, "title": kind.title, "icon": kind.icon, "panels": [*kind.panels]},
        "name": str(name),
        "values": values,
        "settings": [declaration(setting) for setting in settings],
        "box": [edge / side for edge, side in zip(box, (output.width, output.height) * 2, strict=True)],
        "window": window or [edge / side for edge, side in zip(placement.window, placement.whole * 2, strict=True)],
    }


def audio(spec: AudioSpec) -> Json:
    source, values = spec.source, shown(AUDIO, spec.table.values)
    own = source.path if isinstance(source, DriveFile) else OWN  # of what is heard unasked
    return {"name": PureWindowsPath(str(values["source"] or own)).name or str(values["source"]), "values": values}


def _public(setting: Setting, value: object) -> object:
    if isinstance(setting, File) and is_url(str(value)):
        return public_url(str(value))
    if isinstance(value, Mapping):
        return {name: _public(setting, part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_public(setting, part) for part in value]
    plain = math.isfinite(value) if isinstance(value, float) else isinstance(value, bool | int | None)
    return value if plain else str(value)  # TOML has times too, and nan
