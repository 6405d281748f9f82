"""Keeping the files that a request names inside one folder."""

import os
import re
from pathlib import Path, PureWindowsPath

from unstill.app.show.tables import Table, is_url
from unstill.models.errors import UnstillError
from unstill.models.settings import Values

FILE_SETTINGS = ("source", "mask", "learn_mask")
CAMERA_SETTINGS = ("camera", "drive")
_NAME = re.compile(r"[^\x00-\x1f\x7f\ud800-\udfff]{1,1000}")
_MAY_BE_FILES = ("font", *CAMERA_SETTINGS)


class OutsideError(UnstillError):
    pass


def inside(folder: Path, name: object) -> Path:
    """The file of that name in `folder`. It may not be hidden, nor lie elsewhere through a link."""
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise UnstillError(f"{name!r} is not a file's name; name one in the project's folder")
    path = Table({}, folder / "scene").path(name) if _is_plain(name) else None
    if path is None or not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
        raise OutsideError(f"{name}: this is hidden, or outside the project's folder; copy it there")
    return path


def confined(changes: Values, folder: Path, table: Table) -> Values:
    """`changes`, with each file found in `folder` and named as `table` would name it."""
    home = Path() if table.file is None else table.file.parent

    def checked(name: str, value: object) -> object:
        if value is None or name not in (*FILE_SETTINGS, *_MAY_BE_FILES):
            return value
        if name in CAMERA_SETTINGS and (is_url(str(value)) or re.fullmatch("[0-9]{1,3}", str(value))):
            return value
        path = inside(folder, value)
        if name in _MAY_BE_FILES and not os.path.lexists(path) and not os.path.lexists(table.path(str(value))):
            return value  # the name of a font or a camera
        return Path(os.path.relpath(path, home)).as_posix()

    return {name: checked(name, value) for name, value in changes.items()}


def _is_plain(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows the separators and roots of every system
    return bool(path.parts) and not path.anchor and not any(part.startswith(".") for part in path.parts)
