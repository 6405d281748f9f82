"""Where one motion is drawn: its texels, and the lattice on which its fields are worked out."""

from collections.abc import Hashable

import cv2
import numpy as np

from unstill.models.draws import Draw, Step, Texture, TextureFormat, Uniform, boxes
from unstill.models.planes import TEXEL_SAMPLES, Array, Layout
from unstill.models.still.images import unit_of

CELL = TEXEL_SAMPLES  # pixels a side, so that a texel lies between two columns of a lattice


def cells_of(mask: Array) -> Array:
    """Which cells hold any of it."""
    padded = np.pad(mask, [(0, -side % CELL) for side in mask.shape])
    rows = padded.reshape(len(padded) // CELL, CELL, -1).max(axis=1)
    return rows.reshape(len(rows), -1, CELL).max(axis=2)


def texel_boxes(cells: Array, layout: Layout) -> tuple[Array, Array]:
    """Rectangles that cover these cells of a packed frame: in its luma, and in its chroma."""
    rows, columns = np.nonzero(np.diff(np.pad(cells, ((0, 0), (1, 1)))))
    tops = rows[::2] * CELL
    luma = np.c_[columns[::2], tops, columns[1::2], np.minimum(tops + CELL, layout.height)]
    return luma, luma // (1, 2, 1, 2) + (0, layout.height, 0, layout.height)


class Area:
    def __init__(self, name: str, matte: Array) -> None:
        """`matte` says how far each pixel of the picture takes part, from 0 to 255."""
        self.name, self.layout, self.unit = name, Layout(*matte.shape[::-1]), unit_of(matte.shape)
        self.cells = cells_of(matte > 0)
        self.left, self.top, self.width, self.height = (CELL * n for n in cv2.boundingRect(self.cells.view(np.uint8)))
        # A slice of the picture that holds the area, and a little of what is round it
        self.box = np.s_[
            max(self.top - 2, 0) : self.top + self.height + 2, max(self.left - 2, 0) : self.left + self.width + 2
        ]
        self._shapes = [boxes(plane.tolist()) for plane in texel_boxes(self.cells, self.layout)]
        # A chroma sample colours its neighbours too, so it stays further from what must be still.
        self._matte = self.frame("matte", matte, cv2.erode(matte, np.ones((8, 8), np.uint8))[1::2, 1::2, None])

    def points(self, pitch: int = CELL) -> Array:
        """The x and y of a lattice whose rows are `pitch` apart, shaped (rows, columns, 2)."""
        across, down = np.arange(0, self.width + 1, CELL), np.arange(0, self.height + pitch, pitch)
        return np.dstack(np.meshgrid(self.left + across, self.top + down)).astype(np.float32)

    def sampled(self, plane: Array, pitch: int = CELL) -> Array:
        x, y = np.moveaxis(self.points(pitch).astype(np.intp), 2, 0)
        return plane[y.clip(max=len(plane) - 1), x.clip(max=plane.shape[1] - 1)]

    def window(self, plane: Array, margin: int) -> Array:
        """The part of a luma or a chroma plane that is under the area, and `margin` pixels more on each side.

        Beyond the picture it is mirrored, so what flows in joins on with no seam.
        """
        edges = np.array([self.top - margin, self.top + self.height + margin, self.left - margin])
        edges = np.r_[edges, self.left + self.width + margin] * len(plane) // self.layout.height
        within = edges.clip(0, np.repeat(plane.shape[:2], 2))
        top, bottom, left, right = np.abs(edges - within).tolist()
        part = plane[within[0] : within[1], within[2] : within[3]]
        return cv2.copyMakeBorder(np.ascontiguousarray(part), top, bottom, left, right, cv2.BORDER_REFLECT)

    def placed(self, part: Array) -> Array:
        """A plane of the whole picture, with `part` in `box`."""
        plane = np.zeros((self.layout.height, self.layout.width, *part.shape[2:]), part.dtype)
        plane[self.box] = part
        return plane

    def frame(self, role: str, luma: Array, chroma: Array) -> Texture:
        return Texture.of(f"{self.name} {role}", None, self.layout.join(luma, chroma), TextureFormat.PACKED)

    def field(self, role: str, key: Hashable, *channels: Array) -> Texture:
        """Up to four channels, on a lattice."""
        values = np.zeros((*channels[0].shape[:2], 4), np.float32)
        stacked = np.dstack(channels)
        values[..., : stacked.shape[2]] = stacked
        return Texture.of(f"{self.name} {role}", key, values, TextureFormat.RGBA32F, smooth=True)

    def draws(
        self, shader: str, planes: tuple[dict[str, Texture], ...], uniforms: dict[str, Uniform], **defines: int
    ) -> list[Step]:
        """`planes` has the textures for luma, then those for chroma."""
        uniforms = {"corner": (self.left, self.top), "luma_rows": self.layout.height, **uniforms}
        return [
            Draw(shader, {"matte": self._matte, **textures}, uniforms, shape, {"CHROMA": chroma, **defines})
            for chroma, (shape, textures) in enumerate(zip(self._shapes, planes, strict=True))
        ]
