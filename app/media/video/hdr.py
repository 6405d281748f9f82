"""From HLG or PQ to standard range, with highlights rolled off only as far as a clip's own need.

Light is in units of HDR's reference white, which is standard range's white. Each pixel is looked up in one table for
the whole clip, so nothing flickers, and a frame doesn't depend on which were read before it.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import av
import cv2
import numpy as np

from unstill.app.media.video.matrices import BT709, BT2020, LUMA_WEIGHTS, from_rgb, to_bt709_primaries
from unstill.models.planes import Array

TRANSFERS = {16: "PQ", 18: "HLG"}
_WHITE_NITS, _HLG_NITS, _PQ_NITS = 203, 1000, 10_000  # BT.2408 and BT.2100
USUAL_PEAK = _HLG_NITS / _WHITE_NITS  # for footage that can't be looked through first
_GLINTS = 0.005  # the share of a frame that may stay too bright, so that a lamp or a sparkle doesn't dim the rest
_HEADROOM = 0.05  # the stops below white that are left to those, for each stop of the peak above it
_MID_GREY = 0.18  # what is darker is never changed
_SAMPLED_ROWS = 90
_GAMMA = 2.4  # BT.1886
# The table is a square of tiles, one for each 10-bit luma. In a tile, Cb runs across and Cr down.
_TILES, _NODES, _CHROMA_STEP = 32, 65, 16
_TILE_TOPS, _TILE_LEFTS = _NODES * np.array(np.divmod(np.arange(1024), _TILES), np.float32)


class _Coding(NamedTuple):
    transfer: str
    primaries: int
    weights: tuple[float, float]


def peak_of(frames: Iterable[av.VideoFrame]) -> float:
    """The brightest light in any of them, or 1 if there is none above white."""
    peak = 1.0
    for frame in frames:
        if frame.color_trc in TRANSFERS:
            coding, luma, blue, red = _ten_bit(frame)
            levels, step = cv2.merge([_halved(luma), blue, red]), max(1, len(blue) // _SAMPLED_ROWS)
            # Shared chroma overshoots along a sharp edge, so a pixel counts only as far as a neighbour bears it out.
            pairs = levels[:-2:step, :-2:step], levels[2::step, 2::step]
            if pairs[0].size:
                light = np.minimum(*(_brightest(_light(side.astype(np.float32), coding)) for side in pairs))
                peak = max(peak, float(np.quantile(light, 1 - _GLINTS)))
    return peak


def tone_mapped(frame: av.VideoFrame, peak: float) -> av.VideoFrame:
    """As 8-bit BT.709 limited-range 4:2:0, with an odd last row or column left off."""
    coding, luma, blue, red = _ten_bit(frame)
    lumas, chromas = _tables(coding, peak)
    across, down = (plane * np.float32(1 / _CHROMA_STEP) for plane in (blue, red))
    chroma = _looked_up(chromas, _halved(luma), across, down)
    luma = _looked_up(lumas, luma, *(cv2.resize(plane, luma.shape[::-1]) for plane in (across, down)))
    planes = np.concatenate([luma, *cv2.split(chroma)], axis=None)
    return av.VideoFrame.from_ndarray(planes.reshape(-1, luma.shape[1]), "yuv420p")


def _ten_bit(frame: av.VideoFrame) -> tuple[_Coding, Array, Array, Array]:
    weights = BT709 if frame.format.is_rgb else LUMA_WEIGHTS.get(frame.colorspace, BT2020)
    coding = _Coding(TRANSFERS[frame.color_trc], frame.color_primaries, weights)
    matrix = "ITU709" if frame.format.is_rgb else None
    frame = frame.reformat(format="yuv420p10le", dst_colorspace=matrix, dst_color_range="MPEG")
    luma, blue, red = (np.frombuffer(memoryview(p), np.uint16).reshape(-1, p.line_size // 2) for p in frame.planes)
    width, height = frame.width // 2, frame.height // 2
    return coding, luma[: 2 * height, : 2 * width], blue[:height, :width], red[:height, :width]


def _halved(plane: Array) -> Array:
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _looked_up(table: Array, luma: Array, across: Array, down: Array) -> Array:
    left, top = _TILE_LEFTS.take(luma, mode="clip"), _TILE_TOPS.take(luma, mode="clip")
    return cv2.remap(table, left + across, top + down, cv2.INTER_LINEAR)


@lru_cache(4)
def _tables(coding: _Coding, peak: float) -> tuple[Array, Array]:
    """Of luma and of chroma. Every fourth luma is worked out, and the rest interpolated."""
    chromas = np.arange(_NODES, dtype=np.float32) * _CHROMA_STEP
    luma, red, blue = np.meshgrid(np.arange(1.5, 1024, 4, dtype=np.float32), chromas, chromas, indexing="ij")
    light = _light(np.stack([luma, blue, red], axis=-1).reshape(len(luma), -1, 3), coding)
    rgb = np.minimum(_rolled_off(light, peak), 1) ** (1 / _GAMMA)
    levels = cv2.transform(rgb, np.column_stack([from_rgb(BT709, False), (16, 128, 128)]))
    tiles = cv2.convertScaleAbs(cv2.resize(levels, None, fx=1, fy=4)).reshape(_TILES, _TILES, _NODES, _NODES, 3)
    table = tiles.swapaxes(1, 2).reshape(_TILES * _NODES, -1, 3)
    return table[..., 0].copy(), table[..., 1:].copy()


def _light(levels: Array, coding: _Coding) -> Array:
    """From an image of 10-bit Y, Cb and Cr to the light that a display gives, in BT.709's primaries."""
    matrix = np.linalg.inv(4 * from_rgb(coding.weights, False))
    signal = cv2.transform(levels, np.column_stack([matrix, matrix @ (-64, -512, -512)])).clip(0, 1)
    if coding.transfer == "PQ":
        root = signal ** (1 / 78.84375)
        nits = _PQ_NITS * (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578125)
    else:
        scene = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
        luminance = cv2.transform(scene, from_rgb(BT2020, True)[:1] / 255)
        nits = _HLG_NITS * scene * luminance[..., None] ** 0.2
    return np.maximum(cv2.transform(nits, to_bt709_primaries(coding.primaries) / _WHITE_NITS), 0)


def _rolled_off(light: Array, peak: float) -> Array:
    """Unchanged up to a knee as far below white as `peak` is above it. From there, each stop gets a little less."""
    if peak <= 1:
        return light
    knee = max(1 / peak, _MID_GREY)
    room = math.log2(peak**-_HEADROOM / knee)
    stops = np.log2(np.maximum(_brightest(light) / knee, 1))
    bent = stops / (1 + stops * (1 / room - 1 / math.log2(peak / knee)))
    return light * np.exp2(bent - stops)[..., None]  # all three alike, which keeps the hue


def _brightest(light: Array) -> Array:
    return np.maximum(np.maximum(light[..., 0], light[..., 1]), light[..., 2])
