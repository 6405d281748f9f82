"""From a layer's table to its source, opened, and its settings, checked."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeAlias

from unstill.app.inputs.text.settings import USUAL_FONT_SIZE, USUAL_WIDTH
from unstill.app.kinds.descriptor import Driving, Kind
from unstill.app.kinds.registry import kinds, way_to_move_an_image
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetLoader, DriveFile
from unstill.app.show.curves import Automated, curves_in, fixed, resolve_with_curves
from unstill.app.show.tables import Table
from unstill.app.system.paths import find_file
from unstill.models.model import Driver, ModelData, Run, Source
from unstill.models.planes import Array
from unstill.models.settings import File, Setting, SettingError, Values, nearest
from unstill.render.look import Lut

MISSING = "missing"  # the type of a layer that the studio keeps in place while its file can't be opened
_CONTENTS = ("source", "camera", "text", "text_file", "colour")  # a layer has one of these
# By a layer's type, the settings that say what it shows
_OWN: dict[str, Sequence[Setting]] = {
    "model": [declared.SOURCE],
    "picture": [declared.SOURCE],
    "clip": [declared.SOURCE, *declared.CLIP],
    "camera": [declared.CAMERA],
    "text": [declared.WORDS, declared.TEXT_FILE, declared.COLOUR, declared.FONT, declared.TEMPLATE],
    "colour": [declared.COLOUR],
}
_COMMAND_LINE = Table({})
_LINE_HEIGHT = 0.08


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
    values: Values  # the layer's settings and the source's own. Each that follows a curve is at that one's mean
    table: Table  # where they came from
    spec: LayerSpec = field(default_factory=LayerSpec)
    model: ModelData | None = None  # the source, if it is one
    mask: Array | None = None
    start_driver: Callable[[Run], Driver] | None = None
    rate: Fraction | None = None  # of one that moves
    curves: Mapping[str, Automated] = field(default_factory=dict)
    lut: Lut | None = None
    drive_file: DriveFile | None = None

    @property
    def kind(self) -> Kind | None:
        return None if self.model is None else kinds()[self.model.kind]

    @property
    def has_shape(self) -> bool:
        """A colour takes the output's."""
        return self.spec.type != "colour"

    @property
    def has_size(self) -> bool:
        return self.spec.type not in ("colour", "text", MISSING)


Scene: TypeAlias = Sequence[OpenLayer]


def open_layer(table: Table, overrides: Values, loader: AssetLoader, *, bottom: bool) -> OpenLayer:
    """Of the `overrides`, it takes those that it has a setting for."""
    with table.error_context("source"):
        type_ = _type(table, loader)
    settings = [*_OWN[type_], *declared.LAYER]
    values = _checked(settings, table, overrides, every=False)
    with _origin("mask", table, overrides).error_context("mask"):
        mask = values["mask"] and loader.mask(values["mask"])
    with _origin("lut", table, overrides).error_context("lut"):
        lut = values["lut"] and loader.lut(values["lut"])
    with nullcontext() if type_ == "text" else table.error_context("camera" if type_ == "camera" else "source"):
        model = _open_model(type_, values, loader, bottom)
        source = model or _open_input(type_, values, table, loader)
    kind = None if model is None else kinds()[model.kind]
    own = source.settings if kind is None else declared.settings_of(kind)
    if clashes := {setting.name for setting in own} & set(values):
        raise TypeError(f"a model's settings must not be named as a layer's are: {clashes}")
    for name in table.values if type_ == "picture" else ():
        if remedy := way_to_move_an_image(name):
            with table.error_context():
                raise SettingError(name, f"this image's layer has no setting {name}, since it stands still; {remedy}")
    spec = LayerSpec(type_, [*settings, *own], overrides, bottom)
    values = _checked(spec.settings, table, overrides, every=True, owner=f"this {_word(type_)}'s layer")
    rate = getattr(source, "output_rate", source.format.rate) if type_ in ("model", "clip", "camera") else None
    layer = OpenLayer(source, _boxed(values, bottom), table, spec, model, mask, None, rate, curves_in(values), lut)
    loader.findings.note_curves(layer.curves)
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
    values, spec = _checked(spec.settings, table, overrides, every=True), replace(spec, overrides=overrides)
    return replace(layer, values=_boxed(values, spec.bottom), curves=curves_in(values), table=table, spec=spec)


