"""From the SOURCEs on a command line to all that is to be shown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Self

from unstill.app.engine.layer_stack import Scene
from unstill.app.show import settings as declared
from unstill.app.show.assets import AssetCache
from unstill.app.show.layers import layer_of, open_layer
from unstill.app.show.schedule import Schedule, Timing
from unstill.app.show.tables import Table, read_tables
from unstill.app.system.files import open_input
from unstill.models.errors import UnfitInputError, UnstillError
from unstill.models.model import Format, Source
from unstill.models.planes import Layout
from unstill.models.settings import SettingError, Values, nearest, resolve

_USUAL = Format(Layout(1920, 1080), Fraction(30))


@dataclass(frozen=True)
class Show:
    """One scene, or a playlist's, which are opened only when they are near, and so take no memory until then."""

    scenes: Mapping[int, Callable[[], Scene]]
    natural: Format  # from the sources alone
    values: Values = field(default_factory=lambda: resolve(declared.OUTPUT, {}))
    schedule: Schedule | None = None
    assets: AssetCache = field(default_factory=AssetCache)
    reopen: "Callable[[], Show] | None" = None

    @classmethod
    def of(cls, source: Source, settings: Values) -> Self:
        scene = [layer_of(source, settings)]
        return cls({0: lambda: scene}, source.format)

    def output_format(self, size: tuple[int, int] | None = None, rate: Fraction | None = None) -> Format:
        """After the turn. The arguments go before the scene file's own."""
        natural, size = self.natural, size or self.values["size"]
        layout = natural.layout if size is None else Layout(*size)
        pixel_aspect = natural.pixel_aspect if layout == natural.layout else Fraction(1)
        return self.turned(Format(layout, rate or self.values["fps"] or natural.rate, pixel_aspect))

    def turned(self, format_: Format) -> Format:
        if self.values["turn"] % 180 == 0:
            return format_
        return Format(Layout(format_.layout.height, format_.layout.width), format_.rate, 1 / format_.pixel_aspect)


def check_sources(sources: Sequence[Path]) -> None:
    """Refuse, before any long work, those that can't be read."""
    for source in sources:
        if not (path := Table({}).path(str(source))).is_dir():
            open_input(path).close()


def open_show(sources: Sequence[Path], flags: Values, assets: AssetCache) -> Show:
    """`flags` are settings from the command line: NAME for every layer that has it, or N.NAME for layer N alone."""
    assets.seen.clear()
    assets.recordings.clear()
    reopen = partial(open_show, sources, flags, assets)
    turn = {name: value for name, value in flags.items() if name == "turn"}
    flags = {name: value for name, value in flags.items() if name != "turn"}
    plans = [_read(Table({"source": str(source)}), assets) for source in sources]
    # The lowest file that gives a setting decides it.
    given = {name: value for plan in reversed(plans) for name, value in plan.top.items()}
    playlists = [plan for plan in plans if plan.entries]
    if len(playlists) > 1:
        raise UnstillError("only one playlist can play at a time; put their scenes in one file")
    if not playlists:
        scene = _open_scene([layer for plan in plans for layer in plan.layers], flags, assets)
        _check_flags(flags, _names(scene))
        return Show({0: lambda: scene}, _natural(scene), resolve(declared.OUTPUT, given | turn), None, assets, reopen)
    return replace(_open_playlist(plans, playlists[0].entries, given | turn, flags, assets), reopen=reopen)


@dataclass(frozen=True)
class _Plan:
    """What one SOURCE holds."""

    top: Values
    layers: Sequence[Table]
    entries: Sequence[Table] = ()


def _read(table: Table, assets: AssetCache) -> _Plan:
    with table.error_context("source"):
        path = table.path(declared.SOURCE.checked(table.values["source"]))
        if assets.kind(path) != "scene file":
            return _Plan({}, [table])
    top, arrays = read_tables(path, assets.watch(path))
    layers, entries = arrays["layer"], arrays["scene"]
    with top.error_context():
        resolve(declared.OUTPUT, top.values, "the top of a scene file")
        if bool(layers) == bool(entries):
            raise SettingError("scene", "a file holds either layers or a playlist; give it [[layer]]s or [[scene]]s")
        if len(entries) > declared.MAX_SCENES:
            raise SettingError("scene", f"it has {len(entries)} scenes; keep to {declared.MAX_SCENES}")
    return _Plan(top.values, layers, entries)


def _open_playlist(
    plans: Sequence[_Plan], entries: Sequence[Table], given: Values, flags: Values, assets: AssetCache
) -> Show:
    """Each scene is opened once now, so that its clips are learned and its errors are known from the start."""

    def read_entry(entry: Table) -> _Plan:
        inner = _read(replace(entry, values={"source": entry.values["source"]}), assets)
        if inner.entries:
            with entry.error_context("source"):
                raise UnfitInputError("a playlist can't hold another; list its scenes here")
        return inner

    def open_entry(inner: _Plan) -> Scene:
        return _open_scene([t for plan in plans for t in (inner if plan.entries else plan).layers], flags, assets)

    assets.prefetch = False
    schedule: Schedule | None = Schedule(dict(enumerate(map(_timing, entries))))
    scenes: dict[int, Callable[[], Scene]] = {}
    natural, names = _USUAL, set[str]()
    for number, entry in enumerate(entries):
        try:
            scene = open_entry(inner := read_entry(entry))
        except UnstillError as error:
            assets.reporter.note(f"Skipping a scene: {error}")
            schedule = schedule and schedule.without(number)
            continue
        if not scenes:
            natural, given = _natural(scene), {**inner.top, **given}
        scenes[number] = partial(open_entry, inner)
        names |= _names(scene)
    if schedule is None:
        raise UnstillError(f"{entries[0].file}: none of its scenes can play; mend those named above")
    _check_flags(flags, names)
    return Show(scenes, natural, resolve(declared.OUTPUT, given), schedule, assets)


def _timing(entry: Table) -> Timing:
    with entry.error_context():
        values = resolve(declared.ENTRY, entry.values, "a playlist's scene")
        if values["source"] is None:
            raise UnfitInputError("this scene shows nothing; give it a source")
    return Timing(values["duration"], values["from"])


def _open_scene(tables: Sequence[Table], flags: Values, assets: AssetCache) -> Scene:
    if len(tables) > declared.MAX_LAYERS:
        with tables[declared.MAX_LAYERS].error_context():
            raise UnfitInputError(f"there are {len(tables)} layers; keep to {declared.MAX_LAYERS}")
    scene = []
    for number, table in enumerate(tables, 1):
        own = {name.partition(".")[2]: value for name, value in flags.items() if name.startswith(f"{number}.")}
        scene.append(open_layer(table, {**flags, **own}, assets, bottom=number == 1))
    return scene


def _names(scene: Scene) -> set[str]:
    """Every flag that the scene would take."""
    return {f"{to}{name}" for n, layer in enumerate(scene, 1) for name in layer.values for to in ("", f"{n}.")}


def _check_flags(flags: Values, known: set[str]) -> None:
    for name in flags:
        if name not in known:
            raise UnstillError(f"no layer has the setting {name}; {nearest(name, known) or 'leave it out'}")


def _natural(scene: Scene) -> Format:
    sized = next((layer.source.format for layer in scene if layer.has_size), _USUAL)
    return replace(sized, rate=next((layer.rate for layer in scene if layer.rate), _USUAL.rate))
