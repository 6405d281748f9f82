"""Choosing a region's transitions by trying them: first be clean, then repeat as little as that allows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from unstill.models.scene.closed_loop import schedules
from unstill.models.scene.closed_loop.events import EVENT_SHARE
from unstill.models.scene.closed_loop.matches import Pair
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.trial import Showing, Trial, Tried

AVERAGES = "motion", "detail", "flow"
# Worst moments are kept well within bounds: the proxy misses some, and other minutes take other ways.
CAUTION = {"pop": 0.9, "fade": 0.75, "ghost": 0.85}
EFFORT = 5_000_000  # for a whole picture's pools, as `Trial` counts it: about two seconds
LEAST_GAIN = 0.03  # in `repeat`, for which more transitions are taken
WORTH_TRYING = 0.15  # likewise, if all of a pool were to prove clean
POOL_BLENDS, LOOP_BLENDS = (0.25, 0.5), (0.25, 0.35, 0.5)  # seconds
NEVER_RETURNS = 0.7  # of its shapes, that fade even in its best loop
MOST_FAILURES = 2  # styles whose pools bring no gain
PROBES = 6
GOOD_LOOP, HOPELESS_POP = 0.87, 4.0
POOL_FRAMES, POOL_SIZES = 900, (12, 160)  # what is tried of one style
LONE_RUN = 0.35  # seconds between transitions: only short runs keep a lone region from repeating
LONE_REPEAT = 0.56  # what is good enough for it
EVENTFUL, EVENT_RUN = 0.4, 2.0  # with events for so much of the time, the lulls are part of them: runs last so long
RUN_FACTORS = 1, 1.6, 2.8
# In shares of a region's motion that is seen to fade: what goes unnoticed in one transition, and in each second.
UNSEEN_DISSOLVE, DISSOLVES = 0.3, 0.2
DISSOLVE_HARM, UNUSED_HARM = 1.6, 1.0  # for a loop that is seen to fade all over, or that leaves all footage unused


class Manner(Enum):
    CUT = auto()
    BLEND = auto()
    MORPH = auto()
    SWITCH = auto()
    BROAD_SWITCH = auto()
    SWEEP = auto()


@dataclass(frozen=True)
class Style:
    manner: Manner
    length: int

    def between(self, pair: Pair, trial: Trial) -> Tried:
        schedule = None
        if self.manner is Manner.SWEEP:
            schedule = schedules.sweep(trial.part, *pair, self.length)
        elif self.manner in (Manner.SWITCH, Manner.BROAD_SWITCH):
            schedule = schedules.local_switch(trial.part, *pair, self.length, 1.5 if self.manner is Manner.SWITCH else 5)
        return trial.transition(Transition(*pair, self.length, self.manner is Manner.MORPH, schedule))


def choose(trial: Trial, share: float, company: float) -> list[Showing]:
    """The loop, and then what repeats less and less.

    For a region with this `share` of the motion, in a picture whose motion is as if shared evenly by a `company`
    of regions. The more of them, the more each may repeat.
    """
    # Averages are seen over the whole picture, where a small part's errors are outweighed.
    leeway = dict.fromkeys(AVERAGES, 2 - share)
    loop, best = _best_loop(trial, list(dict.fromkeys(_styles(trial, LOOP_BLENDS))), leeway)
    limits = {name: max((CAUTION | leeway).get(name, 1), fault) for name, fault in best.faults.items()}
    found, failures = [best], 0
    if trial.matches.recording.holds_shapes and loop.dissolve > NEVER_RETURNS:
        return found
    dissolves, run = max(DISSOLVES, best.dissolves), LONE_RUN * company**0.7 * trial.matches.rate
    if np.mean(trial.events > EVENT_SHARE) > EVENTFUL:
        run = max(run, EVENT_RUN * trial.matches.rate)
    allowance = trial.effort + EFFORT * (share + len(trial.part.spots) / len(trial.part.proxy.cells)) / 2
    for style in dict.fromkeys(_styles(trial, POOL_BLENDS)):
        if best.echoes.repeat <= min(LONE_REPEAT * company**0.5, 0.85) or trial.effort > allowance or failures == MOST_FAILURES:
            break
        if style.length > trial.matches.room // 4:
            continue
        count = min(max(POOL_FRAMES // (style.length + 1), POOL_SIZES[0]), POOL_SIZES[1])
        pairs = trial.matches.spread(style.length, count // (3 if style.manner is Manner.MORPH else 1))
        untried = [loop.transition, *(Transition(*pair, style.length) for pair in pairs)]
        if (hope:=trial.foresee(untried, max(1, round(max(run, style.length)))).repeat) > best.echoes.repeat - WORTH_TRYING:
            DEBUG and print("      skip", style.manner.name, style.length, round(hope, 2))
            continue
        if not (pool := _pool(trial, style, pairs, loop, limits)):
            continue
        for factor in RUN_FACTORS:
            showing = trial.showing([loop, *pool], max(1, round(factor * max(run, style.length))))
            DEBUG and dbg("     ", style, len(pool), factor, showing)
            if showing.echoes.repeat > best.echoes.repeat - LEAST_GAIN:
                break
            if _within(showing.faults, limits) and showing.dissolves <= dissolves:
                found.append(best := showing)
                break
        failures += best is not showing and style.length > 0
    return found


def only_loop(trial: Trial) -> Showing:
    """A loop that is found at once, for a region that will seldom need it."""
    return _best_loop(trial, [Style(Manner.BLEND, _fitting(1.5, trial))], {})[1]


def _within(faults: Mapping[str, float], limits: Mapping[str, float]) -> bool:
    return all(fault <= limits[name] for name, fault in faults.items())


def _styles(trial: Trial, blends: tuple[float, ...]) -> Iterator[Style]:
    """From the briefest and cheapest to draw."""
    shapes = trial.matches.recording.holds_shapes
    ladder = [(Manner.CUT, 0.0)] * shapes
    morphs = [(Manner.MORPH, seconds) for seconds in (0.15, 0.3, 0.6)] * (shapes and trial.can_morph)
    ladder += [*morphs, *((Manner.BLEND, seconds) for seconds in blends), (Manner.SWITCH, 1.0)]
    ladder += [(Manner.SWEEP, 1.8)] * trial.gauge.travels + [(Manner.SWITCH, 2.5), (Manner.BROAD_SWITCH, 1.8)]
    return (Style(manner, _fitting(seconds, trial)) for manner, seconds in ladder)


def _fitting(seconds: float, trial: Trial) -> int:
    """In frames, and short enough to leave a loop."""
    return min(max(round(seconds * trial.matches.rate), 2 * bool(seconds)), (trial.matches.room - 4) * 5 // 12)


def _best_loop(trial: Trial, styles: list[Style], leeway: Mapping[str, float]) -> tuple[Tried, Showing]:
    """The one transition that a region can't do without. With it alone, the region is as clean as any loop."""

    def badness(tried: Tried, faults: Mapping[str, float]) -> float:
        unused = 1 - tried.transition.leap / trial.matches.room
        harm = max(fault / leeway.get(name, 1) for name, fault in faults.items())
        seen = max(0, (tried.dissolve + tried.dissolve_at_once) / 2 - UNSEEN_DISSOLVE / 3)
        return max(harm, 0.6) + 1.5 * (harm > 1) + DISSOLVE_HARM * seen + UNUSED_HARM * unused

    options: list[tuple[float, Tried, Showing]] = []
    least = math.inf
    for style in styles:
        for pair in trial.matches.loops(style.length):
            tried = style.between(pair, trial)
            faults = tried.extremes.faults()
            if badness(tried, faults) < least:
                showing = trial.showing([tried], trial.matches.room)
                options.append((badness(tried, showing.faults), tried, showing))
                least = min(least, options[-1][0])
                DEBUG > 1 and dbg("  loop", style, pair, showing)
            if least < GOOD_LOOP or faults["pop"] > HOPELESS_POP:
                break
        if least < GOOD_LOOP:
            break
    _, loop, showing = min(options, key=lambda option: option[0])
    t = loop.transition
    DEBUG and dbg(" LOOP", trial.matches.recording.holds_shapes, len(trial.part.spots), (t.source, t.target, t.length, t.morphs, t.schedule is not None), showing)
    return loop, showing


def _pool(trial: Trial, style: Style, pairs: list[Pair], loop: Tried, limits: Mapping[str, float]) -> list[Tried]:
    """The transitions of one style that are clean, even all together. None, if few of the best are."""
    pool: list[Tried] = []
    worst = loop.extremes
    for number, pair in enumerate(pairs):
        if number - len(pool) >= PROBES - 1 and len(pool) < number / 3:
            break
        tried = style.between(pair, trial)
        together = worst.worst_of(tried.extremes)
        if _within(together.faults(), limits) and tried.dissolve <= UNSEEN_DISSOLVE:
            pool.append(tried)
            worst = together
    return pool if len(pool) >= PROBES / 2 else []


import os

DEBUG = int(os.environ.get("DBG", 0))

def dbg(*a):
    *a, s = a
    a = [f"{x.manner.name}{x.length}" if isinstance(x, Style) else x for x in a]
    print(*a, " ".join(f"{k[:4]}={v:.1f}" for k, v in s.faults.items() if v > 0.65), f"dis={s.dissolve:.2f}/{s.dissolves:.2f} rep={s.echoes.repeat:.2f}")
