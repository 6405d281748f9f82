"""Opening a scene for editing. A missing or damaged file flags its own layer, audio or turn, and the rest plays."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from unstill.app.inputs.stills import Still
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetLoader
from unstill.app.show.audio import AudioPlan, AudioSpec, OwnAudio, read_audio, scene_audio
from unstill.app.show.layers import MISSING, LayerSpec, OpenLayer, Scene, layer_of, open_layer
from unstill.app.show.show import Show, load_show, natural_format, open_scene
from unstill.app.show.tables import Table
from unstill.app.studio.scene_file import SceneFile
from unstill.models.errors import UnstillError
from unstill.models.model import Format
from unstill.models.planes import Layout
from unstill.models.settings import File, SettingError, Values, resolve

_CLEAR = Still.of_colour((0, 0, 0, 0))
_BLANK_FORMAT = Format(Layout(1280, 720), Fraction(30))


class Opened(NamedTuple):
    show: Show
    flags: Mapping[str, str]  # by a table's id, why it can't be opened

    def require(self, id_: str) -> None:
        if id_ in self.flags:
            raise UnstillError(self.flags[id_])


def blank(top: Values) -> Show:
    """Transparent, of a scene's size: for when it has no layer, and for until it is open."""
    return replace(Show.of(_CLEAR, {"hidden": True}), natural=_BLANK_FORMAT, values=resolve(declared.OUTPUT, top))


def is_blank(layer: OpenLayer) -> bool:
    return layer.source is _CLEAR and layer.table.id is None


def open_edited(file: SceneFile, loader: AssetLoader, playing: Scene, check: Callable[[AudioSpec], None]) -> Opened:
    """A layer that is `playing` goes on from memory when its file goes. `check` refuses audio that can't be heard."""
    loader.watch(file.path)
    if file.read().is_playlist:
        return _open_playlist(file, loader)
    flags: dict[str, str] = {}
    scene = open_layers(file, loader, playing, flags)
    specs, tables = [], file.tables("audio")
    read_audio(tables, checks=False)  # an error in a setting is the file's
    for table in tables:
        try:
            for spec in scene_audio(read_audio([table]), scene, drives=False, baked=False):
                if isinstance(spec.source, Path | OwnAudio):
                    check(spec)
                specs.append(spec)
        except UnstillError as error:
            flags[str(table.id)] = str(error.__cause__ or error)
    show = replace(blank(file.document.top), assets=loader.cache, findings=loader.findings)
    if scene:
        show = replace(show, scenes={0: lambda: scene}, natural=natural_format(scene))
    return Opened(replace(show, audio=AudioPlan(scene_audio(specs, scene, drives=True, baked=not tables))), flags)


def open_layers(file: SceneFile, loader: AssetLoader, playing: Scene, flags: dict[str, str]) -> Scene:
    def open_(table: Table, overrides: Values, loader: AssetLoader, *, bottom: bool) -> OpenLayer:
        try:
            return open_layer(table, overrides, loader, bottom=bottom)
        except UnstillError as error:
            if isinstance(error.__cause__, SettingError) or not (files := _files_of(table)):
                raise
            flags[str(table.id)] = str(error.__cause__ or error)
        same = (layer for layer in playing if (layer.table.id, layer.table.values) == (table.id, table.values))
        stand_in = replace(layer_of(_CLEAR, {"hidden": True}), table=table, spec=LayerSpec(MISSING, files))
        return next(same, stand_in)

    return open_scene(file.tables("layer"), {}, loader, open_)


def _open_playlist(file: SceneFile, loader: AssetLoader) -> Opened:
    turns, skipped = file.document.array("scene"), loader.findings.skipped
    try:
        show = _with_ids(load_show([file.path], {}, loader), file.tables("audio"))
    except UnstillError:
        if len(skipped) < len(turns):
            raise
        show = replace(blank(file.document.top), assets=loader.cache, findings=loader.findings)
    return Opened(show, {turns[number].id: cause for number, cause in skipped.items()})


def _with_ids(playlist: Show, own: Sequence[Table]) -> Show:
    """On the tables of its own audio."""
    plan = playlist.audio
    for spec, table in itertools.product(plan.specs, own):
        if spec.table == replace(table, id=None):
            plan = plan.with_spec(spec, replace(spec, table=table))
    return replace(playlist, audio=plan)


def _files_of(table: Table) -> list[File]:
    settings = {one.name: one for one in declared.every_layer_setting() if isinstance(one, File)}
    return [setting for name, setting in settings.items() if name in table.values]
