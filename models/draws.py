"""Pictures described as plain data, for `render` to carry out.

A texture lists the steps that fill it, and a draw lists the textures that it reads, so a picture is a small graph.
Row 0 is the top row everywhere, and positions count texels.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import lru_cache
from typing import Self, TypeAlias

import numpy as np

from unstill.models.planes import Array, Layout

Uniform: TypeAlias = float | Sequence[float] | Sequence[Sequence[float]]


class TextureFormat(Enum):
    """A texture's format, as its channels and their NumPy type."""

    PACKED = (4, "uint32")  # sixteen 8-bit samples of one row, or eight CbCr pairs: see packed.glsl
    R8 = (1, "uint8")
    RG8 = (2, "uint8")
    RGBA8 = (4, "uint8")
    R16F = (1, "float16")
    RG16F = (2, "float16")
    RGBA16F = (4, "float16")
    R32F = (1, "float32")
    RG32F = (2, "float32")
    RGBA32F = (4, "float32")

    @property
    def nbytes(self) -> int:
        channels, kind = self.value
        return channels * np.dtype(kind).itemsize


class Blend(Enum):
    """How a draw's premultiplied colour s meets the target's colour d. Packed textures can't be blended."""

    NORMAL = "normal"  # s + d(1 − sα)
    ADD = "add"  # s + d
    MULTIPLY = "multiply"  # sd + d(1 − sα), with d's alpha: follow it with BEHIND where d may be transparent
    SCREEN = "screen"  # s + d − sd
    BEHIND = "behind"  # s(1 − dα) + d


@dataclass(frozen=True)
class Clear:
    """Fill a texture that is not packed with one value."""

    colour: tuple[float, float, float, float] = (0, 0, 0, 0)


@dataclass(frozen=True)
class Upload:
    """Copy an array's bytes into a texture, with their top left corner at (x, y)."""

    pixels: Array
    x: int = 0
    y: int = 0


@dataclass(frozen=True, eq=False)
class Rectangles:
    """A structured float32 array with a row for each rectangle, uploaded once for each `Rectangles` object.

    The field `box` is (left, top, right, bottom). Every field is an input of that name to the vertex shader.
    """

    table: Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, drawn in order. They are uploaded at every draw, so each frame may bring a new mesh."""

    vertices: Array  # structured float32: every field is an input of that name to the vertex shader
    triangles: Array  # integers, shaped (count, 3)


@dataclass(frozen=True)
class Draw:
    """Run `shaders/SHADER.frag` over some rectangles or a mesh, or over the whole target.

    The vertex shader is `SHADER.vert` if there is one, and `rectangle.vert` otherwise.
    """

    shader: str
    textures: Mapping[str, "Texture"]
    uniforms: Mapping[str, Uniform] = field(default_factory=dict)
    shape: Rectangles | Mesh | None = None
    defines: Mapping[str, int] = field(default_factory=dict)  # for loop counts: llvmpipe runs both sides of an `if`
    blend: Blend | None = None  # None replaces what is there


@dataclass(frozen=True)
class Filter:
    """Fill a texture with a function of another's bytes, which are shaped (rows, bytes a row). A GPU would stall."""

    source: "Texture"
    function: Callable[[Array], Array]


Step: TypeAlias = Clear | Upload | Draw | Filter


@dataclass(frozen=True)
class Texture:
    """A named store of texels. Its `steps` run only when its `key` differs from that of the store's contents."""

    name: str
    key: Hashable
    size: tuple[int, int]
    texels: TextureFormat
    steps: Sequence[Step]
    base: Sequence[Step] = ()  # run once, when the store is made: what `steps` never touch costs nothing after
    smooth: bool = False  # read with bilinear filtering, not nearest
    wraps: bool = False  # repeat beyond the edges, not clamp
    mipmaps: bool = False  # made again whenever the contents change

    @classmethod
    def of(cls, name: str, key: Hashable, pixels: Array, texels: TextureFormat, **reading: bool) -> Self:
        """A texture that holds one array. `reading` takes `smooth`, `wraps` and `mipmaps`."""
        return cls(name, key, texel_size(pixels, texels), texels, (Upload(pixels),), (), **reading)


@dataclass(frozen=True)
class Matted:
    """Two PACKED frames: colour over a grey backdrop, and a matte whose luma is alpha."""

    frame: Texture
    matte: Texture
    backdrop: int  # its luma


@dataclass(frozen=True)
class Picture:
    """What a player shows at one moment: a PACKED frame of `layout`, or RGBA8 of its size, premultiplied.

    While the texture's key stays the same, the picture is taken to be still, and is not drawn again.
    """

    layout: Layout
    texture: Texture
    opaque: bool = False  # a promise that RGBA never has transparency: what is below it need not be drawn
    matted: Matted | None = None  # the same picture as its RGBA, in a form that is laid over YUV far faster
    extent: tuple[float, float] | None = None  # its shape, if not its source's; for text, in the units of `font_size`

    @property
    def packed(self) -> bool:
        return self.texture.texels is TextureFormat.PACKED


def with_matte(layout: Layout, matted: Matted, name: str) -> Picture:
    textures, size = {"frame": matted.frame, "matte": matted.matte}, (layout.width, layout.height)
    draw = Draw("with_alpha", textures, {"backdrop": matted.backdrop, "luma_rows": layout.luma_rows})
    texture = Texture(f"{name} with alpha", (matted.frame.key, matted.matte.key), size, TextureFormat.RGBA8, [draw])
    return Picture(layout, texture, matted=matted)


def prefixed(texture: Texture, prefix: str) -> Texture:
    """The same graph under other names, so that two players of one kind can draw into one picture."""
    return _renamed(texture, prefix, {})


def _renamed(old: Texture, prefix: str, done: dict[int, Texture]) -> Texture:
    def reading_renamed(step: Step) -> Step:
        if not isinstance(step, Draw):
            return step
        return replace(step, textures={name: _renamed(read, prefix, done) for name, read in step.textures.items()})

    if id(old) not in done:
        steps, base = ([reading_renamed(step) for step in steps] for steps in (old.steps, old.base))
        done[id(old)] = replace(old, name=prefix + old.name, steps=steps, base=base)
    return done[id(old)]


def texel_size(pixels: Array, texels: TextureFormat) -> tuple[int, int]:
    return pixels[0].nbytes // texels.nbytes, len(pixels)


def boxes(corners: Sequence[Sequence[float]]) -> Rectangles:
    """Plain rectangles, from (left, top, right, bottom) for each."""
    return Rectangles(np.array([(box,) for box in corners], [("box", np.float32, 4)]))


@lru_cache(4)
def whole(width: int, height: int) -> Rectangles:
    return boxes([(0, 0, width, height)])


def mixed(taps: Sequence[tuple[Texture, float]], rectangles: Rectangles | None = None, **uniforms: Uniform) -> Draw:
    """The weighted sum of up to four packed textures. Taps with no weight cost nothing."""
    taps = [(texture, weight) for texture, weight in taps if weight]
    weights = (*(weight for _, weight in taps), 0, 0, 0)[:4]
    textures = {f"tap{index}": texture for index, (texture, _) in enumerate(taps)}
    return Draw("mix", textures, {"weights": weights, **uniforms}, rectangles, {"TAPS": len(taps)})
