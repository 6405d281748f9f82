"""One layer's GL objects, and the forms of it that are kept while it stays the same."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from unstill.models.draws import Blend, Clear, Draw, Step, Texture, TextureFormat, Uniform, whole
from unstill.models.planes import Array, Layout, resized
from unstill.render.graph_executor import GraphExecutor
from unstill.render.layer import Box, PlacedPicture, Placement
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
            self._fitted = layer.state, _fit(frame, layer.picture.layout, layer.placement)
        return self._fitted[1]

    def overlay(self, layer: PlacedPicture, bounds: Box) -> Overlay | None:
        if self._overlay is None or self._overlay[0] != layer.state:
            self._overlay = layer.state, self._new_overlay(layer, bounds)
        return self._overlay[1]

    def _new_overlay(self, layer: PlacedPicture, bounds: Box) -> Overlay | None:
        matted, place = layer.picture.matted, layer.placement
        if matted is None or not layer.plain:
            return Overlay.of(self.alone(layer, bounds), bounds)
        fitted = (_fit(self.executor.read(part), layer.picture.layout, place) for part in (matted.frame, matted.matte))
        planes, (alpha, _) = (bounds.within(place.box).planes(frame, Layout(*place.box.size)) for frame in fitted)
        return Overlay.of_matted(planes, alpha, matted.backdrop, layer.opacity, bounds)

    def paint(self, base: Sequence[Step], draws: Sequence[Draw], bounds: Box) -> Array:
        """The RGBA pixels of `bounds`, after these steps."""
        rows = self.executor.read(Texture("easel", object(), bounds.size, TextureFormat.RGBA8, [*base, *draws]))
        return rows.reshape(len(rows), -1, 4)

    def draw(self, layer: PlacedPicture, bounds: Box, blend: Blend | None, *, full_chroma: bool = False) -> Draw:
        """The layer, for a target that holds `bounds`. Chroma that will be halved again is not worth filtering."""
        place = layer.placement
        width, height = place.box.size
        uniforms: dict[str, Uniform] = {
            "centre": (place.centre[0] - bounds.left, place.centre[1] - bounds.top),
            "size": (width, height),
            "across": place.across,
            "opacity": layer.opacity,
        }
        if layer.picture.packed:
            frame, layout, turned = self.fitted(layer), Layout(width, height), bool(place.angle)
            smooth = turned or full_chroma
            textures = {
                "luma": Texture.of("easel luma", layer.state, layout.luma(frame), TextureFormat.R8, smooth=turned),
                "chroma": Texture.of(
                    "easel chroma", layer.state, layout.chroma(frame), TextureFormat.RG8, smooth=smooth
                ),
            }
            # Chroma is sited as in H.264: on the left pixel of its pair, and between its two rows.
            across, down = width + width % 2, layout.luma_rows
            uniforms["chroma_window"] = (0.5 / across if smooth else 0, 0, width / across, height / down)
        else:
            textures = {"picture": _filtered(layer.picture.texture, place)}
            uniforms["window"] = (np.array([place.window[:2], place.window.size]) / place.whole).ravel().tolist()
        if layer.mask is not None:
            textures["mask"] = layer.mask
        defines = {"YUV": int(layer.picture.packed), "MASKED": int(layer.mask is not None)}
        return Draw("layer", textures, uniforms, whole(1, 1), defines, blend)

    def alone(self, layer: PlacedPicture, bounds: Box) -> Array:
        """The layer over nothing."""
        place, texture = layer.placement, layer.picture.texture
        if layer.picture.packed or not layer.plain or layer.opacity < 1 or texture.size != place.whole:
            return self.paint([Clear()], [self.draw(layer, bounds, None)], bounds)
        # The player drew it at the size at which it shows, so it needs no pass.
        shown = place.box.overlap(bounds)
        picture = self.executor.read(texture).reshape(*texture.size[::-1], 4)
        part = shown.within(place.box).of(place.window.of(picture))
        if shown == bounds:
            return part
        pixels = np.zeros((*bounds.size[::-1], 4), np.uint8)
        shown.within(bounds).of(pixels)[:] = part
        return pixels


def _filtered(texture: Texture, place: Placement) -> Texture:
    if texture.size == place.whole and not place.angle:
        return texture
    if place.has_hard_edges(*texture.size):
        return replace(texture, smooth=False, wraps=False, mipmaps=False)
    return replace(texture, smooth=True, wraps=False, mipmaps=texture.size[0] > 2 * place.whole[0])


def _fit(frame: Array, layout: Layout, place: Placement) -> Array:
    """On llvmpipe, OpenCV's bicubic scaling takes a sixth of the time of a bilinear shader, and is sharper."""
    target = Layout(*place.box.size)
    if target == layout and place.whole == place.box.size:
        return frame
    if place.has_hard_edges(layout.width, layout.height):
        return _blocks(frame, layout, place)
    sides = np.array([layout.width, layout.height])
    # Counted in chroma samples, so that both planes lose the same strips.
    near, far = 2 * np.rint(np.reshape(place.window, (2, 2)) / place.whole * sides / 2).astype(int)
    near = np.minimum(near, sides - 1 & ~1)
    luma, chroma = Box(*near, *np.maximum(far, near + 2)).planes(frame, layout)
    chroma = resized(chroma, (target.width + 1) // 2, target.luma_rows // 2)
    return target.join(resized(luma, target.width, target.height), chroma)


def _blocks(frame: Array, layout: Layout, place: Placement) -> Array:
    """Each pixel of the box takes the one of the frame that its centre lies in."""
    left, top, right, bottom = place.window
    columns = (2 * np.arange(left, right) + 1) * layout.width // (2 * place.whole[0])
    rows = (2 * np.arange(top, bottom) + 1) * layout.height // (2 * place.whole[1])
    chroma = layout.chroma(frame).take(columns[::2] // 2, axis=1)[rows[::2] // 2]
    return Layout(*place.box.size).join(layout.luma(frame).take(columns, axis=1)[rows], chroma)
