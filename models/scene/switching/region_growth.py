"""Growing a region of like dynamics through space and time (section 3.1)."""

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.reporter import Reporter
from unstill.models.scene.switching.distance import ORDER, Pieces, moments_of
from unstill.models.scene.switching.grid import Grid
from unstill.models.scene.switching.majority import mostly, sample_errors

INTERVAL = 5  # frames in a space-time block
LEAST_CONTRAST = 2.0  # two classes of distances that differ by a smaller factor are one class
_NEIGHBOURS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def grow_region(frames: Array, grid: Grid, reporter: Reporter) -> Array:
    """Whether each block is inside the region, shaped (frames, rows, columns)."""
    intervals = np.array_split(np.arange(ORDER, len(frames)), max(1, (len(frames) - ORDER) // INTERVAL))
    tracked = reporter.track(intervals, "Comparing dynamics")
    moments = np.array([moments_of(frames[times[0] - ORDER : times[-1] + 1], grid) for times in tracked])
    blocks = Pieces.fit(moments.mean(axis=0))  # step 1
    always = _grown_in_space(blocks, _seed(blocks, grid), grid)
    region = Pieces.fit(blocks.moments[always.ravel()].mean(axis=0))
    inside = _grown_in_time(moments, always, region)
    lengths = [len(times) for times in intervals]
    lengths[0] += ORDER
    return _grown_by_majority(np.repeat(inside, lengths, axis=0), sample_errors(frames, grid, region), grid)


def threshold(distances: Array) -> float:
    """Otsu's split of the distances' logarithms, or infinity if they are all alike."""
    logs = np.sort(np.log(distances, dtype=np.float64), axis=None)
    below = np.arange(1, len(logs))
    sums = np.cumsum(logs)[:-1]
    gaps = (logs.sum() - sums) / below[::-1] - sums / below
    best = np.argmax(below * below[::-1] * gaps**2)
    return float(np.exp(logs[best : best + 2].mean())) if gaps[best] > np.log(LEAST_CONTRAST) else np.inf


def _seed(blocks: Pieces, grid: Grid) -> int:
    """Step 2: a block of small error. It is typical of the largest calm patch, since the very least may be a speck."""
    errors = blocks.error_under(blocks)
    patches = _patches((errors <= threshold(errors)).reshape(grid.shape)).ravel()
    largest = np.flatnonzero(patches == 1 + np.bincount(patches)[1:].argmax())
    return int(largest[np.argsort(errors[largest])[len(largest) // 4]])


def _grown_in_space(blocks: Pieces, seed: int, grid: Grid) -> Array:
    """Steps 3 and 4: take in the nearest neighbour and fit the region again, until the nearest is too far."""
    limit = threshold(blocks.distance(blocks[seed]))
    inside = np.zeros(grid.shape, np.uint8)
    inside.flat[seed] = 1
    total = blocks.moments[seed].astype(np.float64)
    while len(rim := np.flatnonzero(cv2.dilate(inside, _NEIGHBOURS) > inside)):
        distances = blocks[rim].distance(Pieces.fit((total / inside.sum()).astype(np.float32)))
        if distances.min() > limit:
            break
        nearest = rim[distances.argmin()]
        inside.flat[nearest] = 1
        total += blocks.moments[nearest]
    return inside.astype(bool)


def _grown_in_time(moments: Array, always: Array, region: Pieces) -> Array:
    """Steps 5 to 7. The region's system is now held fixed, which makes each interval's growth a flood fill."""
    distances = np.array([Pieces.fit(interval).distance(region) for interval in moments])
    near = (distances <= threshold(distances)).reshape(-1, *always.shape) | always
    return np.array([patches == patches[always][0] for patches in map(_patches, near)])


def _grown_by_majority(inside: Array, errors: Array, grid: Grid) -> Array:
    """Beyond the paper: frame by frame, take in the neighbours that the region's system mostly predicts."""
    limit = threshold(errors[::INTERVAL, ::3, ::3])
    if not np.isfinite(limit):
        return inside
    reached = np.array([cv2.dilate(blocks.view(np.uint8), _NEIGHBOURS) for blocks in inside]) > 0
    return inside | (reached & mostly(errors <= limit, grid))


def _patches(chosen: Array) -> Array:
    """A number from 1 up for each connected patch, and 0 elsewhere."""
    return cv2.connectedComponents(chosen.astype(np.uint8), connectivity=4)[1]
