"""The jobs that make a model, and give it to a layer."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from unstill.app.control.confinement import inside
from unstill.app.control.descriptions import declaration
from unstill.app.kinds.descriptor import Card, Kind, Maker
from unstill.app.kinds.models import make_files
from unstill.app.kinds.registry import clip_kind, clip_maker, kinds
from unstill.app.media.model_files import SUFFIX
from unstill.app.media.types import media_type
from unstill.app.media.video.clip import Clip
from unstill.app.show import model_cache
from unstill.app.show import settings as declared
from unstill.app.studio import edits
from unstill.app.studio.editor import Editor
from unstill.app.studio.jobs import Job
from unstill.app.studio.previews import file_info
from unstill.app.studio.project import MEDIA, MODELS
from unstill.app.studio.scene_file import SceneFile
from unstill.app.system.paths import find_file
from unstill.models.errors import UnstillError
from unstill.models.footage import MIN_SIDE
from unstill.models.options import Options
from unstill.models.reporter import Reporter
from unstill.models.settings import File, Json, Setting, Values, resolve

MOST_FILES = 64
_OF_ONE_CLIP = ("learn_start", "learn_duration", "learn_mask", "learn_still")
_DEMO = "demo-lake.mp4"


def cards() -> list[Json]:
    """What the page offers to make of files."""
    return [
        {
            **{"kind": kind.name, "title": card.title, "hint": card.hint, "icon": card.icon or kind.icon},
            **{"places": card.places, "values": dict(card.values), "brushes": card.marking and card.marking.brushes},
            "arrows": card.marking and card.marking.arrows,
            "options": [declaration(_options(kind)[name]) for name in card.options],
        }
        for kind in kinds().values()
        for card in kind.cards
    ]


def maker_named(name: str) -> tuple[Kind, Maker]:
    """By its kind's name, or its own."""
    made = {kind.name: (kind, kind.maker) for kind in kinds().values() if kind.cards and kind.maker}
    for kind, maker in made.values():
        if name in (kind.name, maker.name):
            return kind, maker
    raise UnstillError(f"nothing of this kind is made here; choose from {', '.join(made)}")


def card_job(
    editor: Editor,
    file: SceneFile,
    name: str,
    files: Sequence[str],
    values: Values,
    masks: Mapping[str, bytes],
    layer: str | None,
) -> Job:
    """Make a model as a card offers, with `masks` that were painted for it. It takes a new layer, or this one."""
    kind, maker = maker_named(name)
    edits.check_takes_layers(file)
    most = MOST_FILES if maker.inputs.several else 1
    if not 1 <= len(files) <= most:
        raise UnstillError(f"this is made from {'one file' if most == 1 else f'1 to {most} files'}")
    if kind.learns_clips:  # its layer keeps the clip as its source
        prefixed = {declared.LEARN_PREFIX * (key in _options(kind)) + key: one for key, one in values.items()}
        return clip_job(editor, file, files[0], prefixed)
    paths = [inside(editor.folder, one) for one in files]
    checked = card_values(editor, kind, paths[0], values, masks)

    def do(job: Job) -> None:
        made, options = job.scratch / f"made{SUFFIX}", maker.options.of(checked | saved(masks, job.scratch))
        job.in_child(maker.name, _make, maker, [path.relative_to(editor.folder) for path in paths], options, made)
        stem = re.sub(rf"-{maker.name}(-\d+)?$", "", paths[0].stem)  # of a model that is edited
        source = editor.project.keep(made, f"{MODELS}/{stem}-{maker.name}{SUFFIX}")
        if layer is None:
            edits.add_layer(editor, {"source": source}, file)
        else:
            job.reset += edits.revise(editor, file, layer, {"source": source})

    return Job(f"Making the {kind.title.lower()} of {paths[0].name}", do, paths, layer)


def card_values(editor: Editor, kind: Kind, source: Path, values: Values, masks: Mapping[str, bytes]) -> Json:
    """Of its maker's options, those that a card shows, sets or has drawn."""
    markings = [card.marking for card in kind.cards if card.marking]
    brushes = [name for marking in markings for name in marking.brushes]
    names = [*(name for card in kind.cards for name in _names(card)), *brushes]
    offered = [_options(kind)[name] for name in names]
    resolve(offered, values, f"this {kind.title.lower()}")
    if unknown := masks.keys() - brushes:
        raise UnstillError(f"there is no brush {min(unknown)}; reload the page")
    afresh = markings[0].afresh if markings and media_type(source) == "model" else {}
    return {**editor.found(values, offered), **afresh}


def saved(masks: Mapping[str, bytes], folder: Path) -> dict[str, str]:
    for name, data in masks.items():
        (folder / f"{name}.png").write_bytes(data)
    return {name: str(folder / f"{name}.png") for name in masks}


