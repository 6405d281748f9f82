"""A video file, encoded on a thread."""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from av.video.frame import PictureType

from unstill.app.engine.clocks import Deadline
from unstill.app.media.audio.samples import Audio
from unstill.app.media.encode.audio import AudioEncoder, add_audio_stream
from unstill.app.media.encode.codecs import Encoding
from unstill.app.media.encode.gif_palette import GifPalette
from unstill.app.media.encode.video import add_video_stream, rgba_frame, video_frame
from unstill.app.outputs.container_file import ContainerFile, naming_errors
from unstill.app.outputs.worker import Worker
from unstill.models.model import Format
from unstill.models.planes import Array
from unstill.render.frame import Frame


class VideoFile(ContainerFile):
    def __init__(
        self,
        path: Path,
        format_: Format,
        encoding: Encoding,
        audio: Audio | None = None,
        comment: str | None = None,
        keyframes: Container[int] = (),
    ) -> None:
        super().__init__(path, encoding, comment)
        self._layout, self._from_rgb = format_.layout, encoding.is_animation
        self._keyframes = keyframes  # beside those that the encoder chooses
        self._stream = add_video_stream(self._container, format_, encoding)
        self._palette = GifPalette(format_.layout) if encoding.pixels == "pal8" else None
        self._audio = audio and AudioEncoder(add_audio_stream(self._container, encoding.codec), audio, format_.rate)
        self._worker: Worker[tuple[Frame, Array | None, int]] = Worker(self._encode)

    def send(self, frame: Frame, deadline: Deadline) -> None:
        rgb = frame.rgb if self._from_rgb else None  # which only this thread may draw
        with naming_errors(self._path):
            self._worker.put((frame, rgb, deadline.index))

    def discard(self) -> None:
        with suppress(Exception):
            self._worker.finish()
        super().discard()

    def _flush(self) -> None:
        self._worker.finish()
        self._container.mux(self._stream.encode())
        if self._audio:
            self._container.mux(self._audio.finish())

    def _encode(self, item: tuple[Frame, Array | None, int]) -> None:
        frame, rgb, index = item
        if rgb is None:
            picture = video_frame(frame.yuv, self._layout, index, frame.alpha)
        elif self._palette:
            picture = self._palette.video_frame(rgb, index, frame.alpha)
        else:
            picture = rgba_frame(rgb, index, frame.alpha)
        if index in self._keyframes:
            picture.pict_type = PictureType.I
        self._container.mux(self._stream.encode(picture))
        if self._audio:
            self._container.mux(self._audio.through(index))
