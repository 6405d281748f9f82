"""Between premultiplied RGBA and YUV 4:2:0, on the CPU, where it costs a fraction of a pass on llvmpipe.

YUV is affine in RGB, so laying one picture over another gives the same colours in either.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from unstill.models.colour import BLACK, TO_RGB, WHITE_LUMA
from unstill.models.planes import BLACK_LUMA, NEUTRAL_CHROMA, Array, Layout
from unstill.render.frame import Frame
from unstill.render.layer import Box
from unstill.render.scaling import warped

_FROM_RGB = np.linalg.inv(TO_RGB) * (WHITE_LUMA - BLACK_LUMA) / 255
# Black's own levels are scaled by alpha, as the rest of a premultiplied colour is.
_FROM_RGBA = np.column_stack([_FROM_RGB, BLACK / 255])
_EDGE_SEARCH = 64  # pixels
_TO_CHROMA = np.ascontiguousarray(_FROM_RGBA[1:].T, np.float32)


def to_planes(rgba: Array) -> tuple[Array, Array]:
    """Premultiplied luma and chroma. For opaque pixels, those are a frame's."""
    # cv2.transform and cv2.split take several times as long. Two means are rounded, which costs under half a level.
    pairs = _FROM_RGBA[0].reshape(2, 2)
    first, second = (
        cv2.addWeighted(cv2.extractChannel(rgba, n), a / (a + b), cv2.extractChannel(rgba, n + 1), b / (a + b), 0)
        for n, (a, b) in zip((0, 2), pairs, strict=True)
    )
    chroma = _halved(rgba).astype(np.float32) @ _TO_CHROMA  # row by row, so that BLAS wakes no threads to spin
    luma = cv2.addWeighted(first, pairs[0].sum(), second, pairs[1].sum(), 0)
    return luma, cv2.convertScaleAbs(chroma)


def frame_of(rgba: Array, *, transparent: bool) -> Frame:
    """With straight colours. Chroma is averaged while it is premultiplied, so that edges keep their colour."""
    luma = cv2.transform(straight_rgb(rgba), np.column_stack([_FROM_RGB, BLACK])[:1])
    chroma = cv2.transform(straight_rgb(_halved(rgba)), np.column_stack([_FROM_RGB, BLACK])[1:])
    layout, alpha = Layout(*luma.shape[::-1]), cv2.extractChannel(rgba, 3) if transparent else None
    return Frame(layout.join(luma, chroma), layout, lambda *_: straight_rgb(rgba), alpha)


def straight_rgb(rgba: Array) -> Array:
    return cv2.cvtColor(cv2.cvtColor(rgba, cv2.COLOR_mRGBA2RGBA), cv2.COLOR_RGBA2RGB)


