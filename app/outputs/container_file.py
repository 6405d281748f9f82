"""A video file that is written under a draft's name, and renamed into place when it is whole, or a pipe."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import av

from unstill.app.media.encode.codecs import PIPE, Encoding
from unstill.app.media.encode.video import naming_encoder_errors
from unstill.app.system.files import draft_beside, naming_write_errors, publish, unused_name
from unstill.models.errors import UnstillError, error_context


class ContainerFile:
    def __init__(self, path: Path, encoding: Encoding, comment: str | None) -> None:
        self._path, self._draft = path, draft_beside(path)
        url = "pipe:1" if path == PIPE else str(self._draft)
        self._container = av.open(url, "w", encoding.container, container_options=encoding.container_options)
        if comment:
            self._container.metadata["comment"] = comment

    def finish(self, *, whole: bool) -> Path:
        """Close the file and return its name. One that was cut short says so in its name, and replaces nothing."""
        path = self._path if whole or self._path == PIPE else unused_name(partial_name(self._path))
        with naming_errors(self._path):
            self._flush()
            self._container.close()
            if path != PIPE:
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
        try:
            yield
        except BrokenPipeError:
            raise UnstillError(
                "the program that read the video has stopped; give a shorter --duration, or write a file"
            ) from None
