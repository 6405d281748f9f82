"""Moving a region's recorded frames along optical flow: to morph, to slow down, and to sway less."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

import cv2
import numpy as np

from unstill.models.draws import Draw, Step, Texture, TextureFormat, Uniform, boxes
from unstill.models.executor import SerialExecutor
from unstill.models.memo import memoised
from unstill.models.planes import Array, Layout, resized
from unstill.models.scene.closed_loop.atlas_layout import AtlasTile
from unstill.models.scene.closed_loop.flow import flow_size, partway, step_flow, trusted_flow
from unstill.models.scene.closed_loop.frame_store import FrameStore
from unstill.models.scene.closed_loop.transition import Playhead

Side = tuple[str, int, Array]  # a role, a recorded frame's number, and its shifts

FINE_SIDE = 800
_KEPT_FLOW_BYTES = 60_000_000  # for the whole picture: 8 s of steps
_FLOW_FINDER = SerialExecutor("flow")


def enlargement(layout: Layout) -> int:
    """The shader reads whole samples, so small pictures are enlarged first. An odd factor keeps their own samples."""
    return 3 if max(layout.width, layout.height) < FINE_SIDE else 1


class Flows:
    """Where to read a region's frames: float32 shifts, in pixels of their own small size.

    Flow is found on another thread, ahead of need, or it would take a third of a frame's time.
    """

    def __init__(self, tile: AtlasTile, frame_store: FrameStore) -> None:
        self._tile, self._frame_store = tile, frame_store
        self._size = flow_size(tile.layout, frame_store.layout)
        self.unmoved: Array = np.zeros((*self._size[::-1], 2), np.float32)
        self._small = small = memoised(self._shrunk, 16)
        self._between = lru_cache(maxsize=16)(
            lambda a, b: _FLOW_FINDER.submit(lambda: trusted_flow(small(a), small(b)))
        )
        width, height = flow_size(frame_store.layout, frame_store.layout)
        self._after = lru_cache(maxsize=_KEPT_FLOW_BYTES // (8 * width * height))(
            lambda a: _FLOW_FINDER.submit(lambda: step_flow(small(a), small(a + 1)))
        )

    def expect(self, playhead: Playhead, *, between_frames: bool) -> None:
        if playhead.transition and playhead.transition.morphs:
            self._between(playhead.source, playhead.target)
        if between_frames:
            for shown in playhead.frames:
                self._after(min(shown, len(self._frame_store) - 2))

    def morphing(self, playhead: Playhead, length: int, offset: float) -> list[Array]:
        """For the source and the target, to meet. The flow is averaged over three frames, or it would jitter."""
        steps = [step for step in (-1, 0, 1) if 1 <= playhead.step + step <= length]
        weights = [(2 - abs(step)) / sum(2 - abs(s) for s in steps) for step in steps]
        flows = [self._between(playhead.source + step, playhead.target + step).result() for step in steps]
        share = (playhead.step + offset) / (length + 1)
        flow = partway(np.sum([weight * flow for weight, flow in zip(weights, flows, strict=True)], axis=0), share)
        return [-share * flow, (1 - share) * flow]

    def calming(self, still: int, shown: int, liveliness: float) -> Array:
        """For a pose only partway out from the resting one."""
        return (1 - liveliness) * partway(self._between(still, shown).result(), liveliness)

    def advancing(self, shown: int, offset: float) -> Array:
        """For the picture up to a frame later, or earlier."""
        first = min(max(shown - (offset < 0), 0), len(self._frame_store) - 2)
        return -offset * self._after(first).result()

    def _shrunk(self, shown: int) -> Array:
        return resized(self._tile.planes(self._frame_store[shown], self._frame_store.layout)[0], *self._size)


class Warp:
    def __init__(self, name: str, tile: AtlasTile, frame_store: FrameStore, enlarged: int) -> None:
        self._name, self._tile, self._frame_store, self._times = name, tile, frame_store, enlarged
        own = tile.rectangles.table["box"]
        self._boxes = [boxes(own[(own[:, 1] >= tile.layout.height) == chroma].tolist()) for chroma in (False, True)]
        self._plane = memoised(self._enlarged, 8)

    def draws(
        self, key: Hashable, shifts: Sequence[Side], weight: float = 0, at: tuple[int, int] = (0, 0)
    ) -> list[Step]:
        """One or two recorded frames. The second has this weight."""
        field: Array = cv2.merge([shifts[0][2], shifts[-1][2]])
        field.reshape(len(field), -1)[:] /= np.tile(np.array(field.shape[1::-1], "f4"), 2 * field.shape[1])
        common = {
            "shifts": Texture.of(f"{self._name} {shifts[0][0]} shifts", key, field, TextureFormat.RGBA32F, smooth=True)
        }
        uniforms: dict[str, Uniform] = {
            "size": (self._tile.layout.width, self._tile.layout.height),
            "weight": weight,
            "shift": at,
        }
        draws: list[Step] = []
        for chroma, rectangles in enumerate(self._boxes):
            frames = {f"frame{n}": self._plane(role, shown, chroma) for n, (role, shown, _) in enumerate(shifts)}
            draws.append(Draw("warp", common | frames, uniforms, rectangles, {"CHROMA": chroma, "FRAMES": len(shifts)}))
        return draws

    def _enlarged(self, role: str, shown: int, chroma: int) -> Texture:
        rows, times = self._tile.planes(self._frame_store[shown], self._frame_store.layout)[chroma], self._times
        pixels = rows.reshape(len(rows), -1, 2) if chroma else rows
        pixels = resized(pixels, times * pixels.shape[1], times * len(pixels))
        return Texture.of(
            f"{self._name} {role} plane {chroma}", shown, pixels, TextureFormat.RG8 if chroma else TextureFormat.R8
        )
