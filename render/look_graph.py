"""A picture with its look, as a larger graph. A packed picture stays packed wherever it can."""

from dataclasses import replace

from unstill.models.draws import Draw, Filter, Matted, Picture, Texture, TextureFormat, Uniform, with_matte
from unstill.models.planes import BLACK_LUMA, Layout
from unstill.render import filters
from unstill.render.layer import Box, PlacedPicture
from unstill.render.layer_draw import frame_draws
from unstill.render.look import PLAIN, ColourKey, Look
from unstill.render.yuva import to_planes

_WORTH_SHRINKING = 0.8  # of a frame's pixels


def with_look(layer: PlacedPicture, *, on_gpu: bool, over_yuv: bool) -> PlacedPicture:
    if (look := layer.look) == PLAIN:
        return layer
    if over_yuv and not on_gpu and layer.picture.opaque and not (look.key or any(look.flip)):
        layer = _packed(layer)
    picture, shown = layer.picture, Layout(*layer.placement.whole)
    in_yuv, layout = picture.packed or picture.matted, picture.layout
    large = shown.width * shown.height < _WORTH_SHRINKING * layout.width * layout.height
    if in_yuv and large and not (on_gpu or look.lone_black_key):
        picture = filters.shrunk(picture, shown)
    if look.key:
        picture = _keyed(picture, look.key)
    if look.lut or look.matrix:
        picture = _graded(picture, look)
    if look.blur or any(look.flip):
        width, height = (picture.layout.width, picture.layout.height) if in_yuv else picture.texture.size
        deviations = look.blur * width / shown.width, look.blur * height / shown.height
        picture = filters.blurred_and_flipped(picture, deviations, look.flip, on_gpu=on_gpu)
    return replace(layer, picture=picture)


def _packed(layer: PlacedPicture) -> PlacedPicture:
    """What shows of opaque RGBA, where that lies on whole chroma samples. A look then costs a quarter as much."""
    place, source = layer.placement, layer.picture.texture
    if source.size != place.whole or not (place.subpixel or (layer.plain and not (place.box.left | place.box.top) & 1)):
        return layer
    layout = Layout(*place.window.size)
    step = Filter(source, lambda rows: layout.join(*to_planes(place.window.of(rows.reshape(len(rows), -1, 4)))))
    frame = Texture("packed", (source.key, place.window), layout.texels, TextureFormat.PACKED, (step,))
    whole = replace(place, whole=place.window.size, window=Box(0, 0, *place.window.size))
    return replace(layer, picture=Picture(layout, frame), placement=whole)


def _keyed(picture: Picture, key: ColourKey) -> Picture:
    source, layout = picture.texture, picture.layout
    uniforms: dict[str, Uniform] = {"key": key.colour, "tolerance": key.tolerance, "softness": key.softness}
    if picture.packed and key.is_black:  # over black, the frame is premultiplied already
        draw = Draw("black_matte", {"frame": source}, {**uniforms, "luma_rows": layout.luma_rows})
        return with_matte(layout, Matted(source, _after(source, "key matte", key, draw), BLACK_LUMA), "keyed")
    if picture.packed:
        draw = Draw("to_rgba", {"frame": source}, {"luma_rows": layout.luma_rows})
        source = Texture("unkeyed", source.key, (layout.width, layout.height), TextureFormat.RGBA8, (draw,))
    draw = Draw("key", {"picture": source}, uniforms, defines={"HUE": int(key.has_hue), "EDGES": int(not key.is_black)})
    return Picture(layout, _after(source, "keyed", key, draw))


def _graded(picture: Picture, look: Look) -> Picture:
    tables, state, matted = look.lut.textures if look.lut else {}, (look.lut, look.matrix), picture.matted
    defines = {"CURVES": int("curves" in tables), "CUBE": int("cube" in tables), "MATRIX": int(bool(look.matrix))}
    uniforms: dict[str, Uniform] = {"matrix": look.matrix} if look.matrix else {}
    if not (picture.packed or matted):
        draw = Draw("grade", {"picture": picture.texture, **tables}, uniforms, defines=defines)
        return replace(picture, texture=_after(picture.texture, "graded", state, draw))
    frame = matted.frame if matted else picture.texture
    textures = {"frame": frame, "matte": matted.matte if matted else frame, **tables}
    uniforms |= {"backdrop": matted.backdrop if matted else BLACK_LUMA}
    draw = Draw("grade_frame", textures, uniforms, defines=defines | {"MATTED": int(bool(matted))})
    draws = frame_draws(draw, picture.layout)
    graded = Texture("graded frame", (picture.texture.key, state), frame.size, frame.texels, draws)
    if matted is None:
        return replace(picture, texture=graded)
    return with_matte(picture.layout, Matted(graded, matted.matte, BLACK_LUMA), "graded")


def _after(source: Texture, name: str, state: object, draw: Draw) -> Texture:
    return Texture(name, (source.key, state), source.size, source.texels, (draw,))
