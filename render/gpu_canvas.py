"""Canvases whose pixels stay on the GPU. A frame is read back once, when it is whole, or not at all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from unstill.models.draws import Blend, Clear, Draw, Matted, Step, Texture, TextureFormat, Uniform
from unstill.models.planes import BLACK_LUMA, NEUTRAL_CHROMA, Array, Layout
from unstill.render.colour import Planes, planes_draw
from unstill.render.frame import Frame, Submitted
from unstill.render.gpu_scaling import fitted_planes
from unstill.render.layer import Box, PlacedPicture
from unstill.render.layer_draw import layer_draw, rgba_draws
from unstill.render.layer_renderer import LayerRenderer
from unstill.render.renderer import Renderer
from unstill.render.stores import Surface
from unstill.render.yuva import frame_of

Pixels = tuple[Surface, ...]  # luma and chroma, or RGBA

_UNREAD = np.empty((0, 0), np.uint8)
_UPRIGHT = (1, 0, 0, 1)
# For each quarter turn clockwise: the source's corner at the target's origin, and the target's axes in the source
_TURNS = {1: ((0, 1), (0, -1, 1, 0)), 2: ((1, 1), (-1, 0, 0, -1)), 3: ((1, 0), (0, 1, -1, 0))}


@dataclass(frozen=True)
class _GpuCanvas:
    renderer: Renderer
    layout: Layout

    def filled_by(self, layer: PlacedPicture, layer_renderer: LayerRenderer) -> None:
        """Every layer is drawn."""

    def copy(self, pixels: Pixels) -> Pixels:
        return tuple(self._drawn(plane.size, plane.texels, _blit(plane, (0, 0))) for plane in pixels)

    def faded(self, first: Pixels, second: Pixels, share: float) -> Pixels:
        return tuple(
            self._drawn(one.size, one.texels, Draw("fade", {"first": one, "second": other}, {"share": share}))
            for one, other in zip(first, second, strict=True)
        )

    def turned(self, pixels: Pixels, quarters: int) -> Pixels:
        (right, below), axes = _TURNS[quarters]

        def turn(plane: Surface) -> Surface:
            width, height = plane.size
            size = (height, width) if quarters % 2 else plane.size
            return self._drawn(size, plane.texels, _blit(plane, (right * width, below * height), axes))

        return tuple(map(turn, pixels))

    def _drawn(self, size: tuple[int, int], texels: TextureFormat, step: Step) -> Surface:
        surface = self.renderer.surfaces.new(size, texels)
        self.renderer.own_executor.paint(surface, [step])
        return surface

    def _planes(self, layout: Layout, luma: Step, chroma: Step) -> Pixels:
        whole = Box(0, 0, layout.width, layout.height)
        return self._drawn(whole.size, TextureFormat.R8, luma), self._drawn(
            whole.halved.size, TextureFormat.RG8, chroma
        )

    def _read_frame(self, planes: Pixels, layout: Layout, rgba: Surface | None = None) -> Callable[[], Array]:
        """The planes' rows as `layout` has them, and then those of any alpha."""
        textures = {"luma": planes[0], "chroma": planes[1], "picture": rgba or planes[0]}
        draw = Draw("to_frame", textures, {"luma_rows": layout.luma_rows})
        rows = layout.shape[0] + (layout.height if rgba else 0)
        collect = self.renderer.read_back.start(self._drawn((layout.stride, rows), TextureFormat.R8, draw))
        return lambda: collect()[..., 0]

    def _once(self, collect: Callable[[], Frame]) -> Submitted:
        @cache
        def finished() -> Frame:
            with self.renderer.current():
                return collect()

        return finished


@dataclass(frozen=True)
class GpuYuvCanvas(_GpuCanvas):
    """As `YuvCanvas`: a sample that no layer covers is never converted, so a lone scene stays exact."""

    read: bool

    def blank(self) -> Pixels:
        luma, chroma = BLACK_LUMA / 255, NEUTRAL_CHROMA / 255
        return self._planes(self.layout, Clear((luma, 0, 0, 1)), Clear((chroma, chroma, 0, 1)))

    def add(self, pixels: Pixels, layer: PlacedPicture, layer_renderer: LayerRenderer) -> None:
        bounds, box = layer.placement.bounds(self.layout), layer.placement.box
        if layer.plain and layer.picture.packed:
            planes = zip(fitted_planes(layer), (box, box.halved), strict=True)
            draws = [_blit(plane, (-place.left, -place.top), opacity=layer.opacity) for plane, place in planes]
        elif layer.plain and layer.picture.matted:
            draws = _matted(layer, layer.picture.matted)
        else:
            draws = _to_planes(_overlay(pixels, layer, bounds), bounds)
        for plane, draw, part in zip(pixels, draws, (bounds, bounds.halved), strict=True):
            layer_renderer.executor.paint(plane, [replace(draw, blend=Blend.NORMAL)], (*part[:2], *part.size))

    def submit(self, pixels: Pixels, layout: Layout) -> Submitted:
        planes = Planes(*pixels) if self.renderer.has_window else None
        if self.read:
            collect = self._read_frame(pixels, layout)
            return self._once(lambda: Frame(collect(), layout, self.renderer.rgb, planes=planes))
        wait = self.renderer.context.fence()  # another context may read only what is finished

        def unread() -> Frame:
            wait()
            return Frame(_UNREAD, layout, self.renderer.rgb, planes=planes)

        return self._once(unread)


