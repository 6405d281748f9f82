"""From a name that someone has typed, on any system, to a file."""

import os
import re
import unicodedata
from functools import reduce
from pathlib import Path

from unstill.models.errors import UnfitInputError


def find_file(name: str, folder: Path = Path()) -> Path:
    """Its folders may be parted as on Windows, its accents stored as on a Mac, and `~` stand for the home folder."""
    if is_url(name):
        raise UnfitInputError("a URL is not a file; download it, or show it as a layer's `camera`")
    if not name or "\0" in name:
        raise UnfitInputError(f"{name!r} is not a file's name; name a file")
    if os.path.lexists(folder / name):
        return folder / name
    parts = Path(name.replace("\\", "/")).parts
    return reduce(_child, parts[1:], Path.home()) if parts[:1] == ("~",) else reduce(_child, parts, folder)


def portable_name(path: Path) -> str:
    """A path's spelling depends on the disk where it was looked for. This doesn't."""
    return unicodedata.normalize("NFC", str(path).replace("\\", "/"))


def _child(folder: Path, name: str) -> Path:
    spellings = (folder / unicodedata.normalize(form, name) for form in ("NFC", "NFD"))
    return next(filter(os.path.lexists, spellings), folder / name)


def is_url(name: str) -> bool:
    return re.match(r"[a-zA-Z][a-zA-Z0-9+]+:/", name) is not None
