"""A video file that is written under a draft's name, and renamed into place when it is whole."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import av

from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.video import naming_encoder_errors
from unstill.app.system.files import draft_beside, naming_write_errors, publish, unused_name
from unstill.models.errors import error_context


class ContainerFile:
    def __init__(self, path: Path, encoding: Encoding, comment: str | None) -> None:
        self._path, self._draft = path, draft_beside(path)
        self._container = av.open(
            str(self._draft), "w", encoding.container, container_options=encoding.container_options
        )
        if comment:
            self._container.metadata["comment"] = comment

    def finish(self, *, whole: bool) -> Path:
        """Close the file and return its name. One that was cut short says so in its name, and replaces nothing."""
        path = self._path if whole else unused_name(partial_name(self._path))
        with naming_errors(self._path):
            self._flush()
            self._container.close()
            publish(self._draft, path)
        return path

    def discard(self) -> None:
        """Remove whatever `finish` has not put in place."""
        with suppress(av.FFmpegError, OSError):
            self._container.close()
        self._draft.unlink(missing_ok=True)

    def _flush(self) -> None:
        """Write what is still held."""


def partial_name(path: Path) -> Path:
    return path.with_stem(f"{path.stem}.partial")


@contextmanager
def naming_errors(path: Path) -> Iterator[None]:
    with error_context(path), naming_encoder_errors(), naming_write_errors(path):
        yield
