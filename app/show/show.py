"""From sources and scene files to all that is to be shown."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Self, TypeAlias

from unstill.app.kinds.registry import kinds, way_to_move_an_image
from unstill.app.media.folders import with_contents
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetCache, AssetLoader, Findings
from unstill.app.show.audio import AudioPlan, AudioSpec, OwnAudio, audio_tables, read_audio, scene_audio
from unstill.app.show.curves import fixed
from unstill.app.show.layers import OpenLayer, Scene, layer_of, open_layer
from unstill.app.show.placement import place
from unstill.app.show.schedule import Schedule, Timing
from unstill.app.show.tables import Table, read_tables
from unstill.app.system.errors import explain
from unstill.app.system.files import check_unchanged, is_folder, open_input
from unstill.app.system.log import log
from unstill.app.system.paths import find_file
from unstill.models.errors import UnfitInputError, UnstillError
from unstill.models.model import Format, Source
from unstill.models.planes import Layout
from unstill.models.settings import Media, SettingError, Values, nearest, resolve

Stacked: TypeAlias = Media | Values  # a file, or one layer's settings
_USUAL = Format(Layout(1920, 1080), Fraction(30))


@dataclass(frozen=True)
class Show:
    """One scene, or a playlist's, which are opened only when they are near, and so take no memory until then."""

    scenes: Mapping[int, Callable[[], Scene]]
    natural: Format  # from the sources alone
    values: Values = field(default_factory=lambda: resolve(declared.OUTPUT, {}))
    schedule: Schedule | None = None
    assets: AssetCache = field(default_factory=AssetCache)
    findings: Findings = field(default_factory=Findings)
    reopen: "Callable[[AssetLoader], Show] | None" = None
    audio: AudioPlan = field(default_factory=AudioPlan)

    @classmethod
    def of(cls, source: Source, settings: Values) -> Self:
        scene = [layer_of(source, settings)]
        return cls({0: lambda: scene}, source.format)

    def output_format(self, size: tuple[int, int] | None = None, rate: Fraction | None = None) -> Format:
        """After the turn. The arguments override the scene file's own."""
        natural, size = self.natural, size or self.values["size"]
        layout = natural.layout if size is None else Layout(*size)
        pixel_aspect = natural.pixel_aspect if layout == natural.layout else Fraction(1)
        return self.turned(Format(layout, rate or self.values["fps"] or natural.rate, pixel_aspect))

    @property
    def comment(self) -> str | None:
        """For the files that it is written to."""
        own = [kinds()[name].comment for name in sorted(self.findings.kinds)]
        return "; ".join(filter(None, dict.fromkeys([*own, *(model.comment for model in self.findings.baked)]))) or None

    def inputs(self) -> Iterator[object]:
        """Every file that it reads, none of which may be written over."""
        yield from with_contents(self.findings.stamps)
        yield from self.audio.files()

    def check_places(self, output: Format) -> None:
        """Refuse a layer that would be too large. A playlist's scenes are checked in their turn."""
        upright = self.turned(output)
        for layer in () if self.schedule else self.scenes[0]():
            with layer.table.error_context("scale"):
                extent = float((layer.source.format if layer.has_shape else upright).aspect), 1
                place({**layer.values, **fixed(layer.curves, max)}, extent, upright, even=False)

    def turned(self, format_: Format) -> Format:
        if self.values["turn"] % 180 == 0:
            return format_
        return Format(Layout(format_.layout.height, format_.layout.width), format_.rate, 1 / format_.pixel_aspect)


def check_sources(sources: Sequence[Stacked]) -> None:
    """Refuse, before any long work, those that can't be read."""
    for path in files_named(sources):
        if not is_folder(path):
            open_input(path).close()


def files_named(sources: Sequence[Stacked]) -> list[Path]:
    names = (_table(source).values.get("source") for source in sources)
    return [find_file(name) for name in names if isinstance(name, str)]


def open_show(sources: Sequence[Stacked], overrides: Values, assets: AssetCache) -> Show:
    """`overrides` are settings: NAME for every layer that has it, or N.NAME for layer N alone."""
    return load_show(sources, overrides, AssetLoader(assets))


