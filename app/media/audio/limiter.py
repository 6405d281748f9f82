"""A look-ahead limiter with no state: a block's gain depends on the blocks either side of it, and on nothing else."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unstill.app.media.audio.samples import SAMPLE_RATE, from_blocks
from unstill.models.memo import memoised
from unstill.models.planes import Array

MIX_BLOCK = SAMPLE_RATE // 10
CEILING = 10 ** (-1 / 20)  # AAC overshoots
_CELLS = 20  # in a block
_HOLD = _CELLS // 2  # cells either side of a peak; half a cycle of the lowest bass fits in them
_PROMPT_CELL, _ATTACK, _PROMPT_HOLD = SAMPLE_RATE // 400, 4, 20  # samples, and then cells


class Limited:
    def __init__(self, block: Callable[[int], tuple[Array, float]]) -> None:
        """`block` gives the samples of a block, and the most that any may be. It is asked for each one once or so."""
        self._raw = lru_cache(8)(lambda number: _with_needs(*block(number)))
        self._blocks = memoised(self._limited, 8)

    def read(self, start: int, count: int) -> Array:
        return from_blocks(self._blocks, MIX_BLOCK, start, count)

    def _limited(self, number: int) -> Array:
        before, own, after = map(self._raw, range(number - 1, number + 2))
        needs = np.concatenate([before[1], own[1], after[1]])
        if needs.min() == 1:
            return own[0]
        # The least near each edge between cells, then a mean over less than that, so that no peak is missed
        held = sliding_window_view(needs, 2 * _HOLD).min(axis=1)
        edges = sliding_window_view(held, 2 * _HOLD - 1).mean(axis=1)[1:-1]
        gains = np.interp(np.arange(MIX_BLOCK), np.linspace(0, MIX_BLOCK, _CELLS + 1), edges)
        return own[0] * gains[:, None].astype(np.float32)


def limited_promptly(read: Callable[[int, int], Array], start: int, count: int) -> Array:
    """For live audio, of which only the next few milliseconds can be waited for."""
    cell, before = _PROMPT_CELL, _PROMPT_HOLD + _ATTACK - 1
    first, last = start // cell, -(-(start + count) // cell)
    begin = (first - before) * cell
    samples = read(begin, (last + _ATTACK) * cell - begin)
    needs = CEILING / np.maximum(abs(samples).reshape(-1, cell * samples.shape[1]).max(axis=1), CEILING)
    held = sliding_window_view(needs, _PROMPT_HOLD + _ATTACK).min(axis=1)
    edges = sliding_window_view(held, _ATTACK).mean(axis=1)
    gains = np.interp(start + np.arange(count), np.arange(first, last + 1) * cell, edges)
    return samples[start - begin :][:count] * gains[:, None].astype(np.float32)


def _with_needs(samples: Array, ceiling: float) -> tuple[Array, Array]:
    """With the gain that each cell needs."""
    return samples, ceiling / np.maximum(abs(samples).reshape(_CELLS, -1).max(axis=1).astype(float), ceiling)
