"""Getting pixels from a GPU without stopping it: ask now, and collect after the next frame has been submitted."""

from collections import defaultdict
from collections.abc import Callable
from ctypes import c_ssize_t, c_uint, c_void_p

import moderngl
import numpy as np

from unstill.models.planes import Array
from unstill.render.context import Context
from unstill.render.stores import Surface

_PIXEL_PACK_BUFFER, _STREAM_READ = 0x88EB, 0x88E1


class ReadBack:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._spare: dict[int, list[moderngl.Buffer]] = defaultdict(list)

    def start(self, surface: Surface) -> Callable[[], Array]:
        """Call the result, once, for a new array shaped (rows, columns, channels)."""
        (width, height), (channels, _) = surface.size, surface.texels.value
        spare = self._spare[size := width * height * channels]
        buffer = spare.pop() if spare else self._buffer(size)
        surface.store.framebuffer.read_into(buffer, components=channels)
        wait = self._context.fence()

        def collect() -> Array:
            pixels = np.empty((height, width, channels), np.uint8)
            wait()
            buffer.read_into(pixels)
            spare.append(buffer)
            return pixels

        return collect

    def release(self) -> None:
        while self._spare:
            for buffer in self._spare.popitem()[1]:
                buffer.release()

    def _buffer(self, size: int) -> moderngl.Buffer:
        """Moderngl declares every buffer as one to draw from, which a driver puts where the CPU reads slowly."""
        buffer, function = self._context.gl.buffer(reserve=size), self._context.function
        bind = function("glBindBuffer", None, c_uint, c_uint)
        bind(_PIXEL_PACK_BUFFER, buffer.glo)
        function("glBufferData", None, c_uint, c_ssize_t, c_void_p, c_uint)(
            _PIXEL_PACK_BUFFER, size, None, _STREAM_READ
        )
        bind(_PIXEL_PACK_BUFFER, 0)
        return buffer
