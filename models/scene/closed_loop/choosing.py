"""Choosing a region's transitions by trying them: first be clean, then repeat as little as that allows."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from unstill.models.scene.closed_loop import schedules
from unstill.models.scene.closed_loop.matches import Pair
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.trial import Showing, Trial, Tried

LOOP_TRIES, PROBES, MOST_POOLS = 4, 6, 3
POOL_FRAMES, POOL_SIZES = 900, (12, 160)  # what is tried of one style
LONE_RUN = 0.35  # seconds between transitions: only short runs keep a lone region from repeating
LONE_REPEAT = 0.55  # what is good enough for it
RUN_FACTORS = 1, 1.6, 2.8
# In shares of a region's motion that is seen to fade: what goes unnoticed in one transition, and in each second.
UNSEEN_DISSOLVE, DISSOLVES = 0.12, 0.06
DISSOLVE_HARM, UNUSED_HARM = 1.0, 0.5  # for a loop that is seen to fade all over, or that leaves all footage unused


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


def choose(trial: Trial, company: float) -> Showing:
    """`company` is the number of regions that share the picture's motion evenly. The more, the more each may repeat."""
    styles = list(dict.fromkeys(_styles(trial)))
    loop, best = _best_loop(trial, styles)
    limit, dissolves = max(1, best.harm), max(DISSOLVES, best.dissolves)
    run = LONE_RUN * company**0.7 * trial.matches.rate
    brief = (style for style in styles if style.length <= trial.matches.room // 4)
    pools = ((style, pool) for style in brief if (pool := _pool(trial, style, loop, limit)))
    for style, pool in itertools.islice(pools, MOST_POOLS):
        for factor in RUN_FACTORS:
            showing = trial.showing([loop, *pool], max(1, round(factor * max(run, style.length))))
            DEBUG and print("   ", style, len(pool), factor, {k: round(v, 2) for k, v in (showing.ratios.faults()|showing.lapses).items()}, round(showing.dissolves, 3), showing.echoes.repeat)
            if showing.harm <= limit and showing.dissolves <= dissolves:
                # More transitions must earn their place.
                best = showing if showing.echoes.repeat < best.echoes.repeat - 0.03 else best
                break
        if best.echoes.repeat <= min(LONE_REPEAT * company**0.5, 0.85):
            break
    return best


def _styles(trial: Trial) -> Iterator[Style]:
    """From the briefest and cheapest to draw."""
    shapes = trial.matches.recording.holds_shapes
    ladder = [(Manner.CUT, 0.0)] * shapes
    morphs = [(Manner.MORPH, seconds) for seconds in (0.15, 0.3, 0.6)] * (shapes and trial.can_morph)
    ladder += [*morphs, (Manner.BLEND, 0.25), (Manner.BLEND, 0.5), (Manner.SWITCH, 1.0)]
    ladder += [(Manner.SWEEP, 1.8)] * trial.gauge.travels + [(Manner.SWITCH, 2.5), (Manner.BROAD_SWITCH, 1.8)]
    ladder += [(Manner.MORPH, 1.5)] * trial.can_morph
    longest = (trial.matches.room - 4) * 5 // 12
    for manner, seconds in ladder:
        yield Style(manner, min(max(round(seconds * trial.matches.rate), 2 * bool(seconds)), longest))


def _best_loop(trial: Trial, styles: list[Style]) -> tuple[Tried, Showing]:
    """The one transition that a region can't do without. With it alone, the region is as clean as any loop."""

    def badness(option: tuple[Tried, Showing]) -> float:
        tried, showing = option
        unused = 1 - (tried.transition.source - tried.transition.target) / trial.matches.room
        fault = max(showing.harm, 0.7) + (showing.harm > 1)
        return fault + DISSOLVE_HARM * max(0, tried.dissolve - UNSEEN_DISSOLVE / 2) + UNUSED_HARM * unused

    options: list[tuple[Tried, Showing]] = []
    for style in styles:
        for pair in trial.matches.loops(style.length, LOOP_TRIES):
            tried = style.between(pair, trial)
            options.append((tried, trial.showing([tried], trial.matches.room)))
            DEBUG > 1 and print("   loop", style, pair, {k: round(v, 2) for k, v in (options[-1][1].ratios.faults()|options[-1][1].lapses).items()}, round(tried.dissolve, 3))
        if options and badness(min(options, key=badness)) < 0.9:
            break
    best = min(options, key=badness)
    t = best[0].transition
    DEBUG and print("  LOOP", trial.matches.recording.holds_shapes, len(trial.part.spots), (t.source, t.target, t.length, t.morphs, t.schedule is not None), {k: round(v, 2) for k, v in (best[1].ratios.faults()|best[1].lapses).items()}, round(best[0].dissolve, 3))
    return best


def _pool(trial: Trial, style: Style, loop: Tried, limit: float) -> list[Tried]:
    """The transitions of one style that are clean, even all together. None, if few of the best are."""
    count = min(max(POOL_FRAMES // (style.length + 1), POOL_SIZES[0]), POOL_SIZES[1])
    pool: list[Tried] = []
    worst = loop.extremes
    for number, pair in enumerate(trial.matches.spread(style.length, count // (1 + (style.manner is Manner.MORPH)))):
        if number - len(pool) >= PROBES - 1 and len(pool) < number / 3:
            break
        tried = style.between(pair, trial)
        together = worst.worst_of(tried.extremes)
        if max(together.faults().values()) <= limit and tried.dissolve <= UNSEEN_DISSOLVE:
            pool.append(tried)
            worst = together
    return pool if len(pool) >= PROBES / 2 else []


import os
DEBUG = int(os.environ.get("DBG", 0))