def fit_at(layer: OpenLayer, *, bottom: bool) -> str | None:
    """The `fit` that it would have at the bottom of a scene, or above it."""
    fit: str | None = _boxed(_checked(layer.spec.settings, layer.table, {}, every=True), bottom)["fit"]
    return fit


def layer_of(source: Source, given: Values) -> OpenLayer:
    """A layer of a source that is already open."""
    plain = [setting for setting in declared.LAYER if not isinstance(setting, File)]
    values = resolve_with_curves([*source.settings, *plain], given)
    return OpenLayer(source, _boxed(values, True), _COMMAND_LINE, curves=curves_in(values))


def _type(table: Table, loader: AssetLoader) -> str:
    named = [name for name in _CONTENTS if name in table.values]
    if not named:
        for name in table.values:
            if hint := nearest(name, _CONTENTS):
                raise SettingError(name, f"a layer has no setting {name}; {hint}")
        raise SettingError("", "this layer shows nothing; give it a source, a camera, a text or a colour")
    if named[1:] and named not in (["text", "colour"], ["text_file", "colour"]):
        raise SettingError(named[1], f"this layer has both {named[0]} and {named[1]}; give each a layer of its own")
    if named[0] != "source":
        return named[0].removesuffix("_file")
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
        values = resolve_with_curves(settings, {k: v for k, v in table.values.items() if every or k in names}, owner)
    values |= resolve_with_curves(
        [s for s in settings if s.name in overrides], {k: v for k, v in overrides.items() if k in names}
    )
    with _origin("crop", table, overrides).error_context():
        left, top, right, bottom = {**values, **fixed(curves_in(values), min)}["crop"]
        if max(left + right, top + bottom) > 0.99:
            raise SettingError("crop", "crop leaves nothing; give the fractions to cut from each side")
    for name in (one.name for one in settings if isinstance(one, File) and not one.otherwise):
        if values[name] is not None:
            with (origin := _origin(name, table, overrides)).error_context(name):
                values[name] = origin.path(values[name])
    return values


def _boxed(values: Values, bottom: bool) -> Values:
    """With no curve, with a scale or a font size, and with a fit unless the layer keeps its own shape."""
    values = {**values, **fixed(curves_in(values))}
    scale, fit = values["scale"], values["fit"]
    if "text" in values and (values["font_size"] or not (scale or fit)):
        return {**values, "font_size": values["font_size"] or USUAL_FONT_SIZE}
    if scale is None and "text" in values:
        lines = (values["text"] or "").strip("\n").count("\n") + 1
        return {**values, "scale": (USUAL_WIDTH, min(USUAL_WIDTH, _LINE_HEIGHT * lines))}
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
    from unstill.app.inputs.stills import Still

    return Still.of_colour(values["colour"]) if type_ == "colour" else _open_text(values, table, loader)


def _open_text(values: Values, table: Table, loader: AssetLoader) -> Source:
    from unstill.app.inputs.text.fonts import open_typeface
    from unstill.app.inputs.text.source import TextSource

    cache, file = loader.cache, values["text_file"]
    with table.error_context("font"):
        font = values["font"] and loader.watch(find_file(values["font"], table.folder))
        typeface = open_typeface(font if font and font.exists() else values["font"])
    with table.error_context("text_file" if file else "text"):
        # Live, it follows its own file, since a reload would fade the whole scene.
        words = (file if cache.live else loader.watch(file)) if file else values["text"]
        source = TextSource(words, typeface, cache.note_once, fills=values["template"], live=cache.live)
    loader.findings.needs |= source.template.needs
    return source


def _driven(layer: OpenLayer, driving: Driving, loader: AssetLoader) -> OpenLayer:
    from unstill.app.show.drives import drive_address, open_drive

    origin = _origin("drive", layer.table, layer.spec.overrides)
    with origin.error_context("drive"):
        drive = open_drive(driving, drive_address(layer.values["drive"], origin.folder), layer.values["start"], loader)
    if drive is None:
        return layer
    if drive.file:
        loader.findings.drives.append(drive.file)
    rate = (drive.file and drive.file.rate) or layer.rate
    return replace(layer, start_driver=drive.start, rate=rate, drive_file=drive.file)