def clip_job(editor: Editor, file: SceneFile, name: str, values: Values) -> Job:
    """Learn a clip, and add its layer."""
    clip = inside(editor.folder, name)
    edits.check_takes_layers(file)
    resolve(declared.CLIP, values, "learning")
    given = {"source": name, **_learning_size(editor, file, clip), **editor.found(values, declared.CLIP)}
    return Job(f"Learning {clip.name}", lambda job: _add_clip(job, editor, file, given), [clip])


def demo_job(editor: Editor) -> Job:
    file, kind = editor.file, clip_kind()
    edits.check_takes_layers(file)

    def do(job: Job) -> None:
        assert kind.demo is not None
        source = f"{MEDIA}/{_DEMO}"
        if not (editor.folder / source).exists():
            job.in_child("demo", kind.demo.__call__, job.scratch / _DEMO)
            source = editor.project.keep(job.scratch / _DEMO, source)
        _add_clip(job, editor, file, {"source": source, **_learning_size(editor, file, editor.folder / source)})

    return Job("Making the demo", do, [editor.folder / MEDIA / _DEMO])


def revision_job(editor: Editor, id_: str, changes: Values) -> Job:
    """Give a layer another source, or learn its clip with other settings, on top of whatever jobs before it change."""
    file, settings = editor.file, [declared.SOURCE, *declared.CLIP]
    resolve(settings, changes, "this layer")
    changes, relinks = editor.found(changes, settings), id_ in editor.flags
    source = inside(editor.folder, changes.get("source") or file.document.block(id_).values.get("source"))
    if "source" in changes and file_info(source)["kind"] not in declared.SOURCE.holds:
        raise UnstillError(f"{source.name}: a layer can't show this; choose a clip, an image or a model")

    def do(job: Job) -> None:
        with editor.editing(file) as document:
            given, wanted = document.block(id_).values, changes
        path = inside(editor.folder, changes.get("source") or given.get("source"))
        is_clip, chosen = media_type(path) == "clip", [name for name in _OF_ONE_CLIP if name in given]
        if not relinks and path != find_file(str(given.get("source")), editor.folder):
            size = _learning_size(editor, file, path) if is_clip else {}
            job.reset, wanted = chosen, {**dict.fromkeys([*chosen, "learn_size"]), **size, **changes}
        if is_clip:
            _learn(job, editor, {**given, **wanted})
        if relinks and chosen and "source" in changes:
            job.note(f"{path.name}: its layer keeps its time range and mask; change them if they don't fit")
        job.reset = [*job.reset, *edits.revise(editor, file, id_, wanted, relinks=relinks)]

    needed = [editor.folder / value for value in changes.values() if isinstance(value, str)]
    verb = "Learning" if media_type(source) == "clip" else "Opening"
    return Job(f"{verb} {source.name}", do, [source, *needed], id_, changes)


def _add_clip(job: Job, editor: Editor, file: SceneFile, values: Values) -> None:
    _learn(job, editor, values)
    edits.add_layer(editor, values, file)


def _learn(job: Job, editor: Editor, values: Values) -> None:
    """Into the cache, where the layer that has these values will find its model."""
    given = {one.name: values[one.name] for one in declared.CLIP if values.get(one.name) is not None}
    checked = resolve(declared.CLIP, given)
    for name in (one.name for one in declared.CLIP if isinstance(one, File) and checked[one.name]):
        checked[name] = find_file(checked[name], editor.folder)
    clip, maker = find_file(values["source"], editor.folder), clip_maker()
    options = editor.assets.learn_options(checked)
    if checked["learn"] and not (entry := model_cache.entry_of(clip, options)).exists():
        job.in_child(maker.name, _make, maker, [clip], options, made := job.scratch / f"learned{SUFFIX}")
        model_cache.admit(made, entry)


def _options(kind: Kind) -> dict[str, Setting]:
    assert kind.maker is not None
    return {setting.name: setting for setting in kind.maker.options.declared()}


def _names(card: Card) -> list[str]:
    return [*card.options, *card.values, *([card.marking.arrows] if card.marking else [])]


def _make(maker: Maker, inputs: Sequence[Path], options: Options, path: Path, reporter: Reporter) -> None:
    for _ in make_files(maker, inputs, options, path, True, reporter):
        pass


def _learning_size(editor: Editor, file: SceneFile, clip: Path) -> Values:
    """A clip larger than the output is learned at the output's size, which is quicker to learn and to play."""
    own, output = Clip(clip).format, editor.output_of(file).layout
    covering = max(Fraction(output.height), output.width / own.aspect)
    width, height = (2 * round(side / 2) for side in (covering * own.aspect, covering))
    return {"learn_size": f"{width}x{height}"} if min(width, height) >= MIN_SIDE and height < own.layout.height else {}
