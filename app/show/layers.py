"""From a layer's table to its source, opened, and its settings, checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeAlias

from unstill.app.kinds.descriptor import Driving, Kind
from unstill.app.kinds.registry import kinds
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetLoader
from unstill.app.show.tables import Table
from unstill.app.system.paths import find_file
from unstill.models.model import Driver, ModelData, Run, Source
from unstill.models.planes import Array
from unstill.models.settings import File, Setting, SettingError, Values, nearest, resolve

_CONTENTS = ("source", "camera", "text", "colour")  # a layer has one of these
# By a layer's type, the settings that say what it shows
_OWN: dict[str, Sequence[Setting]] = {
    "model": [declared.SOURCE],
    "picture": [declared.SOURCE],
    "clip": [declared.SOURCE, *declared.CLIP],
    "camera": [declared.CAMERA],
    "text": [declared.WORDS, declared.COLOUR, declared.FONT],
    "colour": [declared.COLOUR],
}
_COMMAND_LINE = Table({})
_TEXT_WIDTH, _LINE_HEIGHT = 0.9, 0.08


@dataclass(frozen=True)
class LayerSpec:
    """What a layer was opened with, beside its table, so that it can be altered."""

    type: str = "model"
    settings: Sequence[Setting] = ()  # all that it has
    overrides: Values = field(default_factory=dict)
    bottom: bool = True


@dataclass(frozen=True, eq=False)
class OpenLayer:
    """A layer whose source is open and whose settings are checked."""

    source: Source
    values: Values  # the layer's settings and the source's own
    table: Table  # where they came from
    spec: LayerSpec = field(default_factory=LayerSpec)
    model: ModelData | None = None  # the source, if it is one
    mask: Array | None = None
    start_driver: Callable[[Run], Driver] | None = None
    rate: Fraction | None = None  # of one that moves

    @property
    def kind(self) -> Kind | None:
        return None if self.model is None else kinds()[self.model.kind]

    @property
    def has_shape(self) -> bool:
        """A colour takes the output's."""
        return self.spec.type != "colour"

    @property
    def has_size(self) -> bool:
        return self.spec.type not in ("colour", "text")


Scene: TypeAlias = Sequence[OpenLayer]


def open_layer(table: Table, overrides: Values, loader: AssetLoader, *, bottom: bool) -> OpenLayer:
    """Of the `overrides`, it takes those that it has a setting for."""
    with table.error_context("source"):
        type_ = _type(table, loader)
    settings = [*_OWN[type_], *declared.LAYER]
    values = _checked(settings, table, overrides, every=False)
    with _origin("mask", table, overrides).error_context("mask"):
        mask = values["mask"] and loader.mask(values["mask"])
    with table.error_context({"camera": "camera", "text": "font"}.get(type_, "source")):
        model = _open_model(type_, values, loader, bottom)
        source = model or _open_input(type_, values, table, loader)
    kind = None if model is None else kinds()[model.kind]
    own = source.settings if kind is None else declared.settings_of(kind)
    if clashes := {setting.name for setting in own} & set(values):
        raise TypeError(f"a model's settings must not be named as a layer's are: {clashes}")
    spec = LayerSpec(type_, [*settings, *own], overrides, bottom)
    values = _checked(spec.settings, table, overrides, every=True, owner=f"this {_word(type_)}'s layer")
    rate = getattr(source, "output_rate", source.format.rate) if type_ in ("model", "clip", "camera") else None
    layer = OpenLayer(source, _boxed(values, bottom), table, spec, model, mask, None, rate)
    if kind is None:
        return layer
    loader.findings.kinds.add(kind.name)
    return layer if kind.driving is None or values["drive"] is None else _driven(layer, kind.driving, loader)


def altered(layer: OpenLayer, changes: Values, loader: AssetLoader) -> OpenLayer:
    """As if its table had held `changes`, where None leaves a setting out."""
    spec, given = layer.spec, {**layer.table.values, **changes}
    table = replace(layer.table, values={name: value for name, value in given.items() if value is not None})
    overrides = {name: value for name, value in spec.overrides.items() if name not in changes}
    files = [setting for setting in spec.settings if isinstance(setting, File)]
    if any(setting.name in changes for setting in (*_OWN[spec.type], *files)):
        return open_layer(table, overrides, loader, bottom=spec.bottom)
    values = _boxed(_checked(spec.settings, table, overrides, every=True), spec.bottom)
    return replace(layer, values=values, table=table, spec=replace(spec, overrides=overrides))


