"""One layer's GL objects, and the forms of it that the software path reads back and keeps while it stays the same."""

from collections.abc import Hashable, Sequence

import numpy as np

from unstill.models.draws import Clear, Step, Texture, TextureFormat
from unstill.models.planes import Array, Layout
from unstill.render.colour import Planes
from unstill.render.graph_executor import GraphExecutor
from unstill.render.layer import Box, PlacedPicture
from unstill.render.layer_draw import layer_draw
from unstill.render.scaling import fitted
from unstill.render.yuva import Overlay


class LayerRenderer:
    def __init__(self, executor: GraphExecutor) -> None:
        self.executor = executor
        self._fitted: tuple[Hashable, Array] | None = None
        self._overlay: tuple[Hashable, Overlay | None] | None = None

    def fitted(self, layer: PlacedPicture) -> Array:
        """A packed picture as a frame of its box's size. It must not be written to."""
        if self._fitted is None or self._fitted[0] != layer.state:
            frame = self.executor.read(layer.picture.texture)
            self._fitted = layer.state, fitted(frame, layer.picture.layout, layer.placement)
        return self._fitted[1]

    def planes(self, layer: PlacedPicture) -> Planes:
        """The same, uploaded again."""
        frame, layout = self.fitted(layer), Layout(*layer.placement.box.size)
        return Planes(
            Texture.of("layer luma", layer.state, layout.luma(frame), TextureFormat.R8),
            Texture.of("layer chroma", layer.state, layout.chroma(frame), TextureFormat.RG8),
        )

    def overlay(self, layer: PlacedPicture, bounds: Box) -> Overlay | None:
        if self._overlay is None or self._overlay[0] != layer.state:
            self._overlay = layer.state, self._new_overlay(layer, bounds)
        return self._overlay[1]

    def _new_overlay(self, layer: PlacedPicture, bounds: Box) -> Overlay | None:
        matted, place = layer.picture.matted, layer.placement
        if matted is None or not layer.plain:
            return Overlay.of(self.alone(layer, bounds), bounds)
        frames = (
            fitted(self.executor.read(part), layer.picture.layout, place) for part in (matted.frame, matted.matte)
        )
        planes, (alpha, _) = (bounds.within(place.box).planes(frame, Layout(*place.box.size)) for frame in frames)
        return Overlay.of_matted(planes, alpha, matted.backdrop, layer.opacity, bounds)

    def paint(self, steps: Sequence[Step], bounds: Box) -> Array:
        """The RGBA pixels of `bounds`, after these steps."""
        rows = self.executor.read(Texture("overlay", object(), bounds.size, TextureFormat.RGBA8, steps))
        return rows.reshape(len(rows), -1, 4)

    def alone(self, layer: PlacedPicture, bounds: Box) -> Array:
        """The layer over nothing."""
        place, texture = layer.placement, layer.picture.texture
        if layer.picture.packed or not layer.plain or layer.opacity < 1 or texture.size != place.whole:
            return self.paint([Clear(), layer_draw(layer, self.planes, bounds, None)], bounds)
        # The player drew it at the size at which it shows, so it needs no pass.
        shown = place.box.overlap(bounds)
        picture = self.executor.read(texture).reshape(*texture.size[::-1], 4)
        part = shown.within(place.box).of(place.window.of(picture))
        if shown == bounds:
            return part
        pixels = np.zeros((*bounds.size[::-1], 4), np.uint8)
        shown.within(bounds).of(pixels)[:] = part
        return pixels
