"""How a frame lies in memory: 8-bit BT.709 limited-range YUV 4:2:0, as NV12 in one array.

Luma rows come first, top row first. Half as many rows of interleaved Cb and Cr follow. Rows are padded to whole
texels, so the same bytes serve as a packed texture, as OpenCV images and as an encoder's input.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

TEXEL_SAMPLES = 16
BLACK_LUMA, NEUTRAL_CHROMA = 16, 128


@dataclass(frozen=True)
class Layout:
    width: int
    height: int

    @property
    def stride(self) -> int:
        return -(-self.width // TEXEL_SAMPLES) * TEXEL_SAMPLES

    @property
    def luma_rows(self) -> int:
        return self.height + self.height % 2

    @property
    def shape(self) -> tuple[int, int]:
        return self.luma_rows * 3 // 2, self.stride

    @property
    def texels(self) -> tuple[int, int]:
        """Width and height of the frame as a packed texture."""
        return self.stride // TEXEL_SAMPLES, self.shape[0]

    @property
    def nbytes(self) -> int:
        return self.shape[0] * self.shape[1]

    def luma(self, frames: Array) -> Array:
        """A view shaped (..., height, width)."""
        return frames[..., : self.height, : self.width]

    def chroma(self, frames: Array) -> Array:
        """A view shaped (..., height / 2, width / 2, 2), rounded up."""
        rows = frames[..., self.luma_rows :, :]
        return rows.reshape(*rows.shape[:-1], -1, 2)[..., : (self.width + 1) // 2, :]

    def join(self, luma: Array, chroma: Array, out: Array | None = None) -> Array:
        """One frame from its planes. The padding repeats the edge, so that filters and warps can read it."""
        frame = np.empty(self.shape, np.uint8) if out is None else out
        self.luma(frame)[:] = luma
        self.chroma(frame)[:] = chroma
        frame[self.height : self.luma_rows] = frame[self.height - 1]
        if self.stride > self.width:
            frame[: self.luma_rows, self.width :] = frame[: self.luma_rows, self.width - 1, None]
            pairs = frame[self.luma_rows :].view(np.uint16)
            pairs[:, chroma.shape[1] :] = pairs[:, chroma.shape[1] - 1, None]
        return frame

    def black(self) -> Array:
        frame = np.full(self.shape, NEUTRAL_CHROMA, np.uint8)
        frame[: self.luma_rows] = BLACK_LUMA
        return frame


def resized(plane: Array, width: int, height: int) -> Array:
    """`plane` at another size: averaged when it shrinks, bicubic when it grows."""
    import cv2  # it needs libGL, which a server that only copies a baked model may lack

    if plane.shape[:2] == (height, width):
        return plane
    # OpenCV halves several times faster than it averages by any other ratio.
    while plane.shape[0] >= 2 * height and plane.shape[1] >= 2 * width and not (plane.shape[0] | plane.shape[1]) & 1:
        plane = cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    shrinks = width < plane.shape[1] and height < plane.shape[0]
    return cv2.resize(plane, (width, height), interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)


def covering(frame: Array, source: Layout, target: Layout, out: Array | None = None) -> Array:
    """`frame` scaled to fill `target`, keeping its shape and losing equal strips from two sides if need be."""
    scale = max(target.width / source.width, target.height / source.height)
    # Counted in chroma samples, so that both planes lose the same strips.
    left = min(round((source.width - target.width / scale) / 4), (source.width - 1) // 4)
    top = min(round((source.height - target.height / scale) / 4), (source.height - 1) // 4)
    luma = source.luma(frame)[2 * top : source.height - 2 * top, 2 * left : source.width - 2 * left]
    chroma = source.chroma(frame)
    chroma = chroma[top : chroma.shape[0] - top, left : chroma.shape[1] - left]
    chroma = resized(chroma, (target.width + 1) // 2, target.luma_rows // 2)
    return target.join(resized(luma, target.width, target.height), chroma, out)


def size_within(side: int, aspect: float) -> tuple[int, int]:
    """An even width and height, of which the longer is about `side`."""
    width, height = (2 * max(1, round(side * min(1, share) / 2)) for share in (aspect, 1 / aspect))
    return width, height


def white_of(depth: np.dtype[Any]) -> int:
    return 1 if depth.kind == "f" else int(np.iinfo(depth).max)
