"""The jobs that the page can ask for, and what becomes of their results."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from unstill.app.control.confinement import confined, inside
from unstill.app.control.descriptions import declaration
from unstill.app.kinds.descriptor import Card, Kind, Maker
from unstill.app.kinds.models import make_files
from unstill.app.kinds.registry import clip_maker, kinds
from unstill.app.media.model_files import SUFFIX
from unstill.app.media.video.clip import Clip
from unstill.app.sessions.export import export_show
from unstill.app.sessions.options import ExportOptions
from unstill.app.show import model_cache
from unstill.app.show import settings as declared
from unstill.app.show.tables import Table
from unstill.app.studio.editor import Editor
from unstill.app.studio.jobs import Job
from unstill.app.studio.project import EXPORTS, MODELS
from unstill.app.system.files import naming_write_errors, unused_name
from unstill.models.errors import UnstillError
from unstill.models.footage import MIN_SIDE
from unstill.models.options import Options
from unstill.models.reporter import Reporter
from unstill.models.settings import Choice, File, Json, Setting, Values, resolve

_EXPORT_OPTIONS = {setting.name: setting for setting in ExportOptions.declared()}
EXPORT = (
    Choice("format", "mp4", "all but MP4 keep transparency; a PNG is one image", ("mp4", "webm", "mov", "gif", "png")),
    replace(_EXPORT_OPTIONS["duration"], default="20", help="in seconds, or as 1:30 or 1h"),
    _EXPORT_OPTIONS["loop"],
)
MOST_FILES = 64


def cards() -> list[Json]:
    """What the page offers to make of files."""
    return [
        {
            **{"kind": kind.name, "title": card.title, "hint": card.hint, "icon": card.icon or kind.icon},
            **{
                "places": card.places,
                "values": dict(card.values),
                "options": [*map(declaration, _offered(kind, [card]))],
            },
        }
        for kind in kinds().values()
        for card in kind.cards
    ]


def card_job(editor: Editor, name: str, files: Sequence[str], values: Values) -> Job:
    """Make a model as a card offers, and add its layer. `name` is the kind's, or its command's."""
    made = {kind.name: (kind, kind.maker) for kind in kinds().values() if kind.cards and kind.maker}
    if not (found := [(kind, maker) for kind, maker in made.values() if name in (kind.name, maker.name)]):
        raise UnstillError(f"nothing of this kind is made here; choose from {', '.join(made)}")
    kind, maker = found[0]
    most = MOST_FILES if maker.inputs.several else 1
    if not 1 <= len(files) <= most:
        raise UnstillError(f"a {kind.name} is made from {'one file' if most == 1 else f'1 to {most} files'}")
    if kind.learns_clips:  # its layer keeps the clip as its source
        names = {setting.name for setting in maker.options.declared()}
        return clip_job(
            editor, files[0], {declared.LEARN_PREFIX * (key in names) + key: one for key, one in values.items()}
        )
    offered = _offered(kind, kind.cards, preset=True)
    resolve(offered, values, f"a {kind.name}")
    options = maker.options.of(confined(values, offered, editor.folder, Table({}, editor.file)))
    paths = [inside(editor.folder, file).relative_to(editor.folder) for file in files]

    def finish(model: Path) -> None:
        kept = _keep(model, inside(editor.folder, f"{MODELS}/{paths[0].stem}-{maker.name}{SUFFIX}"))
        editor.add({"source": f"{MODELS}/{kept.name}"})

    work = partial(_make, maker, paths, options)
    return Job(f"Making a {maker.name} of {paths[0].name}", maker.name, work, f"made{SUFFIX}", finish)


def clip_job(editor: Editor, name: str, values: Values, number: int | None = None) -> Job:
    """Learn a clip into the cache. Then add its layer, or give it to layer `number` with these settings."""
    clip, layer = inside(editor.folder, name), None if number is None else editor.layer(number)
    table = Table({}, editor.file)
    given = {**_learning_size(editor, clip), **values} if layer is None else {**layer.table.values, **values}
    resolve(declared.CLIP, values, "learning")
    found = {**given, **confined(values, declared.CLIP, editor.folder, table)}
    checked = resolve(
        declared.CLIP, {one.name: found[one.name] for one in declared.CLIP if found.get(one.name) is not None}
    )
    checked |= {
        one.name: table.path(checked[one.name]) for one in declared.CLIP if isinstance(one, File) and checked[one.name]
    }
    options = editor.assets.learn_options(checked)
    entry = model_cache.entry_of(clip, options)

    def finish(model: Path) -> None:
        if model.exists():
            model_cache.admit(model, entry)
        if layer is None:
            return editor.add({"source": name, **given})
        for place, other in enumerate(editor.stage.stack.layers, 1):  # it may have been moved meanwhile
            if other.table.values.get("source") == layer.table.values.get("source") and other.source is layer.source:
                return editor.set(place, {"source": name, **values})
        raise UnstillError(f"{clip.name}: its layer was removed or changed meanwhile")

    maker = clip_maker()
    work = partial(_make, maker, [clip.relative_to(editor.folder)], options)
    needed = checked["learn"] and not entry.exists()
    return Job(f"Learning {clip.name}", maker.name, work if needed else None, f"learned{SUFFIX}", finish)


def export_job(editor: Editor, values: Values, seed: int) -> Job:
    checked = resolve(EXPORT, {name: one for name, one in values.items() if one is not None}, "an export")
    if not editor.state()["layers"]:
        raise UnstillError("the scene is empty; add a layer first")
    target = inside(editor.folder, f"{EXPORTS}/{editor.file.stem.lstrip('.')}.{checked['format']}")
    options = ExportOptions(seed=seed)
    if target.suffix != ".png":
        options = replace(options, duration=checked["duration"], loop=checked["loop"])
    work = partial(export_show, [editor.file.relative_to(editor.folder)], {}, options)
    return Job(
        f"Exporting {target.name}", "export", work, f"export{target.suffix}", lambda made: _keep(made, target).name
    )


def _offered(kind: Kind, some: Sequence[Card], *, preset: bool = False) -> list[Setting]:
    """The options that these cards show and, with `preset`, those that they set."""
    assert kind.maker is not None
    settings = {setting.name: setting for setting in kind.maker.options.declared()}
    return [settings[name] for card in some for name in (*card.options, *(card.values if preset else ()))]


def _make(
    maker: Maker, inputs: Sequence[Path], options: Options, path: Path, replace: bool, reporter: Reporter
) -> None:
    for _ in make_files(maker, inputs, options, path, replace, reporter):
        pass


def _learning_size(editor: Editor, clip: Path) -> Values:
    """A clip larger than the output is learned at the output's size, which is quicker to learn and to play."""
    own, output = Clip(clip).format, editor.stage.show.turned(editor.stage.format).layout
    covering = max(Fraction(output.height), output.width / own.aspect)
    width, height = (2 * round(side / 2) for side in (covering * own.aspect, covering))
    return {"learn_size": f"{width}x{height}"} if min(width, height) >= MIN_SIDE and height < own.layout.height else {}


def _keep(made: Path, wanted: Path) -> Path:
    with naming_write_errors(wanted):
        wanted.parent.mkdir(exist_ok=True)
        return made.rename(unused_name(wanted))