@dataclass(frozen=True)
class Overlay:
    """A layer made ready to be laid over frames, with one multiplication and one addition for each sample."""

    box: Box
    planes: tuple[Array, Array]  # premultiplied
    clear: tuple[Array, Array]  # one minus alpha, for each plane

    @classmethod
    def of(cls, rgba: Array, box: Box, zoom: Array | None = None) -> Self | None:
        """From the pixels of `box`, less their transparent margins. None if they are all transparent.

        One that will be `enlarged` is given that `zoom`.
        """
        alpha = cv2.extractChannel(rgba, 3)
        if (inked := _inked(alpha)).empty:
            return None
        if zoom is not None:
            inked = Box(*map(_in_step, inked, (-1, -1, 1, 1), 2 * alpha.shape[::-1], [*zoom, *zoom]))
        return cls(inked.moved(box.left, box.top), to_planes(inked.of(rgba)), _for_planes(~inked.of(alpha)))

    @classmethod
    def of_opaque(cls, planes: tuple[Array, Array], box: Box) -> Self:
        return cls(box, planes, (np.zeros_like(planes[0]), np.zeros_like(planes[1])))

    @classmethod
    def of_matted(cls, luma: Array, chroma: Array | None, alpha: Array, backdrop: int, box: Box) -> Self | None:
        """Likewise, from luma and chroma over a grey backdrop. What is grey all over has no `chroma`."""
        if (inked := _inked(alpha)).empty:
            return None
        cover, coarse = _for_planes(inked.of(alpha))
        planes = (
            _premultiplied(inked.of(luma), cover, backdrop),
            _grey(coarse) if chroma is None else _premultiplied(inked.halved.of(chroma), coarse, NEUTRAL_CHROMA),
        )
        return cls(inked.moved(box.left, box.top), planes, (~cover, ~coarse))

    @classmethod
    def of_light(cls, luma: Array, box: Box) -> Self:
        """To screen with a grey is to lay white with that much alpha."""
        cover, coarse = _for_planes(ramp(luma, 0, 1))
        planes = cv2.convertScaleAbs(cover, alpha=WHITE_LUMA / 255), _grey(coarse)
        return cls(box, planes, (~cover, ~coarse))

    def warped(self, part: Box, matrix: Array, bounds: Box) -> "Overlay | None":
        """What it has of `part`, led by an affine `matrix` into `bounds`."""
        if (part := part.overlap(self.box)).empty:
            return None
        inner, matrix = part.within(self.box), np.column_stack([matrix[:, :2], matrix @ (*part[:2], 1)])
        planes = warped((inner.of(self.planes[0]), inner.halved.of(self.planes[1])), matrix, bounds, 0)
        clear = warped((inner.of(self.clear[0]), inner.halved.of(self.clear[1])), matrix, bounds, 255)
        return Overlay(bounds, planes, clear)

    def enlarged(self, zoom: Array, corner: Array, bounds: Box) -> "Overlay | None":
        """By `zoom` across and down, with its picture's first pixel at `corner`. It keeps within `bounds`."""
        near, far = (np.rint((np.reshape(self.box, (2, 2)) * zoom + corner) / 2) * 2).astype(int).tolist()
        whole = Box(*near, *far)
        if (shown := whole.overlap(bounds)).empty:
            return None
        part, sizes = shown.within(whole), (whole.size, whole.halved.size)
        luma, chroma, clear, coarse = map(cv2.resize, (*self.planes, *self.clear), 2 * sizes)
        return Overlay(shown, (part.of(luma), part.halved.of(chroma)), (part.of(clear), part.halved.of(coarse)))

    def lay(self, frame: Array, layout: Layout, opacity: float) -> None:
        for below, above, clear in zip(self.box.planes(frame, layout), self.planes, self.clear, strict=True):
            kept = cv2.multiply(below, clear, scale=1 / 255)
            if opacity == 1:
                cv2.add(kept, above, below)
            else:
                cv2.addWeighted(cv2.add(kept, above), opacity, below, 1 - opacity, 0, below)


def ramp(luma: Array, start: float, length: float) -> Array:
    """From 0 to 255, over part of the way from black to white."""
    gain, foot = 255 / (WHITE_LUMA - BLACK_LUMA) / length, BLACK_LUMA + start * (WHITE_LUMA - BLACK_LUMA)
    return cv2.addWeighted(luma, gain, luma, 0, -gain * foot)


def _premultiplied(plane: Array, cover: Array, backdrop: int) -> Array:
    """No level may exceed its alpha, so what is clear leaves no trace of its compression."""
    return cv2.min(cv2.addWeighted(plane, 1, cover, backdrop / 255, -backdrop), cover)


def _grey(cover: Array) -> Array:
    return cv2.convertScaleAbs(cover, alpha=NEUTRAL_CHROMA / 255)


def _inked(alpha: Array) -> Box:
    """All but the transparent margins, in whole chroma samples."""
    x, y, width, height = cv2.boundingRect(alpha)
    return Box(x & ~1, y & ~1, x + width + 1 & ~1, y + height + 1 & ~1).overlap(Box(0, 0, *alpha.shape[::-1]))


def _in_step(edge: int, way: int, side: int, zoom: float) -> int:
    """An edge a little further out that is even before `zoom` and after it, so that no rounding shakes the picture."""
    edges = np.clip(edge + way * np.arange(2, _EDGE_SEARCH, 2), 0, side)
    return int(edges[np.abs((edges * zoom + 1) % 2 - 1).round(2).argmin()])


def _for_planes(alpha: Array) -> tuple[Array, Array]:
    return alpha, cv2.merge([_halved(alpha)] * 2)


def _halved(pixels: Array) -> Array:
    height, width = pixels.shape[:2]
    if (height | width) & 1:
        pixels = cv2.copyMakeBorder(pixels, 0, height & 1, 0, width & 1, cv2.BORDER_REPLICATE)
    return cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
