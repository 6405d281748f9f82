"""From a layer's table to its source, opened, and its settings, checked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from unstill.app.engine.layer_stack import Layer, LayerSpec
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetCache
from unstill.app.show.tables import Table
from unstill.models.model import Source
from unstill.models.settings import Setting, SettingError, Values, nearest, resolve

_KINDS = ("source", "camera", "text", "colour")
_OWN: dict[str, Sequence[Setting]] = {
    "model": [declared.SOURCE],
    "picture": [declared.SOURCE],
    "clip": [declared.SOURCE, *declared.CLIP],
    "camera": [declared.CAMERA],
    "text": [declared.WORDS, declared.COLOUR, declared.FONT],
    "colour": [declared.COLOUR],
}
_COMMAND_LINE = Table({})
_FILES = ("source", "mask", "learn_mask")
# A change to any other setting needs nothing to be opened.
_OPENED = {*_KINDS, *_FILES, "font", "drive", *(setting.name for setting in declared.CLIP)}
_TEXT_WIDTH, _LINE_HEIGHT = 0.9, 0.08


def open_layer(table: Table, flags: Values, assets: AssetCache, *, bottom: bool) -> Layer:
    """Of the `flags`, it takes those that it has a setting for, over the table's own."""
    with table.error_context("source"):
        kind = _kind(table, assets)

    def origin(name: str) -> Table:
        return _COMMAND_LINE if name in flags else table

    settings = [*_OWN[kind], *declared.LAYER]
    values = _checked(settings, table, flags, every=False)
    for name in _FILES:
        if values.get(name) is not None:
            with origin(name).error_context(name):
                values[name] = origin(name).path(values[name])
    with origin("mask").error_context("mask"):
        mask = values["mask"] and assets.mask(values["mask"])
    with table.error_context({"camera": "camera", "text": "font"}.get(kind, "source")):
        source = _open(kind, values, table, assets, bottom)
    if getattr(source, "follows_faces", False):
        settings.append(declared.DRIVE)
        assets.synthetic = True
    if clashes := {setting.name for setting in source.settings} & set(values):
        raise TypeError(f"a model's settings must not be named as a layer's are: {clashes}")
    values = _checked([*settings, *source.settings], table, flags, every=True, owner=f"this {kind}'s layer")
    rate = source.format.rate if kind in ("model", "clip", "camera") else None
    sized, spec = kind not in ("colour", "text"), LayerSpec(kind, [*settings, *source.settings], flags, bottom)
    layer = Layer(source, _boxed(values, bottom), table, mask, None, kind != "colour", sized, rate, spec)
    with origin("drive").error_context("drive"):
        return layer if values.get("drive") is None else _driven(layer, origin("drive"), assets)


def altered(layer: Layer, changes: Values, assets: AssetCache) -> Layer:
    """As if its table had held `changes`, where None leaves a setting out."""
    spec, given = layer.spec, {**layer.table.values, **changes}
    table = replace(layer.table, values={name: value for name, value in given.items() if value is not None})
    flags = {name: value for name, value in spec.flags.items() if name not in changes}
    if _OPENED & changes.keys():
        return open_layer(table, flags, assets, bottom=spec.bottom)
    values = _boxed(_checked(spec.settings, table, flags, every=True), spec.bottom)
    return replace(layer, values=values, table=table, spec=replace(spec, flags=flags))


def layer_of(source: Source, given: Values) -> Layer:
    """A layer of a source that is already open."""
    plain = [setting for setting in declared.LAYER if setting.name != "mask"]
    return Layer(source, _boxed(resolve([*source.settings, *plain], given), True), _COMMAND_LINE)


def _kind(table: Table, assets: AssetCache) -> str:
    named = [name for name in _KINDS if name in table.values]
    if not named:
        for name in table.values:
            if hint := nearest(name, _KINDS):
                raise SettingError(name, f"a layer has no setting {name}; {hint}")
        raise SettingError("", "this layer shows nothing; give it a source, a camera, a text or a colour")
    if named[1:] and named != ["text", "colour"]:
        raise SettingError(named[1], f"this layer has both {named[0]} and {named[1]}; give each a layer of its own")
    if named[0] != "source":
        return named[0]
    if (kind := assets.kind(table.path(declared.SOURCE.checked(table.values["source"])))) not in _OWN:
        raise SettingError("source", f"a layer can't show a {kind}; name a model, a clip or a picture")
    return kind


def _checked(
    settings: Sequence[Setting], table: Table, flags: Values, *, every: bool, owner: str = ""
) -> dict[str, Any]:
    """The values of `settings`. With `every`, the table may hold no others."""
    names = {setting.name for setting in settings}
    with table.error_context():
        values = resolve(settings, {k: v for k, v in table.values.items() if every or k in names}, owner)
    values |= resolve([s for s in settings if s.name in flags], {k: v for k, v in flags.items() if k in names})
    with (_COMMAND_LINE if "crop" in flags else table).error_context():
        left, top, right, bottom = values["crop"]
        if max(left + right, top + bottom) > 0.99:
            raise SettingError("crop", "crop leaves nothing; give the fractions to cut from each side")
    return values


def _boxed(values: Values, bottom: bool) -> Values:
    """With a scale always, and with a fit unless the layer keeps its own shape."""
    scale, fit = values["scale"], values["fit"]
    if scale is None and "text" in values:
        lines = values["text"].strip("\n").count("\n") + 1
        return {**values, "scale": (_TEXT_WIDTH, min(_TEXT_WIDTH, _LINE_HEIGHT * lines)), "fit": fit or "contain"}
    if scale is None or len(scale) == 2:
        fills = "colour" in values and "text" not in values
        fit = fit or ("stretch" if fills else "cover" if bottom and "text" not in values else "contain")
    return {**values, "scale": scale or (1.0,), "fit": fit}


def _open(kind: str, values: Values, table: Table, assets: AssetCache, bottom: bool) -> Source:
    if kind == "model":
        return assets.model(values["source"], continued=bottom)
    if kind == "clip":
        return assets.learned(values) if values["learn"] else assets.plain_clip(values["source"])
    if kind == "picture":
        return assets.picture(values["source"])
    if kind == "camera":
        from unstill.app.inputs.camera import camera_address

        return assets.camera(camera_address(values["camera"], table))
    from unstill.app.inputs.stills import Lettering, Still

    if kind == "colour":
        return Still.of_colour(values["colour"])
    font = values["font"] and assets.watch(table.path(values["font"]))
    return Lettering(values["text"], values["colour"], font if font and font.exists() else values["font"])


def _driven(layer: Layer, table: Table, assets: AssetCache) -> Layer:
    from unstill.app.inputs.camera import camera_address
    from unstill.app.show.drives import open_drive

    drive = open_drive(camera_address(layer.values["drive"], table), layer.values["start"], assets)
    if drive is None:
        return layer
    if drive.recording:
        assets.recordings.append(drive.recording)
    return replace(layer, start_driver=drive.start, rate=(drive.recording and drive.recording.rate) or layer.rate)
