"""The draw that places, turns, masks and blends one layer."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from unstill.models.draws import Blend, Draw, Rectangles, Texture, Uniform, boxes, whole
from unstill.models.planes import Layout
from unstill.render.colour import Planes
from unstill.render.layer import Box, PlacedPicture, Placement

Fit = Callable[[PlacedPicture], Planes]  # brings a packed picture to the size of its box


def layer_draw(layer: PlacedPicture, fit: Fit, bounds: Box, blend: Blend | None, *, full_chroma: bool = False) -> Draw:
    """For an RGBA target that holds `bounds`. Chroma that will be halved again is not worth filtering."""
    place = layer.placement
    exact, (width, height) = place.exact, place.window.size
    uniforms: dict[str, Uniform] = {
        "centre": (exact.centre[0] - bounds.left, exact.centre[1] - bounds.top),
        "size": exact.size,
        "window": exact.window if place.subpixel or not layer.picture.packed else (0, 0, 1, 1),
        "across": place.across,
        "opacity": layer.opacity,
    }
    if layer.picture.packed:
        (luma, chroma), turned = fit(layer), bool(place.angle or place.subpixel)
        smooth = turned or full_chroma
        textures = {"luma": replace(luma, smooth=turned), "chroma": replace(chroma, smooth=smooth)}
        # Chroma is sited as in H.264: on the left pixel of its pair, and between its two rows.
        across, down = width + width % 2, Layout(width, height).luma_rows
        uniforms["chroma_window"] = (0.5 / across if smooth else 0, 0, width / across, height / down)
    else:
        textures = {"picture": _filtered(layer.picture.texture, place)}
    if layer.mask is not None:
        textures["mask"] = layer.mask
    defines = {"YUV": int(layer.picture.packed), "MASKED": int(layer.mask is not None)}
    return Draw("layer", textures, uniforms, whole(1, 1), defines, blend)


def rgba_draws(layer: PlacedPicture, fit: Fit, bounds: Box, *, transparent: bool) -> list[Draw]:
    """For a target that keeps every pixel's colour, and that may be `transparent`."""
    draw = layer_draw(layer, fit, bounds, layer.blend, full_chroma=True)
    return [draw, replace(draw, blend=Blend.BEHIND)] if layer.blend is Blend.MULTIPLY and transparent else [draw]


def frame_draws(draw: Draw, layout: Layout) -> list[Draw]:
    """For a shader that includes frame_rgb.glsl: over a packed frame's luma, and then its chroma."""
    uniforms = {**draw.uniforms, "luma_rows": layout.luma_rows}
    return [
        replace(draw, uniforms=uniforms, shape=rows, defines={**draw.defines, "CHROMA": chroma})
        for chroma, rows in enumerate(_plane_rows(layout))
    ]


@lru_cache(32)
def _plane_rows(layout: Layout) -> tuple[Rectangles, Rectangles]:
    width, height = layout.texels
    return boxes([(0, 0, width, layout.luma_rows)]), boxes([(0, layout.luma_rows, width, height)])


def _filtered(texture: Texture, place: Placement) -> Texture:
    if texture.size == place.whole and not (place.angle or place.subpixel):
        return texture
    if place.has_hard_edges(*texture.size):
        return replace(texture, smooth=False, wraps=False, mipmaps=False)
    return replace(texture, smooth=True, wraps=False, mipmaps=texture.size[0] > 2 * place.whole[0])
