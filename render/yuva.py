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


def to_planes(rgba: Array) -> tuple[Array, Array]:
    """Premultiplied luma and chroma. For opaque pixels, those are a frame's."""
    # cv2.transform takes twice as long. These two means are rounded, which costs under half a level.
    planes, pairs = cv2.split(rgba), _FROM_RGBA[0].reshape(2, 2)
    first, second = (
        cv2.addWeighted(planes[2 * n], a / (a + b), planes[2 * n + 1], b / (a + b), 0) for n, (a, b) in enumerate(pairs)
    )
    return cv2.addWeighted(first, pairs[0].sum(), second, pairs[1].sum(), 0), cv2.transform(
        _halved(rgba), _FROM_RGBA[1:]
    )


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
    def of(cls, rgba: Array, box: Box) -> Self | None:
        """From the pixels of `box`, less their transparent margins. None if they are all transparent."""
        alpha = cv2.extractChannel(rgba, 3)
        if (inked := _inked(alpha)).empty:
            return None
        return cls(inked.moved(box.left, box.top), to_planes(inked.of(rgba)), _for_planes(~inked.of(alpha)))

    @classmethod
    def of_opaque(cls, planes: tuple[Array, Array], box: Box) -> Self:
        return cls(box, planes, (np.zeros_like(planes[0]), np.zeros_like(planes[1])))

    @classmethod
    def of_matted(cls, planes: tuple[Array, Array], alpha: Array, backdrop: int, box: Box) -> Self | None:
        """Likewise, from luma and chroma over a grey backdrop."""
        if (inked := _inked(alpha)).empty:
            return None
        parts = inked.of(planes[0]), inked.halved.of(planes[1])
        premultiplied, clear = [], []
        for part, cover, level in zip(parts, _for_planes(inked.of(alpha)), (backdrop, NEUTRAL_CHROMA), strict=True):
            # No level may exceed its alpha, so what is clear leaves no trace of its compression.
            premultiplied.append(cv2.min(cv2.addWeighted(part, 1, cover, level / 255, -level), cover))
            clear.append(~cover)
        return cls(inked.moved(box.left, box.top), (premultiplied[0], premultiplied[1]), (clear[0], clear[1]))

    def warped(self, part: Box, matrix: Array, bounds: Box) -> "Overlay | None":
        """What it has of `part`, led by an affine `matrix` into `bounds`."""
        if (part := part.overlap(self.box)).empty:
            return None
        inner, matrix = part.within(self.box), np.column_stack([matrix[:, :2], matrix @ (*part[:2], 1)])
        planes = warped((inner.of(self.planes[0]), inner.halved.of(self.planes[1])), matrix, bounds, 0)
        clear = warped((inner.of(self.clear[0]), inner.halved.of(self.clear[1])), matrix, bounds, 255)
        return Overlay(bounds, planes, clear)

    def lay(self, frame: Array, layout: Layout, opacity: float) -> None:
        for below, above, clear in zip(self.box.planes(frame, layout), self.planes, self.clear, strict=True):
            over = cv2.add(cv2.multiply(below, clear, scale=1 / 255), above)
            below[:] = over if opacity == 1 else cv2.addWeighted(over, opacity, below, 1 - opacity, 0)


def _inked(alpha: Array) -> Box:
    """All but the transparent margins, in whole chroma samples."""
    x, y, width, height = cv2.boundingRect(alpha)
    return Box(x & ~1, y & ~1, x + width + 1 & ~1, y + height + 1 & ~1).overlap(Box(0, 0, *alpha.shape[::-1]))


def _for_planes(alpha: Array) -> tuple[Array, Array]:
    return alpha, cv2.merge([_halved(alpha)] * 2)


def _halved(pixels: Array) -> Array:
    height, width = pixels.shape[:2]
    if (height | width) & 1:
        pixels = cv2.copyMakeBorder(pixels, 0, height & 1, 0, width & 1, cv2.BORDER_REPLICATE)
    return cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
