"""A model's footage, decoded in the background."""

import io
import itertools
import threading
from concurrent.futures import Future
from contextlib import AbstractContextManager

import av
from av.container import InputContainer

from unstill.app.media.containers import open_stored
from unstill.app.media.video.frame_memory import allocate
from unstill.models.contents import DamagedModelError
from unstill.models.errors import error_context
from unstill.models.executor import ENDING, SerialExecutor
from unstill.models.footage import Encoded
from unstill.models.planes import Array, Layout

CODECS = ("h264", "hevc", "vp9", "mpeg4")


class StoredFootage:
    """Decodes on first need, or from `prefetch` on. `into` lends it an array that is no longer needed."""

    def __init__(self, encoded: Encoded, layout: Layout, count: int, name: str, into: Array | None = None) -> None:
        self.encoded, self.layout = encoded, layout
        self._count, self._name, self._into = count, name, into
        self._decoded: Future[Array] = Future()
        self._begun = threading.Lock()

    def __len__(self) -> int:
        return self._count

    def prefetch(self) -> None:
        if self._begun.acquire(blocking=False):
            SerialExecutor("footage").submit(self._work)

    def frames(self) -> Array:
        self.prefetch()
        with error_context(self._name):
            return self._decoded.result()

    def _work(self) -> None:
        try:
            self._decoded.set_result(self._decode())
        except BaseException as error:
            damaged = isinstance(error, av.FFmpegError | OSError | ValueError | IndexError)
            damaged &= not isinstance(error, MemoryError)  # FFmpeg's own is both
            self._decoded.set_exception(DamagedModelError("its footage can't be decoded") if damaged else error)

    def _decode(self) -> Array:
        from unstill.app.media.video.normaliser import Normaliser  # copying a baked model needs no OpenCV

        layout, skip, frames = self.layout, self.encoded.skip, self._into
        if frames is None:
            with self._opened() as (container, stream):  # before any room is taken for what the file only claims
                if sum(1 for packet in container.demux(stream) if packet.size) < skip + self._count:
                    raise ValueError("too few frames")
            frames = allocate(self._count, layout)
        normaliser = Normaliser(layout, layout, turns=False)  # as it was learned, whatever matrix its packets carry
        with self._opened() as (container, stream):
            decoded = itertools.islice(container.decode(stream), skip, skip + self._count)
            for out, frame in zip(frames, decoded, strict=True):
                if ENDING.is_set():
                    raise ValueError("the program is ending")
                normaliser.convert(frame, out)
        return frames

    def _opened(self) -> AbstractContextManager[tuple[InputContainer, av.VideoStream]]:
        return open_stored(io.BytesIO(self.encoded.data), self.layout, CODECS)
