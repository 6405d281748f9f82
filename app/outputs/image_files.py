"""A still, or a numbered sequence of them: PNG, JPEG or WebP."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from unstill.app.engine.clocks import Deadline
from unstill.app.media.image.files import write_png
from unstill.app.outputs.sequences import numbered
from unstill.app.outputs.worker import Worker
from unstill.app.system.files import writing
from unstill.models.planes import Array
from unstill.render.frame import Frame

_QUALITY = 92


class ImageFiles:
    def __init__(self, pattern: Path, comment: str | None = None, *, lossless: bool = False) -> None:
        self._pattern = pattern
        self._worker: Worker[tuple[Path, Array]] = Worker(lambda item: _write(*item, comment, lossless))

    def send(self, frame: Frame, deadline: Deadline) -> None:
        pixels = frame.rgb if frame.alpha is None else np.dstack([frame.rgb, frame.alpha])
        self._worker.put((numbered(self._pattern, deadline.index), pixels))

    def finish(self, *, whole: bool) -> Path:
        self._worker.finish()
        return self._pattern

    def discard(self) -> None:
        """Each file is whole, so all are kept."""
        with suppress(Exception):
            self._worker.finish()


def _write(path: Path, pixels: Array, comment: str | None, lossless: bool) -> None:
    if (suffix := path.suffix.lower()) == ".png":
        write_png(path, pixels, comment)
        return
    exif = Image.Exif()
    if comment:
        exif[ExifTags.Base.ImageDescription] = comment
    with writing(path) as file:
        form = "WEBP" if suffix == ".webp" else "JPEG"
        Image.fromarray(pixels).save(file, form, quality=_QUALITY, subsampling="4:4:4", lossless=lossless, exif=exif)
