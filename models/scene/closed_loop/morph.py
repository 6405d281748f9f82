"""Crossing between two moments of a shape by moving one onto the other, so that it never shows twice."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import cv2
import numpy as np

from unstill.models.draws import Draw, Step, Texels, Texture, boxes
from unstill.models.planes import Array, resized
from unstill.models.scene.closed_loop.flow import find_flow, flow_size, partway, warped
from unstill.models.scene.closed_loop.path import Moment
from unstill.models.scene.closed_loop.reel import Reel
from unstill.models.scene.closed_loop.tiling import Tile

# The shader reads whole samples. Smaller pictures are enlarged to about this side first, so that it can't show.
FINE_SIDE = 1100
_FLOW_FINDER = ThreadPoolExecutor(1, "flow")


class Morph:
    def __init__(self, name: str, tile: Tile, reel: Reel, still: int) -> None:
        self._name, self._tile, self._reel, self._still = name, tile, reel, still
        self._size = flow_size(tile.layout, reel.layout)
        self._enlarge = int(np.clip(round(FINE_SIDE / max(reel.layout.width, reel.layout.height)), 1, 3))
        own = tile.rectangles.table["box"]
        self._planes = [boxes(own[(own[:, 1] >= tile.layout.height) == chroma].tolist()) for chroma in (False, True)]
        self._small = lru_cache(maxsize=16)(self._shrunk)
        self._finding = lru_cache(maxsize=16)(lambda a, b: _FLOW_FINDER.submit(self._found_flow, a, b))
        self._draws = lru_cache(maxsize=2)(self._described)

    def steps(self, moment: Moment, blend: int, liveliness: float, at: tuple[int, int]) -> list[Step]:
        return self._draws(moment, blend, liveliness, at)

    def expect(self, moment: Moment) -> None:
        """Begin on a coming moment's flow, which would otherwise take a third of that frame's time."""
        if moment.step:
            self._finding(moment.source, moment.target)

    def _flow(self, source: int, target: int) -> Array:
        return self._finding(source, target).result()

    def _described(self, moment: Moment, blend: int, liveliness: float, at: tuple[int, int]) -> list[Step]:
        source, target = moment.source, moment.target if moment.step else moment.source
        unmoved: Array = np.zeros((*self._size[::-1], 2), np.float32)
        shifts = self._shifts(moment, blend) if moment.step else [unmoved, unmoved]
        if liveliness < 1:
            for side, shown in enumerate((source, target)):
                # Read each moment from where its parts are, for a pose only partway out from the resting one.
                outward = (1 - liveliness) * partway(self._flow(self._still, shown), liveliness)
                shifts[side] = shifts[side] * liveliness + outward
        field = np.dstack(shifts) / np.array(self._size * 2, np.float32)
        key = moment, blend, liveliness
        common = {"shifts": Texture.of(f"{self._name} shifts", key, field, Texels.RGBA32F, smooth=True)}
        size = self._tile.layout.width, self._tile.layout.height
        # The pictures change over faster than the shapes move, so that what the flow misses shows twice only briefly.
        uniforms = {
            "size": size,
            "weight": _smoothstep((moment.step - 1) / max(blend - 1, 1)) if moment.step else 0,
            "shift": at,
        }
        draws: list[Step] = []
        for chroma, plane in enumerate(("luma", "chroma")):
            sources = {
                f"{role}_{plane}": self._plane(role, m, chroma) for role, m in (("from", source), ("to", target))
            }
            draws.append(Draw("morph", common | sources, uniforms, self._planes[chroma], {"CHROMA": chroma}))
        return draws

    def _shifts(self, moment: Moment, blend: int) -> list[Array]:
        """Where to read the source and the target. The flow is averaged over three frames, or it would jitter."""
        offsets = [offset for offset in (-1, 0, 1) if 1 <= moment.step + offset <= blend]
        weights = [(2 - abs(offset)) / sum(2 - abs(o) for o in offsets) for offset in offsets]
        flows = [self._flow(moment.source + offset, moment.target + offset) for offset in offsets]
        share = moment.step / (blend + 1)
        flow = partway(np.sum([weight * flow for weight, flow in zip(weights, flows, strict=True)], axis=0), share)
        return [-share * flow, (1 - share) * flow]

    def _found_flow(self, source: int, target: int) -> Array:
        """The flow, damped wherever it matches the two no better than leaving them alone does."""
        first, second = self._small(source), self._small(target)
        flow = find_flow(first, second)
        moved, unmoved = (
            cv2.blur(cv2.absdiff(first, other), (9, 9)).astype(np.float32) for other in (warped(second, flow), second)
        )
        return flow * cv2.blur(np.clip(4 * (1.1 - (moved + 0.5) / (unmoved + 0.5)), 0, 1), (9, 9))[..., None]

    def _shrunk(self, moment: int) -> Array:
        return resized(self._tile.planes(self._reel[moment], self._reel.layout)[0], *self._size)

    def _plane(self, role: str, moment: int, chroma: int) -> Texture:
        rows = self._tile.planes(self._reel[moment], self._reel.layout)[chroma]
        pixels = rows.reshape(len(rows), -1, 2) if chroma else rows
        pixels = resized(pixels, self._enlarge * pixels.shape[1], self._enlarge * len(pixels))
        return Texture.of(f"{self._name} {role} plane {chroma}", moment, pixels, Texels.RG8 if chroma else Texels.R8)


def _smoothstep(x: float) -> float:
    return x * x * (3 - 2 * x)
