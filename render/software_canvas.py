"""Canvases whose pixels are arrays. Layers are read back, and OpenCV does all that it does faster than llvmpipe."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from unstill.models.draws import Blend, Draw, Texture, TextureFormat, Upload
from unstill.models.planes import Array, Layout
from unstill.render.colour import planes_draw, uploaded
from unstill.render.frame import Frame, Submitted
from unstill.render.layer import Box, PlacedPicture
from unstill.render.layer_draw import frame_draws, layer_draw, rgba_draws
from unstill.render.layer_renderer import LayerRenderer
from unstill.render.renderer import Renderer
from unstill.render.yuva import frame_of, to_planes

_TERMS = {Blend.ADD: (1, 0, 0), Blend.SCREEN: (1, -1, 0), Blend.MULTIPLY: (0, 1, 1)}  # see blend_frame.frag


class _Arrays:
    def copy(self, pixels: Array) -> Array:
        return pixels.copy()

    def faded(self, first: Array, second: Array, share: float) -> Array:
        return cv2.addWeighted(first, 1 - share, second, share, 0)


@dataclass(frozen=True)
class YuvCanvas(_Arrays):
    """A frame as encoders take it, on black. Only what a blend mode covers goes through RGBA and back."""

    renderer: Renderer
    layout: Layout

    def blank(self) -> Array:
        return self.layout.black()

    def filled_by(self, layer: PlacedPicture, layer_renderer: LayerRenderer) -> Array | None:
        if not layer.hides(self.layout):
            return None
        if layer.placement.subpixel:
            return layer_renderer.filling(layer, self.layout)
        if layer.placement.box.size != (self.layout.width, self.layout.height):
            return None
        if layer.picture.packed:
            return layer_renderer.fitted(layer)
        return self.layout.join(*to_planes(layer_renderer.alone(layer, layer.placement.bounds(self.layout))))

    def add(self, pixels: Array, layer: PlacedPicture, layer_renderer: LayerRenderer) -> None:
        bounds = layer.placement.bounds(self.layout)
        planes = bounds.planes(pixels, self.layout)
        upright = layer.picture.packed and replace(layer, blend=Blend.NORMAL).plain
        if upright and layer.plain:
            box = layer.placement.box
            fitted = bounds.within(box).planes(layer_renderer.fitted(layer), Layout(*box.size))
            for below, above in zip(planes, fitted, strict=True):
                opacity = layer.opacity
                below[:] = above if opacity == 1 else cv2.addWeighted(above, opacity, below, 1 - opacity, 0)
        elif upright and not (layer.blend is Blend.SCREEN and layer_renderer.is_grey(layer)):
            for below, result in zip(planes, _blended(planes, layer, layer_renderer, bounds), strict=True):
                below[:] = result
        elif upright or layer.blend is Blend.NORMAL:
            if overlay := layer_renderer.overlay(layer, bounds):
                overlay.lay(pixels, self.layout, layer.opacity)
        else:
            # Unfiltered chroma comes back unchanged, so the rectangle leaves no trace where the layer is clear.
            base = planes_draw(uploaded(*planes, smooth=False))
            draw = layer_draw(layer, layer_renderer.planes, bounds, layer.blend)
            for below, result in zip(planes, to_planes(layer_renderer.paint([base, draw], bounds)), strict=True):
                below[:] = result

    def turned(self, pixels: Array, quarters: int) -> Array:
        luma, chroma = (_turned(plane, quarters) for plane in (self.layout.luma(pixels), self.layout.chroma(pixels)))
        return Layout(*luma.shape[::-1]).join(luma, chroma)

    def submit(self, pixels: Array, layout: Layout) -> Submitted:
        frame = Frame(pixels, layout, self.renderer.rgb)
        return lambda: frame


@dataclass(frozen=True)
class RgbaCanvas(_Arrays):
    """Premultiplied RGBA, for outputs that keep alpha or every pixel's own colour."""

    layout: Layout
    transparent: bool

    def blank(self) -> Array:
        pixels = np.zeros((self.layout.height, self.layout.width, 4), np.uint8)
        if not self.transparent:
            pixels[..., 3] = 255
        return pixels

    def filled_by(self, layer: PlacedPicture, layer_renderer: LayerRenderer) -> None:
        """Every layer is drawn."""

    def add(self, pixels: Array, layer: PlacedPicture, layer_renderer: LayerRenderer) -> None:
        bounds = layer.placement.bounds(self.layout)
        draws = rgba_draws(layer, layer_renderer.planes, bounds, transparent=self.transparent)
        bounds.of(pixels)[:] = layer_renderer.paint([Upload(bounds.of(pixels)), *draws], bounds)

    def turned(self, pixels: Array, quarters: int) -> Array:
        return _turned(pixels, quarters)

    def submit(self, pixels: Array, layout: Layout) -> Submitted:
        frame = frame_of(pixels, transparent=self.transparent)
        return lambda: frame


def _blended(
    below: tuple[Array, Array], layer: PlacedPicture, layer_renderer: LayerRenderer, bounds: Box
) -> tuple[Array, Array]:
    """A packed picture with a blend mode, in a fifth of the time of the same through RGBA."""
    box, layout = layer.placement.box, Layout(*bounds.size)
    above = bounds.within(box).planes(layer_renderer.fitted(layer), Layout(*box.size))
    textures = {
        name: Texture.of(name, object(), layout.join(*planes), TextureFormat.PACKED)
        for name, planes in (("below", below), ("above", above))
    }
    draw = Draw("blend_frame", textures, {"terms": [layer.opacity * term for term in _TERMS[layer.blend]]})
    blended = Texture("blended", object(), layout.texels, TextureFormat.PACKED, frame_draws(draw, layout))
    return bounds.within(bounds).planes(layer_renderer.executor.read(blended), layout)


def _turned(pixels: Array, quarters: int) -> Array:
    return cv2.rotate(pixels, (cv2.ROTATE_90_CLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_COUNTERCLOCKWISE)[quarters - 1])
