"""A PNG still, or a numbered sequence of them."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from unstill.app.engine.clocks import Deadline
from unstill.app.media.image.files import write_png
from unstill.app.outputs.sequences import numbered
from unstill.app.outputs.worker import Worker
from unstill.models.planes import Array
from unstill.render.frame import Frame


class PngFiles:
    def __init__(self, pattern: Path, comment: str | None = None) -> None:
        self._pattern = pattern
        self._worker: Worker[tuple[Path, Array]] = Worker(lambda item: write_png(*item, comment))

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
