"""The filters of a complex steerable pyramid, in the frequency domain, for an image of any size that wraps."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from unstill.models.planes import Array

SCALES, ORIENTATIONS = 4, 4
COARSEST_SIDE = 8
_GAIN = 2 * np.sqrt(0.8)  # so that the squares of the four cos³ lobes' real parts add up to 1


@dataclass(frozen=True, eq=False)
class Level:
    """Filters for the spectrum once it is cropped to `shape`."""

    shape: tuple[int, int]
    lowpass: Array  # keeps this scale and all coarser ones, but not the mean
    bands: Array  # one for each orientation
    parents: Array  # the next scale's bands, on this scale's grid


def scales_for(*sides: int) -> int:
    return int(np.clip(np.log2(min(sides) / COARSEST_SIDE), 1, SCALES))


@lru_cache(maxsize=2)
def pyramid(shape: tuple[int, int], scales: int) -> tuple[Array, list[Level]]:
    """The high-pass filter, and one level more than there are scales: the last is the low-pass residue."""
    across, down = np.meshgrid(2 * np.fft.fftfreq(shape[1]), 2 * np.fft.fftfreq(shape[0]))
    octave, angle = octaves(shape), np.arctan2(down, across)
    lobes = _GAIN * np.maximum(0, np.cos(angle - np.pi * np.arange(ORIENTATIONS)[:, None, None] / ORIENTATIONS)) ** 3
    highpass, levels = np.sin(_turn(octave))[None].astype(np.float32), []
    for scale in range(scales + 1):
        lowpass = np.cos(_turn(octave + scale))[None] ** 2
        lowpass[0, 0, 0] = 0
        bands = (lobes * np.cos(_turn(octave + n)) * np.sin(_turn(octave + n + 1)) for n in (scale, scale + 1))
        levels.append(Level(shape, *(part.astype(np.float32) for part in (lowpass, *bands))))
        shape = (shape[0] + 1) // 2, (shape[1] + 1) // 2
        octave, lobes = crop(octave, shape), crop(lobes, shape)
    return highpass, levels


def octaves(shape: tuple[int, ...]) -> Array:
    """How far each frequency is above Nyquist's, in octaves: so mostly less than 0."""
    return np.log2(2 * np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.fftfreq(shape[1])) + 1e-9)


def crop(spectrum: Array, shape: tuple[int, ...]) -> Array:
    """The lowest frequencies, which make the same image on a coarser grid."""
    rows, columns = _lowest(shape)
    return spectrum[..., rows, columns]


def uncrop(spectrum: Array, shape: tuple[int, ...]) -> Array:
    whole = np.zeros((*spectrum.shape[:-2], *shape), spectrum.dtype)
    rows, columns = _lowest(spectrum.shape[-2:])
    whole[..., rows, columns] = spectrum
    return whole


def _lowest(shape: tuple[int, ...]) -> tuple[Array, ...]:
    return np.ix_(*(np.fft.ifftshift(np.arange(side) - side // 2) for side in shape))


def _turn(octave: Array) -> Array:
    """A quarter turn over the octave below 0. Its cosine is a low-pass filter, and its sine takes the rest."""
    return np.pi / 2 * np.clip(octave + 1, 0, 1)
