"""An animated GIF, PNG, WebP or AVIF, read as a clip."""

import io
import struct
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from unstill.app.media.containers import SteadyFile, fraction, open_container, picture_streams
from unstill.app.media.image.signatures import head_of, webp_delays
from unstill.app.media.video.timing import SCREEN_RATE, animation_timing
from unstill.models.errors import UnstillError
from unstill.models.footage import MAX_SIDE
from unstill.models.model import Format
from unstill.models.planes import Layout

# Browsers show a frame that asks for a hundredth of a second or less for a tenth, and animations are made for them.
_TOO_BRIEF, _INSTEAD = Fraction(1, 100), Fraction(1, 10)
_WEBP_ALPHA = 0x10
_DAMAGE = (av.FFmpegError, OSError, SyntaxError, ValueError, EOFError, RuntimeError, IndexError, struct.error)


class Animation:
    """Its frames are RGBA. Each is drawn over those before, so reading always begins with the first."""

    def __init__(self, path: Path, *, exact: bool) -> None:
        self._file, head = SteadyFile(path), head_of(path)
        self._is_webp, self._is_avif = head.startswith(b"RIFF"), head[4:8] == b"ftyp"
        self.damaged = False
        delays = [_INSTEAD if delay <= _TOO_BRIEF else delay for delay in self._delays()]
        with closing(self._pictures()) as pictures:
            first = next(pictures, None)
        if first is None or not delays:
            raise UnstillError(f"{path}: the animation is damaged, and no frame can be read; copy or export it again")
        self.size = Layout(first.width, first.height)
        rate, self._ends = animation_timing(delays, exact=exact)
        self.format = Format(Layout(first.width & ~1, first.height & ~1), rate)
        self.stated_frames = self._ends[-1]
        self.output_rate = min(rate, max(SCREEN_RATE, animation_timing(delays, exact=False)[0]))

    def raw_frames(self, first: int = 0) -> Generator[av.VideoFrame, None, None]:
        with closing(self._pictures()) as pictures:
            for end, frame in zip(self._ends, pictures, strict=False):
                self._file.check()
                frame.time_base = 1 / self.format.rate
                yield from (frame for _ in range(first, end))
                first = max(first, end)
        self._file.check()

    def _delays(self) -> Iterator[Fraction]:
        with self._file.open() as file, suppress(*_DAMAGE):
            if self._is_webp:
                yield from webp_delays(file)
                return
            with open_container(file) as container:
                stream = picture_streams(container)[0]
                self._check_size(stream.codec_context.width or 2, stream.codec_context.height or 2)
                yield from ((p.duration or 0) * fraction(p.time_base) for p in container.demux(stream) if p.size)

    def _pictures(self) -> Generator[av.VideoFrame, None, None]:
        try:
            # FFmpeg reads no animated WebP, and leaves an AVIF's alpha apart. Pillow blends a PNG's alpha wrongly.
            yield from self._by_pillow() if self._is_webp or self._is_avif else self._by_ffmpeg()
        except _DAMAGE:
            self.damaged = True

    def _by_ffmpeg(self) -> Iterator[av.VideoFrame]:
        with self._file.open() as file, open_container(file) as container:
            yield from (frame.reformat(format="rgba") for frame in container.decode(video=0))

    def _by_pillow(self) -> Iterator[av.VideoFrame]:
        from PIL import Image, ImageOps, ImageSequence

        from unstill.app.media.image.profiles import in_srgb

        with self._file.open() as file:
            data = bytearray(file.read())
        if self._is_webp:
            # Its decoder takes room for the canvas as it opens.
            self._check_size(*(1 + int.from_bytes(data[at : at + 3], "little") for at in (24, 27)))
            data[20] |= _WEBP_ALPHA  # writers leave it unset where opaque frames cover only part of a clear canvas
        with warnings.catch_warnings(action="ignore"):
            animation = Image.open(io.BytesIO(data), formats=["WEBP", "AVIF"])
        for image in ImageSequence.Iterator(animation):
            pixels = in_srgb(ImageOps.exif_transpose(image), animation.info.get("icc_profile"))
            yield av.VideoFrame.from_ndarray(np.asarray(pixels), "rgba")

    def _check_size(self, width: int, height: int) -> None:
        if not 2 <= min(width, height) <= max(width, height) <= MAX_SIDE:
            raise UnstillError(f"{self._file.path}: it is {width}x{height}; use one of 2 to {MAX_SIDE} a side")
