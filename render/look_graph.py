"""A picture with its look, as a larger graph. A packed picture stays packed wherever it can."""

from dataclasses import replace

from unstill.models.draws import Draw, Matted, Picture, Texture, TextureFormat, Uniform, with_matte
from unstill.models.planes import BLACK_LUMA, Layout
from unstill.render import filters
from unstill.render.layer import PlacedPicture
from unstill.render.look import PLAIN, ColourKey, Look

_WORTH_SHRINKING = 0.8  # of a frame's pixels


def with_look(layer: PlacedPicture, *, on_gpu: bool) -> PlacedPicture:
    look, picture, shown = layer.look, layer.picture, Layout(*layer.placement.whole)
    if look == PLAIN:
        return layer
    in_yuv, layout = picture.packed or picture.matted, picture.layout
    if in_yuv and not on_gpu and shown.width * shown.height < _WORTH_SHRINKING * layout.width * layout.height:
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
    textures = {"frame": frame, **({"matte": matted.matte} if matted else {}), **tables}
    uniforms |= {"luma_rows": picture.layout.luma_rows, "backdrop": matted.backdrop if matted else BLACK_LUMA}
    draws = [
        Draw("grade_frame", textures, uniforms, rows, defines | {"MATTED": int(bool(matted)), "CHROMA": chroma})
        for chroma, rows in enumerate(filters.plane_rows(picture.layout))
    ]
    graded = Texture("graded frame", (picture.texture.key, state), frame.size, frame.texels, draws)
    if matted is None:
        return replace(picture, texture=graded)
    return with_matte(picture.layout, Matted(graded, matted.matte, BLACK_LUMA), "graded")


def _after(source: Texture, name: str, state: object, draw: Draw) -> Texture:
    return Texture(name, (source.key, state), source.size, source.texels, (draw,))
