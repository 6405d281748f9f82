"""What a project remembers between runs: its last scene, its stream's server, and what was going on. No secrets."""

import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from unstill.app.system.files import writing
from unstill.models.errors import UnstillError

T = TypeVar("T")
NAME = ".studio.json"


class Journal:
    """Nothing in it is needed, so neither a damaged one nor a full disk is an error."""

    def __init__(self, folder: Path) -> None:
        self._path, self._lock = folder / NAME, threading.Lock()
        self._entries: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError):
            self._entries = dict(json.loads(self._path.read_bytes()))

    def read(self, name: str, default: T) -> T:
        value = self._entries.get(name)
        return value if isinstance(value, type(default)) else default

    def write(self, name: str, value: object) -> None:
        with self._lock, suppress(UnstillError):
            if self._entries.get(name) != value:
                self._entries[name] = value
                with writing(self._path, rescue=False) as file:
                    file.write(json.dumps(self._entries).encode())
