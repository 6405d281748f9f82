"""Choosing a region's transitions by trying them: first be clean, then repeat as little as that allows."""

from collections.abc import Mapping

import numpy as np

from unstill.models.scene.closed_loop.events import EVENT_SHARE
from unstill.models.scene.closed_loop.loop_search import best_loop
from unstill.models.scene.closed_loop.matches import Pair
from unstill.models.scene.closed_loop.styles import Manner, Style, styles
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.trial import Trial, TrialRun, Tried

# How clean.
AVERAGES = "motion", "detail", "flow"
# Cuts are kept well within bounds: the proxy misses some pops, and other minutes string other frames together.
CUT_CAUTION = {"pop": 0.9, "fade": 0.4, "ghost": 0.7}
# In shares of a region's motion that is seen to fade: what goes unnoticed in one transition, and in each second.
UNSEEN_DISSOLVE, DISSOLVES = 0.3, 0.2
RUN_RELIEF = 1.25  # times too much fading, that the next longer run makes up for
KEPT_SHARE = 0.8  # of a pool that fades more than that: longer runs can do with fewer transitions

# How often.
LONE_RUN = 0.35  # seconds between transitions: only short runs keep a lone region from repeating
RUN_FACTORS = 1, 1.6, 2.8
EVENTFUL, EVENT_RUN = 0.4, 2.0  # with events for so much of the time, the lulls are part of them: runs last so long
LONE_REPEAT, ANY_REPEAT = 0.56, 0.8  # good enough for a lone region; and for one among many, or to be worth having
LEAST_GAIN = 0.03  # in `repeat`, for which more transitions are taken

# How much is tried. A pool is the transitions of one style.
BLENDS = 0.25, 0.5  # seconds
POOL_FRAMES, POOL_SIZES = 900, (12, 160)
PROBES = 6  # that are tried before a pool is given up
WORTH_TRYING = 0.15  # the gain in `repeat`, if all of a pool were to prove clean
NEVER_RETURNS = 0.7  # of a region's shapes or events, that fade even in its best loop
SPOILED = 1.25  # the fault of a loop that more transitions could only make worse
MOST_FAILURES = 2  # pools that bring no gain
EFFORT = 5_000_000  # for a whole picture's pools, as `Trial` counts it


def choose(trial: Trial, share: float, company: float) -> list[TrialRun]:
    """The loop, and then what repeats less and less.

    For a region with this `share` of the motion, in a picture whose motion is as if shared evenly by a `company`
    of regions. The more of them, the more each may repeat.
    """
    # Averages are seen over the whole picture, where a small part's errors are outweighed.
    leeway = dict.fromkeys(AVERAGES, 2 - share)
    loop, found = best_loop(trial, leeway)
    alone, failures = found[-1], 0
    spoiled = any(fault > SPOILED * leeway.get(name, 1) for name, fault in alone.faults.items())
    eventful = bool(np.mean(trial.events > EVENT_SHARE) > EVENTFUL)
    if spoiled or ((trial.matches.recording.holds_shapes or eventful) and loop.dissolve > NEVER_RETURNS):
        return found
    enough = min(LONE_REPEAT * company**0.5, ANY_REPEAT)
    seconds = max(LONE_RUN * company**0.7, EVENT_RUN * eventful)
    allowance = trial.effort + EFFORT * (share + len(trial.part.spots) / len(trial.part.proxy.cells)) / 2
    for style in styles(trial, BLENDS):
        repeat, run = found[-1].echoes.repeat, max(seconds * trial.matches.rate, style.length, 1)
        if repeat <= enough or trial.effort > allowance or failures == MOST_FAILURES:
            break
        pairs = _promising(trial, style, loop, round(run), repeat)
        if not (pool := _pool(trial, style, pairs, loop, _limits(alone, {} if style.length else CUT_CAUTION))):
            continue
        for factor in RUN_FACTORS:
            showing = trial.showing([loop, *pool], round(factor * run))
            if showing.echoes.repeat > min(repeat - LEAST_GAIN, ANY_REPEAT):
                break
            fading = showing.dissolves / max(DISSOLVES, alone.dissolves)
            if fading > RUN_RELIEF:
                most = np.quantile([tried.dissolve for tried in pool], KEPT_SHARE)
                pool = [tried for tried in pool if tried.dissolve <= most]
            elif fading <= 1 and within(showing.faults, _limits(alone, leeway)):
                found.append(showing)
                break
        failures += showing is not found[-1] and style.length > 0
    return found


def _limits(alone: TrialRun, bounds: Mapping[str, float]) -> dict[str, float]:
    """For each fault: its bound, or 1, or what the loop has anyway."""
    return {name: max(bounds.get(name, 1), fault) for name, fault in alone.faults.items()}


def within(faults: Mapping[str, float], limits: Mapping[str, float]) -> bool:
    return all(fault <= limits[name] for name, fault in faults.items())


def _promising(trial: Trial, style: Style, loop: Tried, run: int, repeat: float) -> list[Pair]:
    """The pairs to try in this style, if they could do much better than `repeat`."""
    if style.length > trial.matches.room // 4:
        return []
    count = int(np.clip(POOL_FRAMES // (style.length + 1), *POOL_SIZES))
    pairs = trial.matches.spread(style.length, count // (2 if style.manner is Manner.MORPH else 1))
    untried = [loop.transition, *(Transition(*pair, style.length) for pair in pairs)]
    return pairs if trial.foresee(untried, run).repeat <= repeat - WORTH_TRYING else []


def _pool(trial: Trial, style: Style, pairs: list[Pair], loop: Tried, limits: Mapping[str, float]) -> list[Tried]:
    """The transitions that are clean, even all together. None, if few of the best are."""
    pool: list[Tried] = []
    worst = loop.extremes
    for number, pair in enumerate(pairs):
        if number - len(pool) >= PROBES - 1 and len(pool) < number / 3:
            break
        tried = style.between(pair, trial)
        together = worst.worst_of(tried.extremes)
        if within(together.faults(), limits) and tried.dissolve <= UNSEEN_DISSOLVE:
            pool.append(tried)
            worst = together
    return pool if len(pool) >= PROBES / 2 else []
