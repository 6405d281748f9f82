"""The audio files that a folder or an M3U list stands for."""

import re
from collections.abc import Iterator
from pathlib import Path

from unstill.app.media.image.signatures import counting_order
from unstill.app.system.files import is_folder, naming_read_errors, open_input, text_of
from unstill.models.errors import UnstillError

AUDIO_SUFFIXES = (".wav", ".flac", ".mp3", ".m4a", ".aac", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".wma", ".mka")
_LIST_SUFFIXES = (".m3u", ".m3u8")
_MAX_LIST_BYTES = 1_000_000
_URL = re.compile(r"(?i)[a-z][a-z0-9+]+://")


def is_collection(path: Path) -> bool:
    return path.suffix.lower() in _LIST_SUFFIXES or is_folder(path)


def tracks_in(path: Path, outer: tuple[Path, ...] = ()) -> Iterator[Path]:
    """In playing order. Those that a list names may not exist. A lone file stands for itself."""
    if not is_collection(path):
        yield path
    elif (real := path.resolve()) not in outer:  # a link may lead back up
        for entry in _folder_entries(path) if is_folder(path) else _list_entries(path):
            yield from tracks_in(entry, (*outer, real))


def _folder_entries(folder: Path) -> list[Path]:
    with naming_read_errors(folder):
        shown = [path for path in folder.glob("[!.]*") if path.suffix.lower() in AUDIO_SUFFIXES or path.is_dir()]
    return sorted(shown, key=counting_order)


def _list_entries(path: Path) -> Iterator[Path]:
    with open_input(path) as file:
        data = file.read(_MAX_LIST_BYTES + 1)
    if len(data) > _MAX_LIST_BYTES or b"\0" in data:
        raise UnstillError(f"{path}: this is not an M3U list of up to 1 MB; save it as UTF-8, with a file on each line")
    for line in map(str.strip, text_of(data).splitlines()):
        if line.startswith("file:"):
            from urllib.request import url2pathname  # slow to import

            yield path.parent / url2pathname(re.sub("^file:(//(localhost)?(?=/))?", "", line))
        elif _URL.match(line):
            raise UnstillError(f"{path}: it lists a web address, and only files are played; take that line out")
        elif line and not line.startswith("#"):
            if (entry := path.parent / line.replace("\\", "/")).suffix.lower() in _LIST_SUFFIXES:
                raise UnstillError(f"{path}: it lists another list, {entry.name}; list that one's files instead")
            yield entry
