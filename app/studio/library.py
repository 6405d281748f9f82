"""A project's files: what there is, what uses each, and deleting those that nothing does."""

import itertools
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from unstill.app.control.confinement import inside
from unstill.app.media.audio.listing import AUDIO_SUFFIXES, tracks_in
from unstill.app.media.image.signatures import IMAGE_SUFFIXES
from unstill.app.media.model_files import SUFFIX
from unstill.app.show.tables import read_tables, read_text
from unstill.app.studio.document import Document
from unstill.app.studio.jobs import Job
from unstill.app.studio.project import EXPORTS, MEDIA, MODELS, Project
from unstill.app.system.files import naming_write_errors
from unstill.app.system.paths import find_file, portable_name
from unstill.models.errors import UnstillError
from unstill.models.settings import Json, Values

MOST_LISTED = 500
_SUFFIXES = {
    "clip": {".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mts", ".ts", ".mpg", ".wmv"},
    "picture": IMAGE_SUFFIXES,
    "model": {SUFFIX},
    "sound": set(AUDIO_SUFFIXES),
    "font": {".ttf", ".otf", ".ttc"},
    "lut": {".cube"},
    "text": {".txt"},
}
_OWN_FOLDERS = (MEDIA, MODELS, EXPORTS)


def kind_by_name(path: Path) -> str | None:
    return next((kind for kind, suffixes in _SUFFIXES.items() if path.suffix.lower() in suffixes), None)


def listing(folder: Path, places: Sequence[str] = (MEDIA, MODELS, "")) -> list[Json]:
    """The files that a layer may use, or those in other `places`."""
    paths = (path for place in places for path in sorted((folder / place).glob("[!.]*")))
    found: list[Json] = []
    for path in paths:
        with suppress(UnstillError, OSError):
            name, kind = path.relative_to(folder).as_posix(), kind_by_name(path)
            if (kind or path.parent != folder) and len(found) < MOST_LISTED and inside(folder, name).is_file():
                status = path.stat()
                found.append({"name": name, "kind": kind, "bytes": status.st_size, "time": status.st_mtime})
    return found


def with_users(project: Project, jobs: Sequence[Job]) -> list[Json]:
    """Every file, exports too. Those beside the scene files are the user's own, and are never deleted."""
    files = listing(project.folder, (*_OWN_FOLDERS, ""))
    users = _users(project, jobs, [file["name"] for file in files])
    return [{**file, "users": users[file["name"]], "kept": "/" not in file["name"]} for file in files]


def delete(project: Project, jobs: Sequence[Job], names: Sequence[object]) -> None:
    """All of them or none."""
    paths = {str(name): inside(project.folder, name) for name in names}
    users = _users(project, jobs, [*paths])
    for name, path in paths.items():
        if path.parent not in (project.folder / place for place in _OWN_FOLDERS):
            raise UnstillError(f"{name}: the studio deletes only what it has kept or made; delete this yourself")
        if users[name]:
            raise UnstillError(f"{name}: it is used by {users[name][0]}; remove it there first")
    for path in paths.values():
        with naming_write_errors(path):
            path.unlink(missing_ok=True)


def files_in(document: Document, folder: Path) -> Iterator[Path]:
    """Whatever its values might name, the tracks of any list among those, and what any scene file among them names."""
    for path in _named_by([block.values for block in document.blocks], folder):
        yield path
        with suppress(UnstillError):
            if path.suffix.lower() == ".toml":
                tables = itertools.chain(*read_tables(path)[1].values())
                yield from _named_by([table.values for table in tables], path.parent)


def _named_by(tables: Sequence[Values], folder: Path) -> Iterator[Path]:
    for text in _texts([{name: value for name, value in table.items() if name != "text"} for table in tables]):
        with suppress(UnstillError, OSError):
            if (path := find_file(text, folder)).exists():
                yield path
                yield from tracks_in(path)


def _users(project: Project, jobs: Sequence[Job], names: Sequence[str]) -> dict[str, list[str]]:
    """By each of these files, the scenes and the jobs that need it."""
    named = defaultdict(list)
    users: dict[str, list[str]] = {name: [] for name in names}
    for scene in project.names():
        try:
            for path in set(files_in(project.file(scene).read(), project.folder)):
                named[os.path.realpath(path)].append(Path(scene).stem)
        except UnstillError:  # so it may need any file that it mentions
            for name in _mentioned(project.folder / scene, names):
                users[name].append(Path(scene).stem)
    for job in jobs:
        for path in job.files:
            named[os.path.realpath(path)].append("a job")
    for name in names:
        real = os.path.realpath(project.folder / name)
        frame_of = named[str(Path(real).parent)] if kind_by_name(Path(name)) == "picture" else []
        users[name] = [*dict.fromkeys([*users[name], *named[real], *frame_of])]
    return users


def _mentioned(scene: Path, names: Sequence[str]) -> list[str]:
    with suppress(UnstillError):
        text = portable_name(Path(read_text(scene))).casefold()
        return [name for name in names if portable_name(Path(PureWindowsPath(name).name)).casefold() in text]
    return []


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(part)
