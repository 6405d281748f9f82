"""Frames in 256 colours, for GIF."""

from typing import Any

import av
import cv2
import numpy as np
from PIL import Image

from unstill.models.colour import to_rgb
from unstill.models.planes import Array, Layout

MAX_RATE = 50  # a GIF counts in hundredths of a second, and browsers slow down a delay of one
_BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
_DITHER_LEVELS = 8
_WORSE = 1.3  # times the error that the palette began with


class GifPalette:
    """The palette is kept while it serves, and the dither is ordered, so that what is still doesn't shimmer."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        pattern = np.tile(_BAYER, (layout.height // 4 + 1, layout.width // 4 + 1))[: layout.height, : layout.width]
        self._dither = np.dstack([np.rint((pattern - 7.5) / 16 * _DITHER_LEVELS).astype(np.int8)] * 3)
        self._least_alpha = 16 * pattern + 8  # a pixel shows or doesn't, so alpha is dithered too
        self._colours: Image.Image | None = None
        self._first_error = 0.0

    def video_frame(self, frame: Array, index: int, alpha: Array | None = None) -> av.VideoFrame:
        rgb = to_rgb(frame, self._layout)
        dithered = Image.fromarray(cv2.add(rgb, self._dither, dtype=cv2.CV_8U))
        mapped = self._colours and dithered.quantize(palette=self._colours, dither=Image.Dither.NONE)
        if mapped is None or _error(mapped, rgb) > _WORSE * self._first_error + 0.5:
            # One entry is left for the encoder, which marks unchanged pixels with it, or for clear ones.
            self._colours = Image.fromarray(rgb).quantize(255, Image.Quantize.MEDIANCUT, kmeans=0)
            mapped = dithered.quantize(palette=self._colours, dither=Image.Dither.NONE)
            self._first_error = _error(mapped, rgb)
        colours = np.reshape(mapped.getpalette() or [], (-1, 3))[:255]
        argb = np.zeros((256, 4), np.uint8)
        argb[: len(colours)] = np.insert(colours, 0, 255, axis=1)
        entries = np.array(mapped)
        if alpha is not None:
            clear = alpha < self._least_alpha
            clear[-1, -1] |= not clear.any()  # the encoder leaves an opaque frame behind all those that follow
            entries[clear] = len(colours)
        planes: Any = entries, argb  # PyAV 18's stubs know no palette
        result = av.VideoFrame.from_ndarray(planes, "pal8")
        result.pts = index
        return result


def _error(mapped: Image.Image, rgb: Array) -> float:
    return cv2.norm(np.asarray(mapped.convert("RGB")), rgb, cv2.NORM_L2) / np.sqrt(rgb.size)