def load_show(sources: Sequence[Stacked], overrides: Values, loader: AssetLoader) -> Show:
    """With a fresh `loader`, which still tells what was asked for if this fails."""
    log.debug("Opening a show of %d sources", len(sources))
    show = _load(sources, overrides, loader)
    return replace(show, assets=loader.cache, findings=loader.findings, reopen=partial(load_show, sources, overrides))


def _table(source: Stacked) -> Table:
    return Table(
        source if isinstance(source, Mapping) else {"source": str(source) if isinstance(source, Path) else source}
    )


def _load(sources: Sequence[Stacked], overrides: Values, loader: AssetLoader) -> Show:
    turn = {name: value for name, value in overrides.items() if name == "turn"}
    overrides = {name: value for name, value in overrides.items() if name != "turn"}
    plans = [_read(_table(source), loader) for source in sources]
    # The lowest file that gives a setting decides it.
    given = {name: value for plan in reversed(plans) for name, value in plan.top.items()}
    playlists = [plan for plan in plans if plan.entries]
    if len(playlists) > 1:
        raise UnstillError("only one playlist can play at a time; put their scenes in one file")
    flagged = bool(loader.cache.audio)
    tables = _unless_flagged([table for plan in plans for table in plan.audio], loader)
    specs = _read_audio(audio_tables(loader.cache.audio) if flagged else tables, loader)
    if playlists:
        return _open_playlist(plans, playlists[0].entries, given | turn, overrides, specs, loader)
    if not (layers := [layer for plan in plans for layer in plan.layers]):
        raise UnstillError(f"{sources[0]}: it has only audio; give it [[layer]]s, or name a picture's source beside it")
    scene = open_scene(layers, overrides, loader)
    _check_overrides(overrides, _names(scene), _has_image(scene))
    audio = AudioPlan(scene_audio(specs, scene, drives=not flagged, baked=not (flagged or tables)))
    return Show({0: lambda: scene}, natural_format(scene), resolve(declared.OUTPUT, given | turn), audio=audio)


def _unless_flagged(tables: Sequence[Table], loader: AssetLoader) -> Sequence[Table]:
    if tables and loader.cache.audio:
        loader.cache.note_once(f"{tables[0].file}: --audio takes the place of its own audio")
    return () if loader.cache.audio else tables


def _read_audio(tables: Sequence[Table], loader: AssetLoader) -> list[AudioSpec]:
    """A worker has the files only if its pictures need them."""
    manifest = loader.cache.manifest
    return [] if manifest and not manifest.listens else read_audio(tables, checks=manifest is None)


@dataclass(frozen=True)
class _Plan:
    """What one source holds."""

    top: Values
    layers: Sequence[Table]
    entries: Sequence[Table] = ()
    audio: Sequence[Table] = ()


def _read(table: Table, loader: AssetLoader) -> _Plan:
    if "source" not in table.values:
        return _Plan({}, [table])
    with table.error_context("source"):
        path = table.path(declared.SOURCE.checked(table.values["source"]))
        if loader.media_type(path) != "scene file":
            return _Plan({}, [table])
        if table.values.keys() - {"source"}:
            raise UnstillError(f"{path}: a scene file has its own layers; give it alone, and override their settings")
    assert isinstance(path, Path)
    top, arrays = read_tables(path, loader.watch(path))
    layers, entries = arrays["layer"], arrays["scene"]
    with top.error_context():
        resolve(declared.OUTPUT, top.values, "the top of a scene file")
        if not any(arrays.values()):
            raise SettingError("scene", "it shows nothing yet; give it [[layer]]s or [[scene]]s")
        if layers and entries:
            raise SettingError("scene", "a file holds either layers or a playlist; give it [[layer]]s or [[scene]]s")
        if len(entries) > declared.MAX_SCENES:
            raise SettingError("scene", f"it has {len(entries)} scenes; keep to {declared.MAX_SCENES}")
    return _Plan(top.values, layers, entries, arrays["audio"])


