"""Keeping the files that a request names inside one folder."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path, PureWindowsPath

from unstill.app.show.tables import Table
from unstill.app.system.paths import find_file, is_url
from unstill.app.web.errors import OutsideError
from unstill.models.errors import UnstillError
from unstill.models.settings import File, Setting, Values

_NAME = re.compile(r"[^\x00-\x1f\x7f\ud800-\udfff]{1,1000}")


def inside(folder: Path, name: object) -> Path:
    """The file of that name in `folder`. It may not be hidden, nor lie elsewhere through a link."""
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise UnstillError(f"{name!r} is not a file's name; name one in the project's folder")
    path = find_file(name, folder) if _is_plain(name) else None
    if path is None or not _lies_in(folder, path):
        raise OutsideError(f"{name}: this is hidden, or outside the project's folder; copy it there")
    return path


def check_inside(folder: Path, paths: Iterable[Path]) -> None:
    """Those that a folder or a playlist leads to."""
    if not all(_lies_in(folder, path) for path in paths):
        raise OutsideError("some of these tracks are outside the project's folder; copy them there")


def confined(changes: Values, settings: Sequence[Setting], folder: Path, table: Table) -> Values:
    """`changes`, with each file found in `folder` and named as `table` would name it."""
    files = {setting.name: setting for setting in settings if isinstance(setting, File)}

    def checked(name: str, value: object) -> object:
        if value is None or name not in files:
            return value
        otherwise = files[name].otherwise
        if is_url(str(value)) and (otherwise == "camera" or "sound" in files[name].holds):
            return value
        if otherwise == "camera" and re.fullmatch("[0-9]{1,3}", str(value)):
            return value
        path = inside(folder, value)
        if otherwise and not os.path.lexists(path) and not os.path.lexists(find_file(str(value), table.folder)):
            return value
        return Path(os.path.relpath(path, table.folder)).as_posix()

    return {name: checked(name, value) for name, value in changes.items()}


def _lies_in(folder: Path, path: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def _is_plain(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows the separators and roots of every system
    return (
        bool(path.parts)
        and not path.anchor
        and path.parts[0] != "~"
        and not any(part.startswith(".") for part in path.parts)
    )
