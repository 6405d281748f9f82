"""A video file, encoded on a thread and renamed into place when it is whole."""

from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import av
from av.video.frame import PictureType

from unstill.app.engine.clocks import Deadline
from unstill.app.engine.stage import Frame
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.audio import AudioEncoder, add_audio_stream
from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.gif_palette import GifPalette
from unstill.app.media.encode.video import add_video_stream, naming_encoder_errors, video_frame
from unstill.app.outputs.worker import Worker
from unstill.app.system.files import draft_beside, naming_write_errors, publish, unused_name
from unstill.models.errors import error_context
from unstill.models.model import Format


class VideoFile:
    def __init__(
        self,
        path: Path,
        format_: Format,
        encoding: Encoding,
        audio: Audio | None = None,
        comment: str | None = None,
        keyframes: Container[int] = (),
    ) -> None:
        self._path, self._layout = path, format_.layout
        self._keyframes = keyframes  # beside those that the encoder chooses
        self._draft = draft_beside(path)
        self._container = av.open(
            str(self._draft), "w", encoding.container, container_options=encoding.container_options
        )
        if comment:
            self._container.metadata["comment"] = comment
        self._stream = add_video_stream(self._container, format_, encoding)
        self._palette = GifPalette(format_.layout) if encoding.pixels == "pal8" else None
        self._audio = audio and AudioEncoder(add_audio_stream(self._container, encoding.codec), audio, format_.rate)
        self._worker: Worker[tuple[Frame, int]] = Worker(self._encode)

    def send(self, frame: Frame, deadline: Deadline) -> None:
        with naming_errors(self._path):
            self._worker.put((frame, deadline.index))

    def finish(self, *, whole: bool) -> Path:
        """Close the file and return its name. One that was cut short says so in its name, and replaces nothing."""
        path = self._path if whole else unused_name(partial_name(self._path))
        with naming_errors(self._path):
            self._worker.finish()
            self._container.mux(self._stream.encode())
            if self._audio:
                self._container.mux(self._audio.finish())
            self._container.close()
            publish(self._draft, path)
        return path

    def discard(self) -> None:
        """Remove whatever `finish` has not put in place."""
        with suppress(Exception):
            self._worker.finish()
        with suppress(av.FFmpegError, OSError):
            self._container.close()
        self._draft.unlink(missing_ok=True)

    def _encode(self, item: tuple[Frame, int]) -> None:
        frame, index = item
        if self._palette:
            picture = self._palette.video_frame(frame.yuv, index, frame.alpha)
        else:
            picture = video_frame(frame.yuv, self._layout, index, frame.alpha)
        if index in self._keyframes:
            picture.pict_type = PictureType.I
        self._container.mux(self._stream.encode(picture))
        if self._audio:
            self._container.mux(self._audio.through(index))


def partial_name(path: Path) -> Path:
    return path.with_stem(f"{path.stem}.partial")


@contextmanager
def naming_errors(path: Path) -> Iterator[None]:
    with error_context(path), naming_encoder_errors(), naming_write_errors(path):
        yield
