"""The geometry of drawing a scene: where each region lies in the atlas, and which cells take which shader."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from unstill.models.draws import Draw, Rectangles, Texture, boxes
from unstill.models.planes import TEXEL_SAMPLES, Array, Layout
from unstill.models.scene.closed_loop.lattice import Lattice, corners

Box = tuple[int, int, int, int]  # left, top, right, bottom

_COPY = np.dtype([("box", "f4", 4), ("offset", "f4", 2)])
_SEAM = np.dtype([(name, "f4", 4) for name in ("box", "regions", "owners", "offsets_x", "offsets_y")])


@dataclass(frozen=True, eq=False)
class AtlasTile:
    """One region's bounding box. It is handled as a small frame of its own, and has a place in the atlas."""

    left: int  # in pixels
    top: int
    layout: Layout
    at: tuple[int, int]  # in texels
    rectangles: Rectangles  # what shows of it, in its own texels

    def planes(self, frame: Array, whole: Layout) -> tuple[Array, Array]:
        """Views of its luma rows and its chroma rows in a whole frame."""
        columns = slice(self.left, self.left + self.layout.width)
        chroma_top = whole.luma_rows + self.top // 2
        return (
            frame[self.top : self.top + self.layout.height, columns],
            frame[chroma_top : chroma_top + self.layout.height // 2, columns],
        )


class AtlasLayout:
    def __init__(self, lattice: Lattice, labels: Array, motion_mask: Array) -> None:
        self._lattice, self._layout = lattice, lattice.layout
        cells = lattice.by_cell(motion_mask)
        live, free = cells.any(axis=(1, 3)), cells.min(axis=(1, 3)) == 255
        self._owners = corners(labels)
        alone = (self._owners == self._owners[..., :1]).all(axis=-1)
        self.tiles, self.atlas_size = self._pack([live & (self._owners == n).any(-1) for n in range(labels.max() + 1)])
        self._inner, self._rims = self._insides(free & alone), self._insides(live & ~free & alone)
        self._seams_by_rim = self._seams(free & ~alone), self._seams(live & ~free & ~alone)
        self.is_picture = len(self.tiles) == 1 and bool(free.all()) and self.atlas_size == self._layout.texels

    def assembly(self, textures: Mapping[str, Texture]) -> list[Draw]:
        """The draws that make the picture from these: atlas, likeness, mean, still and motion mask."""
        plain, size = {**textures, "source": textures["atlas"]}, {"source_size": self.atlas_size}
        seams = [Draw("seam", textures, {}, cells, {"RIM": rim}) for rim, cells in enumerate(self._seams_by_rim)]
        return [Draw("copy", plain, size, self._inner), Draw("rim", plain, size, self._rims), *seams]

    def _pack(self, shares: list[Array]) -> tuple[list[AtlasTile], tuple[int, int]]:
        """Shelves of tiles, up to twice as wide as the picture."""
        tiles, x, y, width, height = [], 0, 0, 0, 0
        for share in shares:
            runs = np.array(list(self._runs(share)))
            (left, top), (right, bottom) = runs[:, :2].min(axis=0).tolist(), runs[:, 2:].max(axis=0).tolist()
            layout = Layout(right - left, bottom - top)
            if x + layout.texels[0] > 2 * self._layout.texels[0]:
                x, y = 0, height
            own = [box for run in runs - (left, top, left, top) for box in _in_both_planes(run, layout)]
            tiles.append(AtlasTile(left, top, layout, (x, y), boxes(own)))
            x += layout.texels[0]
            width, height = max(width, x), max(height, y + layout.texels[1])
        return tiles, (width, height)

    def _runs(self, cells: Array) -> Iterator[Box]:
        """Few large rectangles that cover these cells, in pixels: llvmpipe pays for every edge."""
        pitch, growing = self._lattice.pitch, dict[tuple[int, int], int]()
        for row, line in enumerate(np.pad(cells, ((0, 1), (1, 1)))):
            spans = {(a, b) for a, b in np.flatnonzero(np.diff(line)).reshape(-1, 2).tolist()}
            for left, right in sorted(growing.keys() - spans):
                limits = min(right * pitch, self._layout.stride), min(row * pitch, self._layout.luma_rows)
                yield left * pitch, growing.pop((left, right)) * pitch, *limits
            growing = dict.fromkeys(spans, row) | growing

    def _offsets(self, region: int) -> tuple[tuple[int, int], tuple[int, int]]:
        """From the picture's texels to the region's in the atlas, for luma and for chroma."""
        tile = self.tiles[region]
        x, y = tile.at[0] - tile.left // TEXEL_SAMPLES, tile.at[1]
        return (x, y - tile.top), (x, y + tile.layout.height - tile.top // 2 - self._layout.luma_rows)

    def _insides(self, cells: Array) -> Rectangles:
        rows = [
            row
            for region in range(len(self.tiles))
            for run in self._runs(cells & (self._owners[..., 0] == region))
            for row in zip(_in_both_planes(run, self._layout), self._offsets(region), strict=True)
        ]
        return Rectangles(np.array(rows, _COPY))

    def _seams(self, cells: Array) -> Rectangles:
        rows, pitch = [], self._lattice.pitch
        # Along a level seam the weights don't change, so a row of such cells is one rectangle.
        level = (self._owners[..., ::2] == self._owners[..., 1::2]).all(axis=-1) & cells
        extends = np.pad(level[:, 1:] & level[:, :-1], ((0, 0), (1, 1)))
        for row, column in np.argwhere(cells & ~extends[:, :-1]).tolist():
            regions, owners = np.unique(self._owners[row, column], return_inverse=True)
            offsets = np.resize([self._offsets(region) for region in regions], (4, 2, 2))
            end = column + 1 + int(extends[row, column + 1 :].argmin())
            right, bottom = min(end * pitch, self._layout.stride), min((row + 1) * pitch, self._layout.luma_rows)
            for plane, box in enumerate(_in_both_planes((column * pitch, row * pitch, right, bottom), self._layout)):
                rows.append((box, [*regions, -1, -1, -1][:4], owners, offsets[:, plane, 0], offsets[:, plane, 1]))
        return Rectangles(np.array(rows, _SEAM))


def _in_both_planes(box: Box, layout: Layout) -> tuple[Box, Box]:
    """A rectangle of pixels, as its texels in a packed frame's luma and in its chroma."""
    left, top, right, bottom = box[0] // TEXEL_SAMPLES, box[1], box[2] // TEXEL_SAMPLES, box[3]
    return (left, top, right, bottom), (left, layout.luma_rows + top // 2, right, layout.luma_rows + bottom // 2)