def _open_playlist(
    plans: Sequence[_Plan],
    entries: Sequence[Table],
    given: Values,
    overrides: Values,
    specs: Sequence[AudioSpec],
    loader: AssetLoader,
) -> Show:
    """Each scene is opened once now, so that its clips are learned and its errors are known from the start."""

    def read_entry(entry: Table) -> _Plan:
        inner = _read(replace(entry, values={"source": entry.values["source"]}), loader)
        if inner.entries:
            with entry.error_context("source"):
                raise UnfitInputError("a playlist can't hold another; list its scenes here")
        return inner

    def open_entry(inner: _Plan, loader: AssetLoader) -> Scene:
        return open_scene([t for plan in plans for t in (inner if plan.entries else plan).layers], overrides, loader)

    def open_in_turn(inner: _Plan) -> Scene:
        again = AssetLoader(cache, on_air=cache.live, prefetch=False)
        scene = open_entry(inner, again)
        if not cache.live:
            check_unchanged({path: stamps.get(path) for path in again.findings.stamps})
        return scene

    cache, stamps, loader.prefetch = loader.cache, loader.findings.stamps, False
    schedule: Schedule | None = Schedule(dict(enumerate(map(_timing, entries))))
    scenes: dict[int, Callable[[], Scene]] = {}
    natural, names, has_image = _USUAL, set[str](), False
    throughout, by_scene = [spec for spec in specs if not isinstance(spec.source, OwnAudio)], {}
    for number, entry in enumerate(entries):
        try:
            scene = open_entry(inner := read_entry(entry), loader)
        except Exception as error:
            if not (cache.live or isinstance(error, UnstillError)):
                raise
            cause = loader.findings.skipped[number] = explain(error)
            cache.reporter.note(f"Skipping a scene: {cause}")
            schedule = schedule and schedule.without(number)
            continue
        tables = audio_tables(entry.values["audio"], entry) if "audio" in entry.values else inner.audio
        own = [spec for spec in specs if spec not in throughout]
        try:
            own += _read_audio(_unless_flagged(tables, loader), loader)
        except UnstillError as error:
            cache.reporter.note(f"A scene is silent: {error}")
        by_scene[number] = scene_audio(own, scene, drives=not cache.audio, baked=not (cache.audio or specs or tables))
        if not scenes:
            natural, given = natural_format(scene), {**inner.top, **given}
        scenes[number] = partial(open_in_turn, inner)
        names, has_image = names | _names(scene), has_image or _has_image(scene)
        del scene  # before the next is learned
    if schedule is None:
        raise UnstillError(f"{entries[0].file}: none of its scenes can play; fix those named above")
    _check_overrides(overrides, names, has_image)
    return Show(scenes, natural, resolve(declared.OUTPUT, given), schedule, audio=AudioPlan(throughout, by_scene))


def _timing(entry: Table) -> Timing:
    with entry.error_context():
        values = resolve(declared.ENTRY, {**entry.values, "audio": None}, "a playlist's scene")
        if values["source"] is None:
            raise UnfitInputError("this scene shows nothing; give it a source")
    return Timing(values["duration"], values["from"])


def open_scene(
    tables: Sequence[Table], overrides: Values, loader: AssetLoader, open_: Callable[..., OpenLayer] = open_layer
) -> Scene:
    if len(tables) > declared.MAX_LAYERS:
        with tables[declared.MAX_LAYERS].error_context():
            raise UnfitInputError(f"there are {len(tables)} layers; keep to {declared.MAX_LAYERS}")
    scene = []
    for number, table in enumerate(tables, 1):
        own = {name.partition(".")[2]: value for name, value in overrides.items() if name.startswith(f"{number}.")}
        scene.append(open_(table, {**overrides, **own}, loader, bottom=number == 1))
    return scene


def _names(scene: Scene) -> set[str]:
    """Every override that the scene would take."""
    return {f"{to}{name}" for n, layer in enumerate(scene, 1) for name in layer.values for to in ("", f"{n}.")}


def _has_image(scene: Scene) -> bool:
    return any(layer.spec.type == "picture" for layer in scene)


def _check_overrides(overrides: Values, known: set[str], has_image: bool) -> None:
    for name in overrides:
        if name not in known:
            if has_image and (remedy := way_to_move_an_image(name.rpartition(".")[2])):
                raise UnstillError(f"no layer has the setting {name}, since an image stands still; {remedy}")
            raise UnstillError(f"no layer has the setting {name}; {nearest(name, known) or 'leave it out'}")


def natural_format(scene: Scene) -> Format:
    sized = next((layer.source.format for layer in scene if layer.has_size), _USUAL)
    return replace(sized, rate=next((layer.rate for layer in scene if layer.rate), _USUAL.rate))
