"""Finding the steadiest time range of a clip from its thumbnails."""

from dataclasses import dataclass

import numpy as np

from unstill.models.planes import BLACK_LUMA, Array
from unstill.models.scene.flashes import flashes

THUMBNAIL = (48, 28)
CUT_LEVELS = 10.0  # no smaller change is a cut, whatever the scene's usual change
BLANK_SHARE = 0.25  # of the clip's usual contrast


@dataclass(frozen=True)
class TimeRange:
    first: int
    count: int
    unrest: float  # lower is steadier


def steadiest(thumbnails: Array, rate: float, wanted: int) -> TimeRange:
    """Up to `wanted` frames with no cut or fade. A shorter time range wins only where no shot is long enough."""
    pictures = _flattened(thumbnails)
    steps = np.abs(np.diff(pictures, axis=0, prepend=pictures[:1])).mean(axis=1)
    sums = np.cumsum(np.insert(pictures, 0, 0, axis=0), axis=0, dtype=np.float64)
    options = []
    for begin, end in shots(thumbnails, rate):
        count = min(wanted, end - begin)
        stride = max(1, round(rate / 4))
        for first in [*range(begin, end - count, stride), end - count]:
            options.append(TimeRange(first, count, _unrest(sums, steps, first, count)))
    return best_of(options) if options else TimeRange(0, 0, np.inf)


def best_of(options: list[TimeRange]) -> TimeRange:
    moving = [option for option in options if np.isfinite(option.unrest)] or options
    longest = max(option.count for option in moving)
    return min((option for option in moving if option.count >= 0.9 * longest), key=lambda option: option.unrest)


def shots(thumbnails: Array, rate: float) -> list[tuple[int, int]]:
    """The runs of frames, as (first, end), between cuts, fades and dissolves. A flash is none of those."""
    pictures = _flattened(thumbnails)
    cuts = _cuts(pictures, rate)
    for flash in flashes(thumbnails, rate):
        cuts[flash.start : flash.stop + 1] = False
        pictures[flash] = pictures[flash.start - 1]
    spoiled = _fades(pictures, rate)
    runs = []
    for run in np.split(np.arange(len(pictures)), np.flatnonzero(cuts | spoiled | np.roll(spoiled, 1))):
        if len(run) and not spoiled[run[0]]:
            clear = run[~_dissolves(pictures[run], rate)]
            runs += [part for part in np.split(clear, np.flatnonzero(np.diff(clear) > 1) + 1) if len(part)]
    return [(int(run[0]), int(run[-1]) + 1) for run in runs]


def _flattened(thumbnails: Array) -> Array:
    return thumbnails.reshape(len(thumbnails), -1).astype(np.float32) - BLACK_LUMA


def _cuts(pictures: Array, rate: float) -> Array:
    """Whether each frame differs from the one before far more than its neighbours do."""
    steps = np.abs(np.diff(pictures, axis=0, prepend=pictures[:1])).mean(axis=1)
    reach = max(4, round(rate / 2))
    near = np.lib.stride_tricks.sliding_window_view(np.pad(steps, reach, mode="reflect"), 2 * reach + 1)
    # The upper quartile, since footage with repeated frames has many steps of nothing.
    return (steps > CUT_LEVELS / 2) & (steps > 4 * np.quantile(near, 0.75, axis=1) + 1)


def _fades(pictures: Array, rate: float) -> Array:
    """Blank frames, and the slopes of contrast that lead to and from them."""
    contrast = pictures.std(axis=1)
    usual = np.quantile(contrast, 0.75)
    spoiled = contrast < BLANK_SHARE * usual
    reach = max(2, round(rate / 8))
    for order in (slice(None), slice(None, None, -1)):
        values, marks = contrast[order], spoiled[order]
        # A clip may begin or end partway through its fade.
        marks[0] |= values[0] < 0.6 * usual and np.all(np.diff(values[: 4 * reach : 2]) > 0)
        for index in range(1, len(values)):
            still_rising = values[index : index + reach + 1].max() > values[index] + 0.004 * usual
            marks[index] |= marks[index - 1] and still_rising and values[index] < 0.99 * usual
    return spoiled


def _dissolves(pictures: Array, rate: float) -> Array:
    """Frames within a change, over a second or so, that is far larger than the rest of the shot sees."""
    gap = max(2, round(rate))
    spoiled = np.zeros(len(pictures), bool)
    if len(pictures) > 3 * gap:
        changes = np.abs(pictures[gap:] - pictures[:-gap]).mean(axis=1)
        for first in np.flatnonzero(changes > 3 * np.quantile(changes, 0.4) + CUT_LEVELS):
            spoiled[first + gap // 4 : first + gap - gap // 4 + 1] = True
    return spoiled


def _unrest(sums: Array, steps: Array, first: int, count: int) -> float:
    """How far the average picture drifts through the time range, against its motion. A frozen time range is worst."""
    motion = float(np.quantile(steps[first + 1 : first + count], 0.5)) if count > 4 else 0.0
    if motion == 0 and (count <= 4 or np.quantile(steps[first + 1 : first + count], 0.8) == 0):
        return np.inf
    edges = first + np.arange(5) * count // 4
    quarters = np.diff(sums[edges], axis=0) / np.diff(edges)[:, None]
    return (float(np.sqrt(quarters.var(axis=0).mean())) + 0.3) / (motion + 0.01) ** 0.5
