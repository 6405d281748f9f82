"""From a photo to its code, and from a code to a tile.

A code is the codebook's numbers for the photo's luma, then its colours: the luma's mean and deviation, and the usual
red and blue differences at a few levels of it. Any weighted mean of codes is a code.
"""

from functools import partial

import numpy as np

from unstill.models.planes import Array
from unstill.models.reporter import SILENT, Reporter
from unstill.models.texture.code.codebook import Codebook
from unstill.models.texture.code.validity import valid
from unstill.models.texture.code.vectors import CONTRAST, statistics_of, vector_of
from unstill.models.texture.photo import LUMA, MAX_MEASURED, Drafts, Photo, Size, luma, middle, to_bytes
from unstill.models.texture.stats.synthesis import draw

LEVELS = np.linspace(-2.5, 2.5, 6)  # in deviations
COLOUR_NUMBERS = 2 + 2 * len(LEVELS)


def encode(photo: Photo, codebook: Codebook) -> Array:
    photo.check("code")
    pixels = middle(photo.pixels, MAX_MEASURED)
    grey = luma(pixels)
    Photo.of(to_bytes(grey)).check("code")
    unit = ((grey - grey.mean()) / grey.std()).ravel()
    nearness = np.array([np.interp(unit, LEVELS, peak) for peak in np.eye(len(LEVELS))])
    # A little stiffness gives a level that the photo lacks the colour of its neighbour.
    bends = np.diff(np.eye(len(LEVELS)), axis=0)
    differences = pixels.reshape(-1, 3)[:, ::2] - grey.reshape(-1, 1)
    tints = np.linalg.solve(nearness @ nearness.T + 1e-3 * len(unit) * bends.T @ bends, nearness @ differences)
    return np.concatenate([codebook.encode(vector_of(grey)), [grey.mean(), grey.std()], tints.T.ravel()])


def synthesise(
    code: Array, size: Size, seed: int = 0, reporter: Reporter = SILENT, *, codebook: Codebook, steps: int | None = None
) -> Drafts:
    numbers, (mean, spread), tints = np.split(code, [codebook.length, codebook.length + 2])

    def coloured(channels: Array) -> list[Array]:
        unit = channels[0] / CONTRAST
        red, blue = (np.interp(unit, LEVELS, tint) for tint in tints.reshape(2, -1))
        green = -(LUMA[0] * red + LUMA[2] * blue) / LUMA[1]
        return [to_bytes(np.dstack([red, green, blue]) + (mean + spread * unit)[..., None])]

    for channels in draw(valid(statistics_of(codebook.decode(numbers))), size, seed, reporter, steps=steps):
        yield partial(coloured, channels)
