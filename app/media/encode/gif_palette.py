"""Frames in 256 colours, for GIF."""

from typing import Any

import av
import cv2
import numpy as np

from unstill.models.chance import pick
from unstill.models.planes import Array, Layout

MAX_RATE = 50  # a GIF counts in hundredths of a second, and browsers slow down a delay of one
_BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]], np.uint8)
_COLOURS = 255  # one entry is left for the encoder, which marks unchanged pixels with it, or for clear ones
_SAMPLES, _ROUNDS, _RARITY = 30_000, 8, 0.75
_WORSE = 1.15  # times the error that the palette began with
_CUT = 12  # levels by which the picture has changed, after which fewer colours may suit it better
_CHUNK = 1 << 14


class GifPalette:
    """The palette is kept while it serves, and the dither is ordered, so that what is still doesn't shimmer.

    A pixel is dithered between the two entries that it lies between, so one that is in the palette stays flat.
    """

    def __init__(self, layout: Layout) -> None:
        pattern = np.tile(_BAYER, (layout.height // 4 + 1, layout.width // 4 + 1))[: layout.height, : layout.width]
        self._thresholds = 16 * pattern + 8
        self._palette, self._first_error = np.empty((0, 3)), 0.0
        self._first_thumbnail = np.zeros((8, 8, 3), int)

    def video_frame(self, rgb: Array, index: int, alpha: Array | None = None) -> av.VideoFrame:
        clear = np.zeros(rgb.shape[:2], bool) if alpha is None else alpha < self._thresholds  # dithered too
        codes = (rgb * ~clear[..., None]) @ np.array([1, 1 << 8, 1 << 16], np.int32)
        thumbnail = cv2.resize(rgb, (8, 8), interpolation=cv2.INTER_AREA).astype(int)
        is_cut = abs(thumbnail - self._first_thumbnail).mean() > _CUT
        matches = self._matches(codes) if len(self._palette) and not is_cut else None
        if matches is None or _error(matches) > _WORSE * self._first_error + 0.25:
            self._palette = _palette(*np.unique(codes, return_counts=True))
            self._known = np.zeros(1 << 24, np.uint32)  # each colour's match, once it has been met
            matches = self._matches(codes)
            self._first_error, self._first_thumbnail = _error(matches), thumbnail
        entries = np.where(matches[..., 2] > self._thresholds, matches[..., 1], matches[..., 0])
        argb = np.zeros((256, 4), np.uint8)
        argb[:_COLOURS, 0] = 255  # the encoder takes the first frame's first clear entry for that of every frame
        argb[: len(self._palette), 1:] = self._palette
        if alpha is not None:
            clear[-1, -1] |= not clear.any()  # the encoder leaves an opaque frame behind all those that follow
            entries[clear] = _COLOURS
        planes: Any = entries, argb  # PyAV 18's stubs know no palette
        result = av.VideoFrame.from_ndarray(planes, "pal8")
        result.pts = index
        return result

    def _matches(self, codes: Array) -> Array:
        """For each pixel: the nearest entry, another, that one's share of 256, and one more than the distance."""
        new = np.unique(codes[self._known[codes] == 0])
        for part in np.split(new, range(_CHUNK, len(new), _CHUNK)):
            colours, palette = _colours(part), self._palette
            first = _nearest(colours, palette)
            missed = colours - palette[first]
            second = _nearest(colours + 2 * missed, palette)
            way = palette[second] - palette[first]
            share = (missed * way).sum(axis=1) / np.maximum((way * way).sum(axis=1), 1)
            columns = first, second, 256 * share.clip(0, 0.5), (1 + np.linalg.norm(missed, axis=1)).clip(1, 255)
            self._known[part] = np.column_stack(columns).astype(np.uint8).view(np.uint32)[:, 0]
        return self._known[codes][..., None].view(np.uint8)


def _colours(codes: Array) -> Array:
    return ((codes[:, None] >> (0, 8, 16)) & 255).astype(np.float32)


def _nearest(colours: Array, palette: Array) -> Array:
    return ((palette * palette).sum(axis=1) - 2 * colours @ palette.T).argmin(axis=1)


def _palette(codes: Array, counts: Array) -> Array:
    """By k-means. Rare colours count for more than their share, so a logo keeps its own."""
    if len(codes) <= _COLOURS:
        return _colours(codes)
    random, odds = np.random.default_rng(0), counts**_RARITY
    sample, weights = np.unique(random.choice(codes, _SAMPLES, p=odds / odds.sum()), return_counts=True)
    colours, palette, missed = _colours(sample), np.zeros((_COLOURS, 3), np.float32), np.full(len(sample), 1e6)
    for entry in palette:  # k-means++
        entry[:] = colours[pick(random, weights * missed)]
        missed = np.minimum(missed, np.square(colours - entry) @ np.ones(3, np.float32))
    for _ in range(_ROUNDS):
        nearest = _nearest(colours, palette)
        totals = np.bincount(nearest, weights, len(palette))
        sums = np.column_stack([np.bincount(nearest, weights * channel, len(palette)) for channel in colours.T])
        palette[totals > 0] = sums[totals > 0] / totals[totals > 0, None]
    # A flat colour is kept exactly.
    common = np.argsort(counts)[-_COLOURS:]
    flats = _colours(codes[common[counts[common] > counts.sum() / (4 * _COLOURS)]])
    palette[_nearest(flats, palette)] = flats
    return palette.round()


def _error(matches: Array) -> float:
    """By fourth powers, which notice a few pixels that are far off."""
    counts = np.bincount(matches[..., 3].ravel())[1:]
    return float((counts @ np.arange(len(counts)) ** 4.0 / counts.sum()) ** 0.25)
