"""The folder beside an export where its finished segments wait."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from unstill.app.outputs.container_file import partial_name
from unstill.app.system.files import naming_write_errors
from unstill.models.errors import UnstillError

# Nothing else in the folder is ever deleted.
_PASSING = re.compile(r"\.unstill-\w+\.tmp|[0-9a-f]{16}-(\d+\.partial\.\w+|learned-\d+\.unstill)")
_SEGMENT = re.compile(r"[0-9a-f]{16}-\d+\.\w+")


@dataclass(frozen=True)
class SegmentStore:
    """A segment gets its name only once it is whole, and the name holds the fingerprint: there is no other record."""

    target: Path
    fingerprint: str

    @property
    def folder(self) -> Path:
        return self.target.with_name(f"{self.target.name}.segments")

    def path(self, segment: range) -> Path:
        return self.folder / f"{self.fingerprint}-{segment.start:09}{self.target.suffix}"

    def model_path(self, number: int) -> Path:
        return self.folder / f"{self.fingerprint}-learned-{number}.unstill"

    def prepare(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise UnstillError(f"{self.folder}: a long export needs this name for a folder; move the file away")
        with naming_write_errors(self.folder):
            self._delete(_PASSING)
            self.folder.mkdir(exist_ok=True)

    def missing(self, segments: Iterable[range]) -> list[range]:
        return [segment for segment in segments if not self.path(segment).exists()]

    def beginning(self, segments: Iterable[range]) -> list[Path]:
        """The files that follow on from the first frame with no gap. The last may have been cut short."""
        paths: list[Path] = []
        for path in map(self.path, segments):
            if not path.exists():
                return [*paths, *filter(Path.exists, [partial_name(path)])]
            paths.append(path)
        return paths

    def tidy(self, *, finished: bool) -> None:
        """Other fingerprints' segments stay until the file is finished, so that a mistyped flag loses no work."""
        with suppress(OSError):
            self._delete(_PASSING)
            if finished:
                self._delete(_SEGMENT)
            self.folder.rmdir()

    def _delete(self, pattern: re.Pattern[str]) -> None:
        for path in list(self.folder.glob("*")):
            if pattern.fullmatch(path.name):
                path.unlink(missing_ok=True)
