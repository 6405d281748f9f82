"""A project's folder: its scene files, and where things that are brought in or made are kept."""

import filecmp
import re
import shutil
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from unstill.app.control.confinement import inside
from unstill.app.control.options import PROJECT
from unstill.app.studio.journal import Journal
from unstill.app.studio.scene_file import SceneFile
from unstill.app.system.claims import sweep
from unstill.app.system.files import is_folder, naming_write_errors, open_input, unused_name, writing
from unstill.app.web.errors import OutsideError
from unstill.models.errors import UnstillError

MEDIA, MODELS, EXPORTS = "media", "models", "exports"
_FIRST_SCENE, _NEW_SCENE = "scene.toml", 'size = "1280x720"\nfps = 30\n'
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")  # of Windows, whatever follows a dot


class Project:
    def __init__(self, folder: Path) -> None:
        self.folder, self.journal = folder, Journal(folder)
        self._files: list[SceneFile] = []  # each keeps its history and its ids through switches and renames
        sweep(folder)

    def names(self) -> list[str]:
        """Of its scene files and playlists."""
        paths = (path for path in self.folder.glob("[!.]*") if path.suffix.lower() == ".toml" and path.is_file())
        return sorted((path.name for path in paths), key=lambda name: Path(name).stem.casefold())

    def file(self, name: str) -> SceneFile:
        """It is read only when it is asked to."""
        path = inside(self.folder, name)
        if path.suffix.lower() != ".toml" or path.parent != self.folder:
            raise UnstillError(f"{name}: the studio switches between the scene files in its project's own folder")
        return self.file_at(path)

    def file_at(self, path: Path) -> SceneFile:
        if not (known := [file for file in self._files if file.path == path]):
            self._files.append(SceneFile(path))
        return (known or self._files)[-1]

    def forget(self, file: SceneFile) -> None:
        """Once it is deleted. A new one of its name is another, which the jobs of this one must not reach."""
        self._files.remove(file)
        file.deleted = True

    def named(self, message: str) -> str:
        """With files named from its folder."""
        return message.replace(str(self.folder / "_")[:-1], "")

    def bring(self, path: Path) -> str:
        """Its name in the project, into which it is copied unless it is there."""
        folder = self.folder
        with suppress(ValueError, OutsideError):
            return inside(folder, path.resolve().relative_to(folder).as_posix()).relative_to(folder).as_posix()
        target = self.media_path(path.name)
        with naming_write_errors(target):
            target.parent.mkdir(exist_ok=True)
            if not (target.exists() and filecmp.cmp(path, target, shallow=False)):
                target = unused_name(target)
                with open_input(path) as source, writing(target) as copy:
                    shutil.copyfileobj(source, copy)
        return f"{MEDIA}/{target.name}"

    def media_path(self, name: str) -> Path:
        """Where a file of this name is kept."""
        name = safe_name(PureWindowsPath(f"/{name}").name)
        if Path(name).suffix.lower() == ".toml":  # it could name any file on this machine
            raise UnstillError(f"{name}: a scene file can't be added; copy it to the project's folder")
        return inside(self.folder, f"{MEDIA}/{name}")

    def keep(self, made: Path, wanted: str) -> str:
        """Move a file that is whole to this name, or to one like it that is free."""
        path = inside(self.folder, wanted)
        with naming_write_errors(path):
            path.parent.mkdir(exist_ok=True)
            return made.rename(unused_name(path)).relative_to(self.folder).as_posix()


def open_project(sources: Sequence[Path]) -> tuple[Project, SceneFile, list[Path]]:
    """With the scene file that is named, or else was open last, or else is made now; and the other sources."""
    named = [path for path in sources if path.suffix.lower() == ".toml" or is_folder(path)]
    if len(named) > 1:
        raise UnstillError(f"{named[1]}: the studio opens one project at a time; leave this one out")
    others = [path for path in sources if path not in named]
    for path in others:
        open_input(path).close()
    place = named[0] if named else Path(PROJECT)
    is_file = place.suffix.lower() == ".toml" and not is_folder(place)
    with naming_write_errors(place):
        (folder := place.parent if is_file else place).mkdir(exist_ok=True)
        project = Project(folder.resolve())
        path = project.folder / (place.name if is_file else _last_scene(project))
        if not (path.exists() and path.stat().st_size):
            with writing(path) as new:
                new.write(_NEW_SCENE.encode())
    return project, project.file_at(path), others


def _last_scene(project: Project) -> str:
    """Or another, if that has gone or has an error."""
    last, names = project.journal.read("scene", ""), project.names()
    for name in sorted(names, key=lambda name: (name != last, name != _FIRST_SCENE)) if last else ():
        with suppress(UnstillError):
            project.file(name).read()
            return name
    return last if last in names else _FIRST_SCENE


def safe_name(name: str) -> str:
    """One that every system takes."""
    letters = (
        one if one.isprintable() and one not in '<>:"/\\|?*' else "_" for one in unicodedata.normalize("NFC", name)
    )
    path = Path("".join(letters).strip(". "))
    stem = path.stem.encode()[:150].decode(errors="ignore") or "file"
    return f"{'_' * bool(_DEVICES.match(stem))}{stem}{path.suffix[:12]}"