def layer_of(source: Source, given: Values) -> OpenLayer:
    """A layer of a source that is already open."""
    plain = [setting for setting in declared.LAYER if not isinstance(setting, File)]
    return OpenLayer(source, _boxed(resolve([*source.settings, *plain], given), True), _COMMAND_LINE)


def _type(table: Table, loader: AssetLoader) -> str:
    named = [name for name in _CONTENTS if name in table.values]
    if not named:
        for name in table.values:
            if hint := nearest(name, _CONTENTS):
                raise SettingError(name, f"a layer has no setting {name}; {hint}")
        raise SettingError("", "this layer shows nothing; give it a source, a camera, a text or a colour")
    if named[1:] and named != ["text", "colour"]:
        raise SettingError(named[1], f"this layer has both {named[0]} and {named[1]}; give each a layer of its own")
    if named[0] != "source":
        return named[0]
    if (type_ := loader.media_type(table.path(declared.SOURCE.checked(table.values["source"])))) not in _OWN:
        raise SettingError("source", f"a layer can't show a {type_}; name a model, a clip or an image")
    return type_


def _word(type_: str) -> str:
    return "image" if type_ == "picture" else type_


def _origin(name: str, table: Table, overrides: Values) -> Table:
    return _COMMAND_LINE if name in overrides else table


def _checked(
    settings: Sequence[Setting], table: Table, overrides: Values, *, every: bool, owner: str = ""
) -> dict[str, Any]:
    """The values of `settings`, with files found. With `every`, the table may hold no others."""
    names = {setting.name for setting in settings}
    with table.error_context():
        values = resolve(settings, {k: v for k, v in table.values.items() if every or k in names}, owner)
    values |= resolve([s for s in settings if s.name in overrides], {k: v for k, v in overrides.items() if k in names})
    with _origin("crop", table, overrides).error_context():
        left, top, right, bottom = values["crop"]
        if max(left + right, top + bottom) > 0.99:
            raise SettingError("crop", "crop leaves nothing; give the fractions to cut from each side")
    for name in (one.name for one in settings if isinstance(one, File) and not one.otherwise):
        if values[name] is not None:
            with (origin := _origin(name, table, overrides)).error_context(name):
                values[name] = origin.path(values[name])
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


def _open_model(type_: str, values: Values, loader: AssetLoader, bottom: bool) -> ModelData | None:
    if type_ == "clip" and values["learn"]:
        return loader.learned(values["source"], loader.cache.learn_options(values))
    return loader.model(values["source"], bottom=bottom) if type_ == "model" else None


def _open_input(type_: str, values: Values, table: Table, loader: AssetLoader) -> Source:
    if type_ == "clip":
        return loader.plain_clip(values["source"])
    if type_ == "picture":
        return loader.image(values["source"])
    if type_ == "camera":
        from unstill.app.inputs.camera import camera_address

        return loader.camera(camera_address(values["camera"], table.folder))
    from unstill.app.inputs.stills import Lettering, Still

    if type_ == "colour":
        return Still.of_colour(values["colour"])
    font = values["font"] and loader.watch(find_file(values["font"], table.folder))
    return Lettering(values["text"], values["colour"], font if font and font.exists() else values["font"])


def _driven(layer: OpenLayer, driving: Driving, loader: AssetLoader) -> OpenLayer:
    from unstill.app.inputs.camera import camera_address
    from unstill.app.show.drives import open_drive

    origin = _origin("drive", layer.table, layer.spec.overrides)
    with origin.error_context("drive"):
        drive = open_drive(driving, camera_address(layer.values["drive"], origin.folder), layer.values["start"], loader)
    if drive is None:
        return layer
    if drive.file:
        loader.findings.drives.append(drive.file)
    return replace(layer, start_driver=drive.start, rate=(drive.file and drive.file.rate) or layer.rate)
