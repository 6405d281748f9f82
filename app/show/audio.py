"""What a show is to sound like: its `[[audio]]` tables or `--audio`, and what its layers bring. Nothing is opened."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Self, TypeAlias

from unstill.app.inputs.baked import BakedModel
from unstill.app.inputs.microphone import MicrophoneSpec, microphone_asked
from unstill.app.media.audio.listing import is_collection, stations_in, tracks_in
from unstill.app.media.baked.audio import AudioPieces
from unstill.app.media.encode.codecs import STILL_SUFFIXES
from unstill.app.show import settings as declared
from unstill.app.show.assets import DriveFile
from unstill.app.show.curves import Automated, curves_in, fixed, resolve_with_curves, specs_of
from unstill.app.show.layers import OpenLayer, Scene
from unstill.app.show.tables import Table
from unstill.app.system.files import is_folder, open_input
from unstill.app.system.log import keep_secret
from unstill.app.system.paths import is_url
from unstill.models.errors import UnfitInputError, UnstillError
from unstill.models.settings import SettingError, Values

OWN, NONE = "source", "none"
_SCHEMES = ("http", "https", "rtmp", "rtmps", "rtsp", "rtp", "udp")


class Station(NamedTuple):
    urls: tuple[str, ...]


class LayerAudio(NamedTuple):
    """Where one layer's own audio may be: in its clip, or in its model."""

    name: str
    source: Path | AudioPieces | None
    baked: bool = False  # and so endless already


class OwnAudio(NamedTuple):
    layers: tuple[LayerAudio, ...] = ()  # the first that has any is heard


AudioSource: TypeAlias = Path | Station | OwnAudio | DriveFile | MicrophoneSpec


@dataclass(frozen=True, eq=False)
class AudioSpec:
    source: AudioSource
    table: Table
    values: Values
    curves: Mapping[str, Automated] = field(default_factory=dict)

    @property
    def plain(self) -> bool:
        """Whether it is heard just as it is."""
        altered = (self.values[name] for name in ("muted", "level", "fade_in", "fade_out"))
        return self.values["volume"] == 1 and not (self.curves or any(altered))


@dataclass(frozen=True)
class AudioPlan:
    throughout: Sequence[AudioSpec] = ()
    by_scene: Mapping[int, Sequence[AudioSpec]] = field(default_factory=dict)  # of a playlist

    @property
    def specs(self) -> list[AudioSpec]:
        return [*self.throughout, *(spec for specs in self.by_scene.values() for spec in specs)]

    @property
    def has_station(self) -> bool:
        return any(isinstance(spec.source, Station) for spec in self.specs)

    @property
    def has_microphone(self) -> bool:
        return any(isinstance(spec.source, MicrophoneSpec) for spec in self.specs)

    @property
    def is_own(self) -> bool:
        """Whether it is one scene's own audio, and nothing else."""
        return [isinstance(spec.source, OwnAudio) and spec.plain for spec in self.throughout] == [True]

    def files(self) -> Iterator[Path]:
        """Every one that it may read, and each folder."""
        for source in dict.fromkeys(spec.source for spec in self.specs):
            if isinstance(source, Path):
                yield from (source, *tracks_in(source))
            elif isinstance(source, OwnAudio):
                yield from (layer.source for layer in source.layers if isinstance(layer.source, Path))

    def with_spec(self, old: AudioSpec, new: AudioSpec) -> Self:
        def swapped(specs: Sequence[AudioSpec]) -> list[AudioSpec]:
            return [new if spec is old else spec for spec in specs]

        by_scene = {scene: swapped(specs) for scene, specs in self.by_scene.items()}
        return replace(self, throughout=swapped(self.throughout), by_scene=by_scene)


def read_audio(tables: Sequence[Table], *, checks: bool = True) -> list[AudioSpec]:
    """`none` gives no spec. Unless it `checks`, no file is looked at."""
    if len(tables) > declared.MAX_AUDIO:
        with tables[declared.MAX_AUDIO].error_context():
            raise UnfitInputError(f"there are {len(tables)} sources of audio; keep to {declared.MAX_AUDIO}")
    return [_spec(table, None, checks) for table in tables if table.values.get("source") != NONE]


