"""A project's folder: its scene file, what was brought in, and what was made."""

import filecmp
import re
import shutil
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from unstill.app.control.confinement import inside
from unstill.app.control.options import PROJECT
from unstill.app.media.audio.listing import AUDIO_SUFFIXES
from unstill.app.media.image.signatures import IMAGE_SUFFIXES
from unstill.app.media.model_files import SUFFIX
from unstill.app.system.files import is_folder, naming_write_errors, open_input, unused_name, writing
from unstill.app.web.errors import OutsideError
from unstill.models.errors import UnstillError

MEDIA, MODELS, EXPORTS = "media", "models", "exports"
MOST_LISTED = 500
_NEW_SCENE = 'size = "1280x720"\nfps = 30\n'
_SUFFIXES = {
    "clip": {".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mts", ".ts", ".mpg", ".wmv"},
    "picture": IMAGE_SUFFIXES,
    "model": {SUFFIX},
    "sound": set(AUDIO_SUFFIXES),
    "font": {".ttf", ".otf", ".ttc"},
    "lut": {".cube"},
    "text": {".txt"},
}
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")  # of Windows, whatever follows a dot


def open_project(sources: Sequence[Path]) -> tuple[Path, list[Path]]:
    """The scene file, which is made if there is none, and the other sources."""
    named = [path for path in sources if path.suffix.lower() == ".toml" or is_folder(path)]
    if len(named) > 1:
        raise UnstillError(f"{named[1]}: the studio edits one scene file at a time; leave this one out")
    others = [path for path in sources if path not in named]
    for path in others:
        open_input(path).close()
    place = named[0] if named else Path(PROJECT)
    file = place if place.suffix.lower() == ".toml" and not is_folder(place) else place / "scene.toml"
    with naming_write_errors(file):
        file.parent.mkdir(exist_ok=True)
        if not (file.exists() and file.stat().st_size):
            with writing(file) as new:
                new.write(_NEW_SCENE.encode())
    return file.parent.resolve() / file.name, others


def bring(folder: Path, path: Path) -> str:
    """Its name in the project, into which it is copied unless it is there."""
    with suppress(ValueError, OutsideError):
        return inside(folder, path.resolve().relative_to(folder).as_posix()).relative_to(folder).as_posix()
    target = media_path(folder, path.name)
    with naming_write_errors(target):
        if not (target.exists() and filecmp.cmp(path, target, shallow=False)):
            target = unused_name(target)
            with open_input(path) as source, writing(target) as copy:
                shutil.copyfileobj(source, copy)
    return f"{MEDIA}/{target.name}"


def media_path(folder: Path, name: str) -> Path:
    """Where a file of this name is kept, under a name that every system takes."""
    name = unicodedata.normalize("NFC", PureWindowsPath(f"/{name}").name)
    name = "".join(letter if letter.isprintable() and letter not in '<>:"/\\|?*' else "_" for letter in name).strip(
        ". "
    )
    stem, suffix = Path(name).stem.encode()[:150].decode(errors="ignore") or "file", Path(name).suffix[:12]
    if suffix.lower() == ".toml":  # it could name any file on this machine
        raise UnstillError(f"{name}: a scene file can't be added; open it with `unstill studio`")
    path = inside(folder, f"{MEDIA}/{'_' * bool(_DEVICES.match(stem))}{stem}{suffix}")
    with naming_write_errors(path):
        path.parent.mkdir(exist_ok=True)
    return path


def kind_by_name(path: Path) -> str | None:
    return next((kind for kind, suffixes in _SUFFIXES.items() if path.suffix.lower() in suffixes), None)


def listing(folder: Path) -> list[dict[str, str]]:
    """The files that a layer may use."""
    paths = (path for place in (MEDIA, MODELS, "") for path in sorted((folder / place).glob("[!.]*")))
    found: list[dict[str, str]] = []
    for path in paths:
        with suppress(UnstillError):
            name = path.relative_to(folder).as_posix()
            if (kind := kind_by_name(path)) and len(found) < MOST_LISTED and inside(folder, name).is_file():
                found.append({"name": name, "kind": kind})
    return found
