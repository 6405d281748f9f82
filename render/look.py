"""What is done to a layer's picture before it is placed. docs/looks.md gives the formulas."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unstill.models.draws import Texture, TextureFormat
from unstill.models.planes import Array

_SATURATED = 0.25  # a key whose channels are this far apart goes by its hue


@dataclass(frozen=True, eq=False)
class Lut:
    """Each channel goes through `curves`, and then the colour through `cube`. Either may be missing."""

    curves: Array | None  # (256, 3), for the levels from 0 to 1
    cube: Array | None  # (blue, green, red, 3)

    @cached_property
    def textures(self) -> dict[str, Texture]:
        def texture(name: str, table: Array, texels: TextureFormat) -> Texture:
            pixels = np.pad(table, ((0, 0), (0, 0), (0, 1))).astype(texels.value[1])
            return Texture.of(f"lut {name}", object(), pixels, texels, smooth=True)

        textures = {}
        if self.curves is not None:
            textures["curves"] = texture("curves", self.curves[None], TextureFormat.RGBA16F)
        if self.cube is not None:  # its blue slices, one below the other
            slices = np.rint(255 * self.cube.clip(0, 1)).reshape(-1, len(self.cube), 3)
            textures["cube"] = texture("cube", slices, TextureFormat.RGBA8)
        return textures


class ColourKey(NamedTuple):
    colour: tuple[float, ...]  # from 0 to 1
    tolerance: float
    softness: float

    @property
    def is_black(self) -> bool:
        return not any(self.colour)

    @property
    def has_hue(self) -> bool:
        return max(self.colour) - min(self.colour) >= _SATURATED


class Look(NamedTuple):
    """In the order in which they are applied."""

    key: ColourKey | None = None
    lut: Lut | None = None
    matrix: tuple[float, ...] | None = None  # a mat4x3, from straight RGB and 1
    blur: float = 0  # a Gaussian's deviation, in the output's pixels
    flip: tuple[bool, bool] = False, False  # across and down

    @property
    def lone_black_key(self) -> ColourKey | None:
        return self.key if self.key and self.key.is_black and self == Look(self.key) else None


PLAIN = Look()