def audio_tables(given: object, beside: Table | None = None) -> list[Table]:
    """From `--audio`, or from the `audio` of a playlist's scene: one or several, each a source or a table."""
    items = given if isinstance(given, list | tuple) else [given]
    table = Table({}) if beside is None else replace(beside, lines={"": beside.lines.get("audio") or beside.lines[""]})
    return [replace(table, values=item if isinstance(item, Mapping) else {"source": item}) for item in items]


def scene_audio(specs: Sequence[AudioSpec], scene: Scene, *, drives: bool, baked: bool) -> list[AudioSpec]:
    """`specs`, with `source` found in this scene, and with what is heard unasked: one of its `drives`, or a bake's."""
    own = OwnAudio(tuple(filter(None, map(_layer_audio, scene))))
    heard = [replace(spec, source=own) if isinstance(spec.source, OwnAudio) else spec for spec in specs]
    files = [layer.drive_file for layer in scene if layer.drive_file and drives]
    heard += [unasked(file) for file in {file.path: file for file in files}.values()]
    bakes = tuple(layer for layer in own.layers if layer.baked and layer.source)
    return heard or ([unasked(OwnAudio(bakes))] if baked and bakes else [])


def unasked(source: AudioSource) -> AudioSpec:
    return AudioSpec(source, Table({}), resolve_with_curves(declared.AUDIO, {}))


def altered_audio(spec: AudioSpec, changes: Values, scene: Scene) -> AudioSpec:
    """As if its table had held `changes`, where None leaves a setting out."""
    given = {name: value for name, value in {**spec.table.values, **changes}.items() if value is not None}
    if changes.get("source") == NONE:
        raise UnstillError("a source can't be taken out as it plays; give it a volume of 0")
    if "source" not in changes:
        return _spec(replace(spec.table, values=given), spec.source)
    return scene_audio([_spec(replace(spec.table, values=given), None)], scene, drives=False, baked=False)[0]


def holds_audio(output: Path) -> bool:
    return output.suffix.lower() not in (*STILL_SUFFIXES, ".gif", ".html", ".htm")


def check_holds_audio(output: Path) -> None:
    if not holds_audio(output):
        raise UnstillError(f"{output}: this format holds no audio; write a video, or leave out --audio")


def _spec(table: Table, source: AudioSource | None, checks: bool = True) -> AudioSpec:
    with table.error_context():
        values = resolve_with_curves(declared.AUDIO, table.values, "audio")
        if source is None and values["source"] is None:
            raise UnfitInputError("this audio has no source; give it a file, a folder, a playlist or a URL")
        if any(spec.form == "audio" for spec in specs_of(values["volume"])):
            raise SettingError("volume", "volume can't follow audio; give it keys, a wave or a wander")
    with table.error_context("source"):
        source = _source(values["source"], table, checks) if source is None else source
    return AudioSpec(source, table, {**values, **fixed(curves_in(values))}, curves_in(values))


def _source(name: str, table: Table, checks: bool) -> AudioSource:
    if name == OWN:
        return OwnAudio()
    if is_url(name):
        keep_secret(name)
        if (scheme := name.partition(":")[0].lower()) not in _SCHEMES:
            raise UnfitInputError(f"no audio is received by {scheme}; give a file, or a URL of {', '.join(_SCHEMES)}")
        return Station((name,))
    if microphone := microphone_asked(name, table.folder):  # never by a bare name, which a slip could match
        return microphone
    path = table.path(name)
    assert isinstance(path, Path)
    if not checks or is_folder(path):
        return path
    open_input(path).close()
    return Station(urls) if is_collection(path) and (urls := stations_in(path)) else path


def _layer_audio(layer: OpenLayer) -> LayerAudio | None:
    source, kind = layer.values.get("source"), layer.kind
    if isinstance(layer.model, BakedModel):
        return LayerAudio(str(source), layer.model.audio, baked=True)
    if layer.spec.type == "clip" and isinstance(source, Path) and not is_folder(source):
        return LayerAudio(str(source), source)
    return source and LayerAudio(str(source), kind and kind.audio and kind.audio(layer.model))
