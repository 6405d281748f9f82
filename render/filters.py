"""Blurring, flipping and shrinking a picture: by OpenCV on a software renderer, and else by taps from a table."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import TypeAlias

import cv2
import numpy as np

from unstill.models.draws import Draw, Filter, Matted, Picture, Texture, TextureFormat, with_matte
from unstill.models.planes import Array, Layout
from unstill.render.gpu_scaling import area_taps, linear_taps, resampled, taps_table, unpacked
from unstill.render.scaling import scaled_frame

_Pair: TypeAlias = tuple[float, float]
_Flip: TypeAlias = tuple[bool, bool]

_WIDEST = 4  # a deviation in samples: a wider blur is done on a smaller picture
_REACH = 3  # deviations


def shrunk(picture: Picture, target: Layout) -> Picture:
    """One in YUV, on the CPU."""
    layout = picture.layout

    def shrink(frame: Array) -> Array:
        return scaled_frame((layout.luma(frame), layout.chroma(frame)), target)

    def texture(frame: Texture, name: str) -> Texture:
        return Texture(name, (frame.key, target), target.texels, frame.texels, (Filter(frame, shrink),))

    return _each_frame(replace(picture, layout=target), "shrunk", texture)


def blurred_and_flipped(picture: Picture, deviations: _Pair, flip: _Flip, *, on_gpu: bool) -> Picture:
    layout, state = picture.layout, (deviations, flip)
    by_plane = deviations, (deviations[0] / 2, deviations[1] / 2)

    def frame_on_cpu(frame: Array) -> Array:
        luma, chroma = map(partial(_on_cpu, flip=flip), (layout.luma(frame), layout.chroma(frame)), by_plane)
        return layout.join(luma, chroma)

    def frame_texture(frame: Texture, name: str) -> Texture:
        step: Draw | Filter = Filter(frame, frame_on_cpu)
        if on_gpu:
            planes = (unpacked(frame, layout, chroma=chroma) for chroma in (False, True))
            luma, chroma = map(partial(_by_taps, flip=flip), planes, by_plane)
            step = Draw("pack", {"luma": luma, "chroma": chroma}, {"luma_rows": layout.luma_rows})
        return Texture(name, (frame.key, state), frame.size, frame.texels, (step,))

    if picture.packed or picture.matted:
        return _each_frame(picture, "filtered", frame_texture)
    source = picture.texture
    if on_gpu:
        return replace(picture, texture=_by_taps(source, deviations, flip))
    step = Filter(source, lambda rows: _on_cpu(rows.reshape(len(rows), -1, 4), deviations, flip))
    return replace(picture, texture=Texture("filtered", (source.key, state), source.size, source.texels, (step,)))


def _each_frame(picture: Picture, name: str, change: Callable[[Texture, str], Texture]) -> Picture:
    """A linear filter does to colour over a backdrop, and to its matte, just what it would to their RGBA."""
    if (matted := picture.matted) is None:
        return replace(picture, texture=change(picture.texture, f"{name} frame"))
    frames = change(matted.frame, f"{name} frame"), change(matted.matte, f"{name} matte")
    return with_matte(picture.layout, Matted(*frames, matted.backdrop), name)


def _plan(side: int, deviation: float) -> tuple[int, Array]:
    """The length to shrink a side to, and the kernel there. Shrinking and enlarging blur too, so it does the rest."""
    small = math.ceil(side / 2 ** max(0, math.ceil(math.log2(max(deviation, 1) / _WIDEST))))
    own = math.sqrt(max((deviation * small / side) ** 2 - (small < side) / 4, 1e-6))
    kernel = np.exp(-0.5 * (np.arange(-math.ceil(_REACH * own), math.ceil(_REACH * own) + 1) / own) ** 2)
    return small, kernel / kernel.sum()


def _on_cpu(plane: Array, deviations: _Pair, flip: _Flip) -> Array:
    if any(deviations):
        size = plane.shape[1], plane.shape[0]
        (width, across), (height, down) = map(_plan, size, deviations)
        small = cv2.resize(plane, (width, height), interpolation=cv2.INTER_AREA)
        small = cv2.sepFilter2D(small, -1, across, down, borderType=cv2.BORDER_REPLICATE)
        plane = cv2.resize(small, size, interpolation=cv2.INTER_LINEAR)
    return cv2.flip(plane, -1 if all(flip) else int(flip[0])) if any(flip) else plane


def _by_taps(source: Texture, deviations: _Pair, flip: _Flip) -> Texture:
    wider = {TextureFormat.R8: TextureFormat.R16F, TextureFormat.RG8: TextureFormat.RG16F}
    passes = [
        (stage, axis, table)
        for axis in (0, 1)
        for stage, table in enumerate(_tables(source.size[axis], deviations[axis], flip[axis]))
    ]
    result = source
    for count, (stage, axis, table) in enumerate(sorted(passes, key=lambda one: one[:2]), 1):
        texels = source.texels if count == len(passes) else wider.get(source.texels, TextureFormat.RGBA16F)
        state = source.size, deviations, flip
        result = resampled(result, f"{source.name}, filtered {stage} {axis}", state, table, axis, texels)
    return result


@lru_cache(32)
def _tables(side: int, deviation: float, flip: bool) -> list[Array]:
    small, kernel = _plan(side, deviation)
    samples, reach = np.arange(small), len(kernel) // 2
    stages = [(samples + np.arange(-reach, reach + 1)[:, None], np.tile(kernel[:, None], small), small)]
    if small < side:
        stages = [
            (*area_taps(samples, side / small), side),
            *stages,
            (*linear_taps(np.arange(side), small / side), small),
        ]
    *tables, last = (taps_table(places.clip(0, length - 1), weights) for places, weights, length in stages)
    return [*tables, last[:, ::-1] if flip else last]
