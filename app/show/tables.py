"""Reading a TOML file into tables that know their lines, however an editor saved it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unstill.app.system.files import open_input, text_of
from unstill.app.system.paths import find_file
from unstill.models.errors import UnstillError
from unstill.models.settings import InMemory, Media, SettingError, Values, nearest

MAX_BYTES = 1_000_000
ARRAYS = ("layer", "scene", "audio")
# A header or a key at the start of a line. Strings and comments are matched too, to pass over what they hold.
_MARK = re.compile(
    r"""(?s:"{3}.*?"{3}|'{3}.*?'{3})|^[ \t]*(?:\[+ *(?P<header>[\w.-]+) *\]|["']?(?P<key>[\w-]+)["']? *[=.])"""
    r"""|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*""",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Table:
    """Settings as they were given: in a file, or with no `file` on the command line."""

    values: Values
    file: Path | None = None
    lines: Mapping[str, int] = field(default_factory=dict)  # of each key, and under "" of the table
    id: str | None = None  # what the studio knows it by, wherever it is moved

    @contextmanager
    def error_context(self, key: str = "") -> Iterator[None]:
        """Put the file and the line before any error raised inside: that of the setting that is wrong, or of `key`."""
        try:
            yield
        except UnstillError as error:
            if self.file is None:
                raise
            name = error.name if isinstance(error, SettingError) else key
            raise UnstillError(f"{self.file}, line {self.lines.get(name) or self.lines.get('', 1)}: {error}") from error

    def path(self, name: str | InMemory) -> Media:
        """A file that the table names."""
        return name if isinstance(name, InMemory) else find_file(name, self.folder)

    @property
    def folder(self) -> Path:
        return Path() if self.file is None else self.file.parent


def read_tables(path: Path, copy: Path | None = None) -> tuple[Table, dict[str, list[Table]]]:
    """The file's own settings, and its `[[layer]]`, `[[scene]]` and `[[audio]]` tables. A `copy` is read instead."""
    return tables_in(read_text(copy or path), path)


def tables_in(text: str, path: Path) -> tuple[Table, dict[str, list[Table]]]:
    document = _parse(text, path)
    lines = lines_of(text)
    top = Table({key: value for key, value in document.items() if key not in ARRAYS}, path, lines[""][0])
    arrays = {}
    with top.error_context():
        for key in top.values:
            if hint := nearest(key, ARRAYS) if isinstance(document[key], list | dict) else None:
                raise SettingError(key, f"a scene file has no table {key}; {hint}")
        for name in ARRAYS:
            tables = document.get(name, [])
            if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
                raise SettingError(name, f"each {name} is a table of its own; begin it with [[{name}]]")
            places = lines.get(name) or []
            places += [{"": top.lines.get(name, 1)}] * (len(tables) - len(places))  # tables written inline
            arrays[name] = [Table(table, path, place) for table, place in zip(tables, places, strict=False)]
    return top, arrays


def read_text(path: Path) -> str:
    with open_input(path) as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise UnstillError(f"{path}: a scene file holds up to {MAX_BYTES // 10**6} MB; is this one?")
    return re.sub("\r\n?", "\n", text_of(data))


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        rows = text.rstrip().split("\n")
        line = min(int(found[1]), len(rows)) if (found := re.match(r"line (\d+)", place)) else len(rows)
        remedy = "write each setting once, as name = value, with text in straight quotes"
        if "\\" in rows[line - 1]:
            remedy = "write a path with / or in 'single quotes'"
        raise UnstillError(
            f"{path}, line {line}: this is not TOML ({cause[:1].lower()}{cause[1:]}); {remedy}"
        ) from None


def lines_of(text: str) -> dict[str, list[dict[str, int]]]:
    """For each header, and under "" for the top, the lines of each of its tables. tomllib keeps none."""
    top: dict[str, int] = {}
    found, table = {"": [top]}, top
    line, counted = 1, 0
    for mark in _MARK.finditer(text):
        line, counted = line + text.count("\n", counted, mark.start()), mark.start()
        if "." in (header := mark["header"] or ""):  # a table within the last one, such as [[scene.audio]]
            table.setdefault(header.split(".")[1], line)
        elif header:
            top.setdefault(header, line)
            table = {"": line}
            found.setdefault(header, []).append(table)
        elif mark["key"]:
            table.setdefault(mark["key"], line)
    return found
