"""The audio files that a folder or a playlist stands for."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from unstill.app.media.image.signatures import counting_order
from unstill.app.system.files import is_folder, naming_read_errors, open_input, text_of
from unstill.app.system.paths import find_file, is_url
from unstill.models.errors import UnstillError

AUDIO_SUFFIXES = (
    ".wav",
    ".flac",
    ".mp3",
    ".m4a",
    ".aac",
    ".ogg",
    ".oga",
    ".opus",
    ".aif",
    ".aiff",
    ".wma",
    ".mka",
    ".m4b",
    ".wv",
    ".ape",
)
_LIST_SUFFIXES = (".m3u", ".m3u8", ".pls")
LIST_BYTES = 1_000_000
_URL = re.compile(r"(?i)(?!file:)[a-z][a-z0-9+]+://")


def is_collection(path: Path) -> bool:
    return path.suffix.lower() in _LIST_SUFFIXES or is_folder(path)


def tracks_in(path: Path, note: Callable[[str], None] = lambda _: None, outer: tuple[Path, ...] = ()) -> Iterator[Path]:
    """In playing order. Those that a list names may not exist. A lone file stands for itself."""
    if not is_collection(path):
        yield path
    elif (real := path.resolve()) not in outer:  # a link may lead back up
        for entry in _folder_entries(path) if is_folder(path) else _list_files(path, note):
            try:
                yield from tracks_in(entry, note, (*outer, real))
            except UnstillError as error:
                note(f"Skipped {error}")


def stations_in(path: Path) -> tuple[str, ...]:
    """Of a list that has nothing but addresses, as a radio station's has."""
    entries = [] if is_folder(path) else _list_entries(path)
    return tuple(entries) if all(map(_URL.match, entries)) else ()


def listed_in(text: str) -> list[str]:
    """The entries of an M3U or a PLS."""
    lines = [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]
    numbered = [found for line in lines if (found := re.fullmatch(r"(?i)File(\d{1,9})\s*=\s*(.+)", line))]
    if numbered or "[playlist]" in map(str.lower, lines):
        return [found[2] for found in sorted(numbered, key=lambda found: int(found[1]))]
    return lines


def _folder_entries(folder: Path) -> list[Path]:
    with naming_read_errors(folder):
        shown = [path for path in folder.glob("[!.]*") if path.suffix.lower() in AUDIO_SUFFIXES or os.path.isdir(path)]  # noqa: PTH112
    return sorted(shown, key=counting_order)


def _list_entries(path: Path) -> list[str]:
    with open_input(path) as file:
        data = file.read(LIST_BYTES + 1)
    if len(data) > LIST_BYTES or "\0" in (text := text_of(data)):
        raise UnstillError(f"{path}: this is not a playlist of up to 1 MB; save it as M3U, with a file on each line")
    return listed_in(text)


def _list_files(path: Path, note: Callable[[str], None]) -> Iterator[Path]:
    for line in _list_entries(path):
        if line.lower().startswith("file:"):
            from urllib.request import url2pathname  # slow to import

            yield path.parent / url2pathname(re.sub("(?i)^file:(//(localhost)?(?=/))?", "", line))
        elif _URL.match(line):
            note(f"{path}: a web address among its files is skipped; give a radio as a source of its own")
        else:
            yield find_file(line, path.parent) if not is_url(line) else path.parent / line
