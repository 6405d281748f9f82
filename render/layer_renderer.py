"""One layer's GL objects, and the forms of it that the software path reads back and keeps while it stays the same."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import cv2
import numpy as np

from unstill.models.draws import Blend, Clear, Matted, Step, Texture, TextureFormat
from unstill.models.planes import NEUTRAL_CHROMA, Array, Layout, resized
from unstill.render.colour import Planes
from unstill.render.graph_executor import GraphExecutor
from unstill.render.layer import Box, PlacedPicture
from unstill.render.layer_draw import layer_draw
from unstill.render.scaling import fitted, fitted_chroma, fitted_luma, warped
from unstill.render.yuva import Overlay, ramp, to_planes

T = TypeVar("T")
_GREY_LEVELS = 2


class LayerRenderer:
    def __init__(self, executor: GraphExecutor) -> None:
        self.executor = executor
        self._kept: dict[str, tuple[Hashable, Any]] = {}

    def fitted(self, layer: PlacedPicture) -> Array:
        """A packed picture, at the size at which it shows. It must not be written to."""
        return self._once(
            "fitted", _sized(layer), lambda: fitted(self._frame(layer), layer.picture.layout, layer.placement)
        )

    def is_grey(self, layer: PlacedPicture) -> bool:
        """Of a packed picture."""
        return _is_grey(self._frame(layer), layer.picture.layout)

    def planes(self, layer: PlacedPicture) -> Planes:
        """The same, uploaded again."""
        frame, layout = self.fitted(layer), Layout(*layer.placement.window.size)
        return Planes(
            Texture.of("layer luma", _sized(layer), layout.luma(frame), TextureFormat.R8),
            Texture.of("layer chroma", _sized(layer), layout.chroma(frame), TextureFormat.RG8),
        )

    def filling(self, layer: PlacedPicture, layout: Layout) -> Array:
        """A frame of an opaque layer that moves between pixels, and that fills the output."""
        place, output = layer.placement, Box(0, 0, layout.width, layout.height)
        planes = self._once("opaque", _sized(layer), lambda: self._opaque_planes(layer))
        return layout.join(*warped(planes, place.to_output(), output, None))

    def overlay(self, layer: PlacedPicture, bounds: Box) -> Overlay | None:
        """At full opacity, so that a fade makes none afresh. A layer that is screened must be plain and grey."""
        layer = replace(layer, opacity=1)
        return self._once("overlay", layer.state, lambda: self._new_overlay(layer, bounds))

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
        part = shown.within(place.box).of(place.window.of(self._rgba(layer)))
        if shown == bounds:
            return part
        pixels = np.zeros((*bounds.size[::-1], 4), np.uint8)
        shown.within(bounds).of(pixels)[:] = part
        return pixels

    def _once(self, form: str, key: Hashable, make: Callable[[], T]) -> T:
        if form not in self._kept or self._kept[form][0] != key:
            self._kept[form] = key, make()
        return self._kept[form][1]

    def _frame(self, layer: PlacedPicture) -> Array:
        return self._once("frame", layer.picture.texture.key, lambda: self.executor.rows(layer.picture.texture))

    def _new_overlay(self, layer: PlacedPicture, bounds: Box) -> Overlay | None:
        matted, place = layer.picture.matted, layer.placement
        if layer.blend is Blend.SCREEN:
            luma = fitted_luma(self._frame(layer), layer.picture.layout, place)
            return Overlay.of_light(bounds.within(place.box).of(luma), bounds)
        if place.subpixel and layer.even:
            whole = self._once("whole", _sized(layer), lambda: self._whole_overlay(layer))
            return whole and whole.warped(place.shown_part(), place.to_output(), bounds)
        if matted and layer.plain:
            return self._matted_overlay(layer, matted, bounds.within(place.box), bounds)
        if layer.enlarged:
            zoom = np.divide(place.whole, size := layer.picture.texture.size)
            small = Overlay.of(self._own_rgba(layer), Box(0, 0, *size), zoom)
            return small and small.enlarged(zoom, np.subtract(place.box[:2], place.window[:2]), bounds)
        return Overlay.of(self.alone(layer, bounds), bounds)

    def _whole_overlay(self, layer: PlacedPicture) -> Overlay | None:
        picture, whole = layer.picture, layer.placement.window
        if picture.matted:
            return self._matted_overlay(layer, picture.matted, whole, whole)
        if picture.packed:
            return Overlay.of_opaque(self._opaque_planes(layer), whole)
        return Overlay.of(self._rgba(layer), whole)

    def _matted_overlay(self, layer: PlacedPicture, matted: Matted, part: Box, box: Box) -> Overlay | None:
        frame, sizes = self.executor.rows(matted.frame), (layer.picture.layout, layer.placement)
        luma = part.of(fitted_luma(frame, *sizes))
        chroma = None if _is_grey(frame, sizes[0]) else part.halved.of(fitted_chroma(frame, *sizes))
        if chroma is None and (key := layer.look.lone_black_key):  # then its matte is its luma
            alpha = ramp(luma, key.tolerance, key.softness)
        else:
            alpha = part.of(fitted_luma(self.executor.rows(matted.matte), *sizes))
        return Overlay.of_matted(luma, chroma, alpha, matted.backdrop, box)

    def _opaque_planes(self, layer: PlacedPicture) -> tuple[Array, Array]:
        if not layer.picture.packed:
            return to_planes(self._rgba(layer))
        return layer.placement.window.planes(self.fitted(layer), Layout(*layer.placement.whole))

    def _rgba(self, layer: PlacedPicture) -> Array:
        """The whole picture, at the size at which it shows."""
        return resized(self._own_rgba(layer), *layer.placement.whole)

    def _own_rgba(self, layer: PlacedPicture) -> Array:
        return self.executor.rows(layer.picture.texture).reshape(*layer.picture.texture.size[::-1], 4)


def _is_grey(frame: Array, layout: Layout) -> bool:
    """As snow, rain and smoke mostly are. Their chroma then needs no work."""
    least, most, *_ = cv2.minMaxLoc(frame[layout.luma_rows :])
    return max(NEUTRAL_CHROMA - least, most - NEUTRAL_CHROMA) <= _GREY_LEVELS


def _sized(layer: PlacedPicture) -> Hashable:
    """Equal for two frames in which the layer's picture is the same, wherever it lies."""
    place = layer.placement
    return layer.picture.texture.key, place.whole, place.window, place.pixelated
