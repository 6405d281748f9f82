"""The jobs that the page can ask for, and what becomes of their results."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from unstill.app.control.confinement import confined, inside
from unstill.app.media.model_files import SUFFIX
from unstill.app.media.video.clip import Clip
from unstill.app.show import model_cache
from unstill.app.show import settings as declared
from unstill.app.show.tables import Table
from unstill.app.studio.editor import Editor
from unstill.app.studio.jobs import Job
from unstill.app.studio.project import EXPORTS, MODELS
from unstill.app.system import units
from unstill.app.system.files import naming_write_errors, unused_name
from unstill.models.errors import UnstillError
from unstill.models.maze import options as maze
from unstill.models.settings import Choice, Setting, Switch, Text, Values, resolve

_STRETCH = (
    Text("start", None, "where in the clip to begin", "a time", units.seconds),
    Text("duration", None, "how much to use", "a time", units.duration),
)
# By command, the flags that the page offers
OPTIONS: dict[str, Sequence[Setting]] = {
    "tile": (
        Switch("even", False, "even out the photo's lighting first"),
        Switch("flips", False, "pieces may be mirrored"),
    ),
    "maze": (maze.CELLS, maze.DIFFICULTY, maze.TARGET, maze.INVERT),
    "face": _STRETCH,
    "export": (
        Choice(
            "format", "mp4", "all but MP4 keep transparency; a PNG is one still", ("mp4", "webm", "mov", "gif", "png")
        ),
        Text("duration", "20", "in seconds, or as 1:30 or 1h", "a time", units.duration),
        Switch("loop", False, "make the end run into the start"),
    ),
}
MOST_FILES = 64


def scene_job(editor: Editor, name: str, values: Values, number: int | None = None) -> Job:
    """Learn a clip into the cache. Then add its layer, or give it to layer `number` with these settings."""
    clip, layer = inside(editor.folder, name), None if number is None else editor.layer(number)
    table = Table({}, editor.file)
    given = {**_learning_size(editor, clip), **values} if layer is None else {**layer.table.values, **values}
    resolve(declared.CLIP, values, "learning")
    checked = resolve(declared.CLIP, {s.name: given[s.name] for s in declared.CLIP if given.get(s.name) is not None})
    if mask := confined(values, editor.folder, table).get("learn_mask", checked["learn_mask"]):
        checked["learn_mask"] = table.path(mask)
    options = editor.assets.options(checked)
    entry = model_cache.entry_of(clip, options)
    flags = {flag: given.get(f"learn_{flag}") for flag in ("start", "duration", "size", "method", "still")}
    flags |= {"mask": options.mask, "as-shot": options.as_shot, "only-moving": options.only_moving}
    command = ["learn", _operand(editor, clip), *_flags(flags)]

    def finish(model: Path) -> None:
        if model.exists():
            model_cache.admit(model, entry)
        if layer is None:
            return editor.add({"source": name, **given})
        for place, other in enumerate(editor.stage.stack.layers, 1):  # it may have been moved meanwhile
            if other.table.values.get("source") == layer.table.values.get("source") and other.source is layer.source:
                return editor.set(place, {"source": name, **values})
        raise UnstillError(f"{clip.name}: its layer was removed or changed meanwhile")

    needed = checked["learn"] and not entry.exists()
    return Job(f"Learning {clip.name}", command if needed else None, f"learned{SUFFIX}", finish)


def model_job(editor: Editor, command: str, names: Sequence[str], values: Values) -> Job:
    """Make a tile, a maze or a face, and add its layer."""
    most = 1 if command == "maze" else MOST_FILES
    if not 1 <= len(names) <= most:
        raise UnstillError(f"a {command} is made from {'one file' if most == 1 else f'1 to {most} files'}")
    resolve(OPTIONS[command], values, f"a {command}")
    paths = [inside(editor.folder, name) for name in names]

    def finish(model: Path) -> None:
        kept = _keep(model, inside(editor.folder, f"{MODELS}/{paths[0].stem}-{command}{SUFFIX}"))
        editor.add({"source": f"{MODELS}/{kept.name}"})

    operands = [_operand(editor, path) for path in paths]
    return Job(f"Making a {command} of {paths[0].name}", [command, *operands, *_flags(values)], f"made{SUFFIX}", finish)


def export_job(editor: Editor, values: Values, seed: int) -> Job:
    checked = resolve(OPTIONS["export"], {name: one for name, one in values.items() if one is not None}, "an export")
    if not editor.state()["layers"]:
        raise UnstillError("the scene is empty; add a layer first")
    target = inside(editor.folder, f"{EXPORTS}/{editor.file.stem.lstrip('.')}.{checked['format']}")
    timed = {"duration": f"{float(checked['duration']):f}", "loop": checked["loop"]} if target.suffix != ".png" else {}
    command = ["export", _operand(editor, editor.file), *_flags({**timed, "seed": seed})]
    return Job(f"Exporting {target.name}", command, f"export{target.suffix}", lambda made: _keep(made, target).name)


def _learning_size(editor: Editor, clip: Path) -> Values:
    """A clip larger than the picture is learned at the picture's size, which is quicker to learn and to play."""
    own, output = Clip(clip).format, editor.stage.show.turned(editor.stage.format).layout
    covering = max(Fraction(output.height), output.width / own.aspect)
    width, height = (2 * round(side / 2) for side in (covering * own.aspect, covering))
    return {"learn_size": f"{width}x{height}"} if min(width, height) >= 32 and height < own.layout.height else {}


def _operand(editor: Editor, path: Path) -> str:
    """A name that begins with a dash is no flag."""
    return f"./{path.relative_to(editor.folder).as_posix()}"


def _flags(values: Values) -> list[str]:
    given = {name: value for name, value in values.items() if value is not None and value is not False}
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in given.items()]


def _keep(made: Path, wanted: Path) -> Path:
    with naming_write_errors(wanted):
        wanted.parent.mkdir(exist_ok=True)
        return made.rename(unused_name(wanted))
