"""One or more tiles, as a model that plays."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.model import Format, Run
from unstill.models.planes import Array, Layout
from unstill.models.settings import Setting
from unstill.models.texture.methods import MAX_MODEL_PIXELS, MAX_MODEL_SIDE, MAX_TILES, MIN_SIDE
from unstill.models.texture.plane.player import PlanePlayer
from unstill.models.texture.plane.settings import TEXTURE_SETTINGS

KIND = "texture"


@dataclass(frozen=True, eq=False)
class Plane:
    tiles: Array  # uint8 (count, height, width, 3)
    courses: Array  # int16 (count, 2, 2): each tile's two waves, in cycles across and down it; zeros for none

    kind, opaque = "texture", True

    @property
    def format(self) -> Format:
        return Format(Layout(1280, 720), Fraction(30))

    @property
    def settings(self) -> Sequence[Setting]:
        return TEXTURE_SETTINGS

    def start(self, run: Run) -> PlanePlayer:
        courses = [waves[waves.any(axis=1)].astype(float) for waves in self.courses]
        return PlanePlayer(self.tiles, courses, self.format.layout, run)

    def info(self) -> dict[str, Any]:
        layout, (height, width) = self.format.layout, self.tiles.shape[1:3]
        tiles = [{"width": width, "height": height, "courses": int(waves.any(axis=1).sum())} for waves in self.courses]
        size = {"width": layout.width, "height": layout.height}
        return {"kind": KIND, **size, "fps": float(self.format.rate), "tiles": tiles}

    def contents(self) -> Contents:
        return Contents(KIND, {}, {"tiles": self.tiles, "courses": self.courses})


def plane_of(tiles: Sequence[Array], courses: Sequence[Array] = ()) -> Plane:
    """From RGB tiles of one size, and for each any waves' cycles across and down it."""
    padded = np.zeros((len(tiles), 2, 2), np.int16)
    for row, waves in zip(padded, courses, strict=False):
        row[: len(waves)] = waves
    return Plane(np.array(tiles), padded)


def restore(contents: Contents) -> Plane:
    tiles = contents.array("tiles", np.uint8, None, None, None, 3)
    count, *sides, _ = tiles.shape
    if not (1 <= count <= MAX_TILES and MIN_SIDE <= min(sides) <= max(sides) <= MAX_MODEL_SIDE):
        raise DamagedModelError("its tiles' number or size is out of range")
    if tiles.size > 3 * MAX_MODEL_PIXELS:
        raise DamagedModelError("its tiles hold more pixels than any model's do")
    return Plane(tiles, contents.array("courses", np.int16, count, 2, 2))
