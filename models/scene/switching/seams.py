"""Keeping the contrast where two tiles overlap.

Neighbours hold different parts of the same motion, so their average is fainter than either, and the grid would show
as calm lines. Fading with weights a and b between pictures of correlation ρ leaves a² + b² + 2ρab of the variance,
so the bases are raised to make up for it.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from unstill.models.model import Run
from unstill.models.planes import Array
from unstill.models.scene.lds.components import BASIS_ZERO
from unstill.models.scene.switching.grid import APRON, BLOCK, TILE, TILE_SHAPE, Grid
from unstill.models.scene.switching.noise import driven
from unstill.models.scene.switching.outline import Outline, blocks_inside
from unstill.models.scene.switching.textures import COMPONENTS, Textures

TRIAL_FRAMES = 128


def with_even_contrast(textures: Textures, outline: Outline, grid: Grid) -> Textures:
    correlations = _correlations(textures, outline, grid)
    bases, dither = textures.bases.copy(), np.random.default_rng(0)
    for block, (down, across) in enumerate(correlations):
        of_luma = np.outer(_gain(*down), _gain(*across))
        gain = np.vstack([of_luma, of_luma[::2]]).ravel().astype(np.float32)
        for system in set(textures.systems[block]):
            # Dithered, since rounding would leave small values as they were.
            raised = gain * (bases[1:, system] - np.float32(BASIS_ZERO)) + BASIS_ZERO
            bases[1:, system] = (raised + 0.999 * dither.random(raised.shape, np.float32)).clip(0, 255)
    return replace(textures, bases=bases)


def _correlations(textures: Textures, outline: Outline, grid: Grid) -> Array:
    """Each block's correlation with the blocks before and after it, down and across: (blocks, 2, 2).

    They come from a trial run, since neighbours agree less there than in the footage.
    """
    shapes, path = (driven(bank, Run(0, Fraction(1)), None) for bank in (outline.bank, textures.bank))
    states = np.array([path.at(frame) for frame in range(TRIAL_FRAMES)])
    inside = np.array([blocks_inside(outline.level_set(shapes.at(frame))) for frame in range(TRIAL_FRAMES)])

    def motion(block: int, axis: int, edge: int) -> Array:
        """How the luma deviates, frame by frame, along a line through the block's tile."""
        luma = textures.bases[1:, textures.systems[block]].reshape(COMPONENTS, 2, *TILE_SHAPE)[:, :, :TILE]
        lines = luma.take(edge, axis + 2).swapaxes(0, 1) - np.float32(BASIS_ZERO)
        inner, outer = (states[:, system] @ line for system, line in zip(textures.systems[block], lines, strict=True))
        return np.where(inside[:, block, None], inner, outer)

    blocks, correlations = np.arange(len(grid)).reshape(grid.shape), np.ones((len(grid), 2, 2))
    for axis, lined_up in enumerate((blocks, blocks.T)):
        for first, second in zip(lined_up[:-1].ravel().tolist(), lined_up[1:].ravel().tolist(), strict=True):
            found = _correlation(motion(first, axis, APRON + BLOCK), motion(second, axis, APRON))
            correlations[first, axis, 1] = correlations[second, axis, 0] = found
    return correlations


def _correlation(first: Array, second: Array) -> float:
    power = np.linalg.norm(first) * np.linalg.norm(second)
    return max(0.0, float(np.vdot(first, second) / power)) if power else 1.0


def _gain(before: float, after: float) -> Array:
    """Along one side of a tile."""
    ramp = (np.arange(2 * APRON) + 0.5) / (2 * APRON)
    fade = ramp * ramp * (3 - 2 * ramp)  # as in switched_tiles.frag
    ends = [(1 - 2 * (1 - correlation) * fade * (1 - fade)) ** -0.5 for correlation in (before, after)]
    return np.concatenate([ends[0], np.ones(BLOCK - 2 * APRON), ends[1]])
