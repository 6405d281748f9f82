"""A tile made ready for the shader at one scale: its histogram made Gaussian, with the table that turns it back."""

from dataclasses import dataclass
from statistics import NormalDist

import cv2
import numpy as np

from unstill.models.chance import chance
from unstill.models.planes import Array, resized
from unstill.models.texture.photo import LUMA, to_bytes

LEVELS_A_DEVIATION = 36
_BINS, _MARGIN = 4096, 4
_USUAL_TAPS = np.array([0.211, 0.789])  # blur as much as a bilinear filter does on average
_IRRATIONAL = (0.618034, 0.754878)
# The share of a Gaussian below each byte's middle, and below its upper bound.
_MIDDLES, _BOUNDS = (np.array([NormalDist(mid, LEVELS_A_DEVIATION).cdf(n) for n in range(256)]) for mid in (127.5, 127))


@dataclass(frozen=True, eq=False)
class Swatch:
    texels: Array  # RGBA8: three Gaussian channels
    levels: Array  # (3, 256): what each byte of each channel stands for
    axes: Array  # four colours: what a unit of each channel adds, and the mean
    shifts: Array  # two rows, in fractions of the tile, whose whole multiples keep its courses
    likeness: Array  # each channel's correlation under such a shift


def swatch(tile: Array, courses: Array, shrink: float) -> Swatch:
    """Of the tile, averaged down by `shrink`, so that it holds nothing finer than the picture can show."""
    pixels = resized(tile, *(max(2, int(side * shrink)) for side in tile.shape[1::-1])).astype(np.float32)
    axes, mean = _axes(pixels), np.array(cv2.mean(pixels)[:3])
    planes = cv2.split(cv2.transform(pixels, np.linalg.inv(axes.T) @ np.column_stack([np.eye(3), -mean])))
    channels, levels = zip(*map(_made_gaussian, planes), strict=True)
    texels, shifts = cv2.merge([*channels, channels[0]]), _shifts(courses)
    likeness = _likeness(texels, shifts) if len(courses) else np.zeros(3)
    return Swatch(_doubled(texels), np.array(levels, np.float32), np.vstack([axes, mean]) / 255, shifts, likeness)


def _axes(pixels: Array) -> Array:
    """Colours that vary independently. Only the first has any luma, so that it means the same in every tile."""
    to_opponents = np.array([LUMA, np.eye(3)[0] - LUMA, np.eye(3)[2] - LUMA])
    covariance = np.cov(to_opponents @ pixels.reshape(-1, 3)[:: 1 + pixels.size // 300_000].T)
    return (np.linalg.inv(to_opponents) @ np.linalg.cholesky(covariance + 0.01 * np.eye(3))).T


def _made_gaussian(plane: Array) -> tuple[Array, Array]:
    """Bytes of the same rank in a Gaussian, and the value that each byte stands for."""
    low, step = plane.min(), (np.ptp(plane) + 1e-3) / (_BINS - 1)
    bins = ((plane - low) / step + 0.5).astype(np.uint16)
    shares = cv2.calcHist([bins], [0], None, [_BINS], [0, _BINS]).ravel().astype(float) / plane.size
    below = np.cumsum(shares)
    ranks = np.searchsorted(_BOUNDS[:-1], below - shares / 2).astype(np.uint8)
    return ranks[bins], low + step * np.searchsorted(below, _MIDDLES)


def _doubled(texels: Array) -> Array:
    """Bilinear filtering blurs between texels and not on them, so a drift would flicker. Finer texels prevent it."""
    padded = np.pad(texels, ((_MARGIN, _MARGIN), (_MARGIN, _MARGIN), (0, 0)), "wrap")
    inner = slice(2 * _MARGIN, -2 * _MARGIN)
    doubled = cv2.resize(padded, None, fx=2, fy=2, interpolation=cv2.INTER_LANCZOS4)[inner, inner]
    # The little contrast that filtering still takes is put in beforehand.
    filtered = cv2.sepFilter2D(doubled[:512, :512], cv2.CV_32F, _USUAL_TAPS, _USUAL_TAPS)
    gains = ((cv2.meanStdDev(texels[:256, :256])[1] + 0.1) / (cv2.meanStdDev(filtered)[1] + 0.1)).ravel()
    return cv2.LUT(doubled, to_bytes(127.5 + (np.arange(256)[:, None, None] - 127.5) * gains))


def _shifts(courses: Array) -> Array:
    if len(courses) == 2 and courses[0, 0] * courses[1, 1] != courses[0, 1] * courses[1, 0]:
        return np.linalg.inv(courses).T
    if len(courses):
        (across, down), cycles = courses[0], np.hypot(*courses[0])
        return np.array([courses[0] / cycles**2, np.array([-down, across]) * _IRRATIONAL[0] / cycles])
    return np.diag(_IRRATIONAL)


def _likeness(texels: Array, shifts: Array) -> Array:
    rng, extent = chance("likeness"), np.array(texels.shape[1::-1])
    here = rng.integers(extent, size=(20_000, 2))
    there = np.rint(here + rng.integers(256, size=here.shape) @ shifts * extent).astype(int) % extent
    one, other = (texels[y, x, :3] - 127.5 for x, y in (here.T, there.T))
    return np.clip((one * other).mean(axis=0) / np.square(one).mean(axis=0), 0, 1)
