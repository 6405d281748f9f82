"""`scaling.py` in shaders: one pass across and one down, with the taps of the CPU's own filters from a table."""

import math
from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from unstill.models.draws import Draw, Texture, TextureFormat
from unstill.models.planes import Array, Layout
from unstill.render.colour import Planes
from unstill.render.layer import Box, PlacedPicture, Placement
from unstill.render.scaling import fits, nearest_samples, shown_part, shrinks_little

_CUBIC_SLOPE = -0.75  # OpenCV's


def fitted_planes(layer: PlacedPicture, frame: Texture | None = None) -> Planes:
    """The layer's packed picture, or another `frame` of its layout, at the size at which it shows."""
    frame, layout = frame or layer.picture.texture, layer.picture.layout
    return Planes(*(_fitted_plane(frame, layout, layer.placement, chroma) for chroma in (False, True)))


def _fitted_plane(frame: Texture, layout: Layout, place: Placement, chroma: bool) -> Texture:
    # Floats between the two passes, so that nothing is rounded or clipped twice
    texels, wider = (TextureFormat.RG8, TextureFormat.RG16F) if chroma else (TextureFormat.R8, TextureFormat.R16F)
    plane = unpacked(frame, layout, chroma=chroma)
    if fits(layout, place):
        return plane
    shape = layout, place.whole, place.window, place.pixelated  # a layer that only moves keeps its taps
    place = Placement(place.window, 0, *shape[1:])
    for axis, table in enumerate(_tables(layout, place, chroma)):
        plane = resampled(plane, f"{plane.name}, scaled", shape, table, axis, texels if axis else wider)
    return plane


def unpacked(frame: Texture, layout: Layout, *, chroma: bool) -> Texture:
    texels, whole = TextureFormat.RG8 if chroma else TextureFormat.R8, Box(0, 0, layout.width, layout.height)
    unpack = Draw("unpack", {"frame": frame}, {"luma_rows": layout.luma_rows}, defines={"CHROMA": int(chroma)})
    return Texture(
        f"{frame.name} as {texels.name}", frame.key, (whole.halved if chroma else whole).size, texels, (unpack,)
    )


def resampled(source: Texture, name: str, key: Hashable, table: Array, axis: int, texels: TextureFormat) -> Texture:
    """Along one axis. `key` tells one `taps_table` from another."""
    taps = Texture.of(f"{name}, taps", key, table, TextureFormat.RG32F)
    size = (source.size[0], taps.size[0]) if axis else (taps.size[0], source.size[1])
    draw = Draw("scale", {"source": source, "taps": taps}, defines={"AXIS": axis})
    return Texture(name, (source.key, key), size, texels, (draw,))


@lru_cache(32)
def _tables(layout: Layout, place: Placement, chroma: bool) -> list[Array]:
    """For each axis, shaped (taps, samples, 2): a place in the source, and its weight."""
    if place.has_hard_edges(layout.width, layout.height):
        picks = (picked[::2] // 2 if chroma else picked for picked in nearest_samples(layout, place))
        return [taps_table(picked[None], np.ones((1, len(picked)))) for picked in picks]
    part, box = shown_part(layout, place), Box(0, 0, *place.window.size)
    if chroma:
        part, box = part.halved, box.halved
    # As `resized` does: halve for as long as it can, then average what shrinks both ways, and else interpolate.
    sides, block = np.array(part.size), 1
    while (sides >= 2 * np.array(box.size)).all() and not (sides & 1).any():
        sides, block = sides // 2, 2 * block
    kernel = linear_taps if shrinks_little(part.size, box.size) else area_taps if (sides > box.size).all() else _cubic
    tables = []
    for start, side, count in zip(part[:2], sides, box.size, strict=True):
        blocks, weights = kernel(np.arange(count), side / count)
        places = start + block * blocks.clip(0, side - 1) + np.arange(block)[:, None, None]
        tables.append(taps_table(places.reshape(-1, count), np.tile(weights / block, (block, 1))))
    return tables


def area_taps(samples: Array, step: float) -> tuple[Array, Array]:
    near = samples * step
    places = np.floor(near) + np.arange(math.ceil(step) + 1)[:, None]
    return places, (np.minimum(places + 1, near + step) - np.maximum(places, near)).clip(0) / step


def linear_taps(samples: Array, step: float) -> tuple[Array, Array]:
    centres = (samples + 0.5) * step - 0.5
    places = np.floor(centres) + np.arange(2)[:, None]
    return places, 1 - abs(places - centres)


def _cubic(samples: Array, step: float) -> tuple[Array, Array]:
    centres = (samples + 0.5) * step - 0.5
    places = np.floor(centres) + np.arange(-1, 3)[:, None]
    x, a = np.abs(places - centres), _CUBIC_SLOPE
    return places, np.where(x < 1, ((a + 2) * x - a - 3) * x**2 + 1, a * (x - 1) * (x - 2) ** 2)


def taps_table(places: Array, weights: Array) -> Array:
    return np.dstack([places, weights]).astype(np.float32)
