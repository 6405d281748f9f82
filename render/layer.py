"""What the compositor is given: pictures, and where and how each one lies."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unstill.models.draws import Blend, Picture, Texture
from unstill.models.planes import Array, Layout
from unstill.render.look import PLAIN, Look


class Box(NamedTuple):
    """Whole pixels, from the top left."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def size(self) -> tuple[int, int]:
        return self.right - self.left, self.bottom - self.top

    @property
    def empty(self) -> bool:
        return min(self.size) <= 0

    @property
    def halved(self) -> "Box":
        """Its chroma samples."""
        return Box(self.left // 2, self.top // 2, (self.right + 1) // 2, (self.bottom + 1) // 2)

    def moved(self, across: int, down: int) -> "Box":
        return Box(self.left + across, self.top + down, self.right + across, self.bottom + down)

    def within(self, other: "Box") -> "Box":
        """The same pixels, counted from the corner of `other`."""
        return self.moved(-other.left, -other.top)

    def overlap(self, other: "Box") -> "Box":
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def of(self, pixels: Array) -> Array:
        return pixels[self.top : self.bottom, self.left : self.right]

    def planes(self, frame: Array, layout: Layout) -> tuple[Array, Array]:
        """Views of a frame's luma and chroma. The box must begin on even pixels."""
        return self.of(layout.luma(frame)), self.halved.of(layout.chroma(frame))


class Subpixel(NamedTuple):
    centre: tuple[float, float]
    size: tuple[float, float]
    window: tuple[float, float, float, float]  # the corner and the extent of the part that shows, from 0 to 1


@dataclass(frozen=True)
class Placement:
    box: Box  # in the output, before it is turned about its centre
    angle: float  # degrees, clockwise
    whole: tuple[int, int]  # the size of the whole picture, at the scale at which it shows
    window: Box  # the part of that which fills the box
    pixelated: bool = False
    # Where one that moves really lies. Its window is then all of the picture, which is sampled between its pixels.
    subpixel: Subpixel | None = None

    @property
    def exact(self) -> Subpixel:
        if self.subpixel:
            return self.subpixel
        (left, top, right, bottom), (width, height) = self.window, self.whole
        window = left / width, top / height, (right - left) / width, (bottom - top) / height
        return Subpixel(self.centre, self.box.size, window)

    def shown_part(self) -> Box:
        """Of the whole picture, widened to whole chroma samples."""
        left, top, width, height = np.multiply(self.exact.window, self.whole * 2).round(3) / 2
        near, far = np.floor([left, top]), np.ceil([left + width, top + height])
        return Box(*(2 * np.r_[near, far]).astype(int).tolist())

    def to_output(self) -> Array:
        """An affine matrix, from the whole picture's pixels."""
        (cos, sin), (centre, size, window) = self.across, self.exact
        corner, extent = np.reshape(window, (2, 2)) * self.whole
        linear = np.array([[cos, -sin], [sin, cos]]) * size / extent
        return np.column_stack([linear, centre - linear @ (corner + extent / 2)])

    def fills(self, layout: Layout) -> bool:
        (x, y), (width, height), _ = self.exact
        gaps = x - width / 2, y - height / 2, layout.width - x - width / 2, layout.height - y - height / 2
        return not self.angle and max(gaps) < 0.5

    def has_hard_edges(self, width: int, height: int) -> bool:
        """Whether a picture of this size shows as blocks. One that shrinks is averaged all the same."""
        return self.pixelated and width <= self.whole[0] and height <= self.whole[1]

    def bounds(self, layout: Layout) -> Box:
        """The pixels of the output that it may touch, widened to whole chroma samples."""
        cos, sin = (abs(part) for part in self.across)
        width, height = self.box.size
        margin = 1 if self.angle or self.subpixel else 0
        reach = (cos * width + sin * height) / 2 + margin, (sin * width + cos * height) / 2 + margin
        near = (2 * math.floor((middle - half) / 2) for middle, half in zip(self.centre, reach, strict=True))
        far = (2 * math.ceil((middle + half) / 2) for middle, half in zip(self.centre, reach, strict=True))
        return Box(*near, *far).overlap(Box(0, 0, layout.width, layout.height))

    @property
    def centre(self) -> tuple[float, float]:
        return (self.box.left + self.box.right) / 2, (self.box.top + self.box.bottom) / 2

    @property
    def across(self) -> tuple[float, float]:
        return math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))


@dataclass(frozen=True)
class PlacedPicture:
    picture: Picture
    placement: Placement
    opacity: float = 1.0
    blend: Blend = Blend.NORMAL
    mask: Texture | None = None  # R8, stretched over the box
    look: Look = PLAIN

    @property
    def state(self) -> Hashable:
        """Equal for two frames in which the layer looks the same."""
        if not self.opacity:
            return None
        return (
            self.picture.texture.key,
            self.placement,
            self.opacity,
            self.blend,
            self.mask and self.mask.key,
            self.look,
        )

    @property
    def even(self) -> bool:
        """Whether it is laid evenly over what is below."""
        return self.blend is Blend.NORMAL and self.mask is None

    @property
    def plain(self) -> bool:
        """Whether it is an upright rectangle of whole pixels, too."""
        return self.even and not (self.placement.angle or self.placement.subpixel)

    @property
    def enlarged(self) -> bool:
        """Whether it is plain RGBA that was drawn smaller than it shows."""
        smaller = not self.picture.packed and self.picture.texture.size[0] < self.placement.whole[0]
        return smaller and self.plain and not self.placement.pixelated

    def hides(self, layout: Layout) -> bool:
        """Whether nothing below it shows, anywhere in the output."""
        solid = (self.picture.packed or self.picture.opaque) and self.opacity == 1 and not self.look.key
        return self.even and solid and self.placement.fills(layout)
