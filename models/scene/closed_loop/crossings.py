"""Learning where a region may cross from one recorded moment to another, and how slowly."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene import systems
from unstill.models.scene.closed_loop.region import NEVER, ORDER, RELUCTANCE_STEPS, STATES, Region


class Nature(Enum):
    TEXTURE = auto()  # any two moments blend into a third that could be real
    SHAPE = auto()  # blends show twice, so it cuts or morphs between near moments
    DRIFT = auto()  # a shape that only ever travels on, as clouds do: morphing back would reverse it


TEXTURE_BLEND = 0.25  # seconds, at least
LEAST_LEAP = 0.6  # seconds
CUT_STEPS = 1.25  # a shape cuts if its crossings are no further than this many steps of one frame
FAINT_LEVELS = 2.5  # a smaller difference is hardly seen
CHOOSINESS = 12.0  # a crossing twice as far as the usual best is e^12 times less likely
EVENNESS = 0.8  # how far every moment gets its turn, even one that is hard to reach


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of a region before its crossings are."""

    patches: Array  # float32 (points, frames, samples), weighted by how much each point shows
    usable: Array
    poses: Array  # (frames, frames): −log of the odds that its figures allow between two moments
    shaped: bool
    steady: bool


def learn_region(evidence: Evidence, rate: float, run_seconds: float) -> tuple[Region, Nature]:
    """`run_seconds` is the usual time from the end of one crossing to the start of the next."""
    patches, usable = evidence.patches, evidence.usable
    count, room = patches.shape[1], longest_run(usable)
    deviations = patches - patches[:, usable].mean(axis=1, keepdims=True)
    flat = deviations.transpose(1, 0, 2).reshape(count, -1)
    gram = (flat @ flat.T).astype(np.float64) / flat.shape[1]
    states = systems.principal_states(gram, STATES)
    pasts = systems.lagged(states, ORDER)
    system = systems.stable_fit(pasts[:-1], states[ORDER:], slack=0.03)

    distances = _squared_distances(gram)
    leap, returns = _least_leap(distances, rate, room)
    nature = (
        Nature.TEXTURE if not evidence.shaped else Nature.DRIFT if evidence.steady and not returns else Nature.SHAPE
    )
    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    steps = _steps_apart(deviations, np.where((lags >= leap) & usable & usable[:, None], distances, np.inf))
    blend = min(_blend_length(nature, steps, rate), (room - leap) // 3)
    run = max(run_seconds * rate, blend)
    hold = max(1, int(min(run / 3, (room - leap - blend) / 4)))
    if nature is Nature.DRIFT:
        # Every crossing is a dissolve that may be noticed, so it crosses only when the footage runs out.
        leap, hold = max(leap, int(0.9 * room) - blend - 3), 1

    # Two moments are near if their states are, and so are the futures that the system predicts for them.
    predicted = np.pad(pasts @ system.T, ((ORDER - 1, 0), (0, 0)), "edge")
    costs = distances + _squared_distances(predicted @ predicted.T)
    costs = _along_crossing(np.where((lags >= leap) & usable & usable[:, None], costs, np.inf), blend)
    costs[:, count - blend - hold :] = np.inf
    if nature is Nature.DRIFT:
        costs[np.triu_indices(count)] = np.inf
    odds = _odds(costs, 1 / max(run - hold, 1))
    if nature is Nature.TEXTURE:
        # After the evening out, which would undo it: a pose that never comes again is passed whole or not at all.
        odds *= np.exp(-_along_crossing(evidence.poses, blend))
    reluctance = np.clip(-RELUCTANCE_STEPS * np.log(odds + 1e-300), 0, NEVER).round().astype(np.uint8)
    states, system = states.astype(np.float32), system.astype(np.float32)
    return Region(states, system, reluctance, usable, blend, hold, morphs=nature is Nature.SHAPE), nature


def _blend_length(nature: Nature, steps: float, rate: float) -> int:
    """Enough frames for the crossing to add little to the change that each frame makes anyway."""
    if nature is Nature.TEXTURE:
        return round(max(2.5 * steps, TEXTURE_BLEND * rate))
    if nature is Nature.DRIFT:
        return round(max(1.6 * steps, TEXTURE_BLEND * rate))
    # A flame changes as much from one frame to the next as across a good crossing, and a cut never shows it twice.
    return 0 if steps < CUT_STEPS else 2 * max(2, round(1.5 * steps - 1))


def _squared_distances(gram: Array) -> Array:
    return np.maximum(np.add.outer(np.diag(gram), np.diag(gram)) - 2 * gram, 0)


def longest_run(usable: Array) -> int:
    return int(np.diff(np.flatnonzero(np.r_[True, ~usable, True])).max() - 1)


def _least_leap(distances: Array, rate: float, room: int) -> tuple[int, bool]:
    """How many frames a crossing must skip, and whether the region ever returns to earlier states.

    A region that doesn't is always most like itself a moment ago. Crossing to there would stall
    it, so it must leap to where the likeness is gone.
    """
    count = len(distances)
    least = max(2, min(round(LEAST_LEAP * rate), room // 4))
    rows = np.arange(count - 2 * least)
    nearest = np.where(np.arange(count) >= rows[:, None] + least, distances[rows], np.inf).argmin(axis=1)
    returns = np.mean(nearest - rows < 1.25 * least) < 0.6
    if returns:
        return least, True
    by_lag = np.array([np.diagonal(distances, lag).mean() for lag in range(room // 4 + 1)])
    return max(least, int(np.argmax(by_lag >= 0.85 * by_lag.max()))), False


def _steps_apart(deviations: Array, distances: Array) -> float:
    """How far apart good pairs of moments lie, in steps of one frame, at the places where that is furthest."""
    best = distances.min(axis=1)
    rows = np.argsort(best)[: max(1, np.isfinite(best).sum() // 2) : 4]
    gaps = deviations[:, rows] - deviations[:, distances[rows].argmin(axis=1)]
    gap, step = (np.sqrt(np.mean(np.square(change), axis=(1, 2))) for change in (gaps, np.diff(deviations, axis=1)))
    seen = np.maximum(gap - FAINT_LEVELS, 0.05 * gap) + 1e-9
    return float(np.quantile(gap / (step + 0.2), 0.8, weights=seen, method="inverted_cdf"))


def _along_crossing(costs: Array, blend: int) -> Array:
    """The cost of each crossing, by the moments that it starts from: of its frames and the two beside them."""
    weights = np.sin(np.pi * (np.arange(blend + 2) + 0.5) / (blend + 2)) ** 2
    size = len(costs) - blend - 1
    result = np.full(costs.shape, np.inf)
    along = (weight * costs[k : k + size, k : k + size] for k, weight in enumerate(weights / weights.sum()))
    result[1 : size + 1, 1 : size + 1] = sum(along)
    return result


def _odds(costs: Array, wanted: float) -> Array:
    """Odds for each crossing, such that a typical moment is left with the `wanted` odds."""
    best = costs.min(axis=1)
    if not np.isfinite(best).any():
        return np.zeros(costs.shape)
    usual = np.median(best[np.isfinite(best)]) + 1e-6
    odds = np.exp(-CHOOSINESS * np.minimum((costs - best.min()) / usual, 4.5)) * np.isfinite(costs)
    # Damped Sinkhorn scaling. Without it the calmest moments, which are all alike, would take most of the time.
    leaving = arriving = np.ones(len(odds))
    for _ in range(12):
        leaving = (odds @ arriving + 1e-30) ** -EVENNESS
        arriving = (leaving @ odds + 1e-30) ** -EVENNESS
    odds *= np.outer(leaving, arriving)
    return odds * wanted / odds.sum(axis=1)[np.isfinite(best)].mean()