@dataclass(frozen=True)
class GpuRgbaCanvas(_GpuCanvas):
    """As `RgbaCanvas`. Unless every pixel's colour is wanted, as `rgb`, shaders convert it for the encoder too.

    The CPU does that for a frame so tall that its planes and its alpha don't fit in one texture.
    """

    transparent: bool
    rgb: bool

    def blank(self) -> Pixels:
        size = self.layout.width, self.layout.height
        return (self._drawn(size, TextureFormat.RGBA8, Clear((0, 0, 0, 0 if self.transparent else 1))),)

    def add(self, pixels: Pixels, layer: PlacedPicture, layer_renderer: LayerRenderer) -> None:
        draws = rgba_draws(layer, fitted_planes, Box(0, 0, *pixels[0].size), transparent=self.transparent)
        layer_renderer.executor.paint(pixels[0], draws)

    def submit(self, pixels: Pixels, layout: Layout) -> Submitted:
        (rgba,) = pixels
        if self.rgb or layout.shape[0] + layout.height > self.renderer.context.gl.info["GL_MAX_TEXTURE_SIZE"]:
            collect = self.renderer.read_back.start(rgba)
            return self._once(lambda: frame_of(collect(), transparent=self.transparent))
        planes = self._planes(layout, *_to_planes(rgba, Box(0, 0, *rgba.size), straight=True))
        collect = self._read_frame(planes, layout, rgba)

        def with_alpha() -> Frame:
            yuv, alpha = np.split(collect(), [layout.shape[0]])
            return Frame(yuv, layout, self.renderer.rgb, layout.luma(alpha))

        return self._once(with_alpha)


def _matted(layer: PlacedPicture, matted: Matted) -> list[Draw]:
    matte, corner = fitted_planes(layer, matted.matte).luma, layer.placement.box[:2]
    draws = []
    for chroma, plane in enumerate(fitted_planes(layer, matted.frame)):
        backdrop = (NEUTRAL_CHROMA if chroma else matted.backdrop) / 255
        uniforms: dict[str, Uniform] = {"corner": corner, "backdrop": backdrop, "opacity": layer.opacity}
        draws.append(Draw("matted", {"plane": plane, "matte": matte}, uniforms, defines={"CHROMA": chroma}))
    return draws


def _overlay(pixels: Pixels, layer: PlacedPicture, bounds: Box) -> Texture:
    """What goes over `bounds`: the layer alone, or for a blend mode, the layer already blended with what is there."""
    if layer.blend is Blend.NORMAL:
        steps = Clear(), layer_draw(layer, fitted_planes, bounds, None)
        return Texture("overlay", layer.state, bounds.size, TextureFormat.RGBA8, steps)
    below = (
        Texture(f"below {plane.texels.name}", object(), part.size, plane.texels, (_blit(plane, part[:2]),))
        for plane, part in zip(pixels, (bounds, bounds.halved), strict=True)
    )
    draws = planes_draw(Planes(*below)), layer_draw(layer, fitted_planes, bounds, layer.blend)
    return Texture("overlay", object(), bounds.size, TextureFormat.RGBA8, draws)


def _blit(source: Texture, origin: tuple[int, ...], axes: tuple[int, ...] = _UPRIGHT, opacity: float = 1) -> Draw:
    return Draw("blit", {"source": source}, {"origin": origin, "axes": axes, "opacity": opacity})


def _to_planes(rgba: Texture, box: Box, *, straight: bool = False) -> list[Draw]:
    """Luma and chroma from a picture that lies at `box`, which begins on even pixels."""
    variants = ({"CHROMA": chroma, "STRAIGHT": int(straight)} for chroma in (0, 1))
    return [Draw("to_plane", {"picture": rgba}, {"corner": box[:2]}, defines=defines) for defines in variants]
