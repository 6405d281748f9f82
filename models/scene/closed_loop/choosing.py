"""Choosing a region's transitions by trying them: first be clean, then repeat as little as that allows."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from unstill.models.scene.closed_loop import schedules
from unstill.models.scene.closed_loop.matches import Matches, Pair
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.trial import Showing, Trial, Tried

LOOP_TRIES, PROBES = 4, 6
POOL_FRAMES, POOL_SIZES = 900, (16, 90)  # what is tried of a region's usual transitions
RUN_FACTORS = 1, 1.5, 2.2, 3.3
# In shares of a region's motion that is seen to fade: what goes unnoticed in one transition, and in each second.
UNSEEN_DISSOLVE, DISSOLVES = 0.08, 0.03
DISSOLVE_HARM, UNUSED_HARM = 1.5, 0.5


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


def choose(trial: Trial, matches: Matches, run_seconds: float) -> Showing:
    """`run_seconds` is the time between transitions that would keep the whole picture from repeating."""
    rate, recording = trial.part.proxy.rate, matches.recording
    styles = list(dict.fromkeys(_styles(trial, matches)))
    loop, best = _best_loop(trial, matches, styles)
    limit = max(1, best.harm)
    for style in styles:
        if style.length > matches.room // 4 or not (pool := _pool(trial, matches, style, loop, limit)):
            continue
        for factor in RUN_FACTORS:
            showing = trial.showing(recording, [loop, *pool], round(factor * max(run_seconds * rate, style.length)))
            DEBUG and print("   ", style, len(pool), factor, {k: round(v, 2) for k, v in showing.faults.items()}, round(showing.dissolves, 3))
            clean = showing.harm <= limit and showing.dissolves <= max(DISSOLVES, 1.2 * best.dissolves)
            if clean and showing.lasts(rate) > best.lasts(rate):
                return showing
    return best


def _styles(trial: Trial, matches: Matches) -> Iterator[Style]:
    """From the briefest and cheapest to draw."""
    shapes = matches.recording.holds_shapes
    ladder = [(Manner.CUT, 0.0)] * shapes
    morphs = [(Manner.MORPH, seconds) for seconds in (0.15, 0.3, 0.6)] * (shapes and trial.can_morph)
    ladder += [*morphs, (Manner.BLEND, 0.25), (Manner.BLEND, 0.5), (Manner.SWITCH, 1.0)]
    ladder += [(Manner.SWEEP, 2.5)] * trial.gauge.travels + [(Manner.SWITCH, 2.5), (Manner.BROAD_SWITCH, 2.5)]
    ladder += [(Manner.MORPH, 1.5)] * trial.can_morph
    longest = (matches.room - 4) * 5 // 12
    for manner, seconds in ladder:
        yield Style(manner, min(max(round(seconds * trial.part.proxy.rate), 2 * bool(seconds)), longest))


def _best_loop(trial: Trial, matches: Matches, styles: list[Style]) -> tuple[Tried, Showing]:
    """The one transition that a region can't do without. With it alone, the region is as clean as any loop."""

    def badness(option: tuple[Tried, Showing]) -> float:
        tried, showing = option
        fault = showing.harm + (showing.harm > 1)
        unused = 1 - (tried.transition.source - tried.transition.target) / matches.room
        return max(fault, 0.7) + DISSOLVE_HARM * max(0, tried.dissolve - UNSEEN_DISSOLVE / 2) + UNUSED_HARM * unused

    options: list[tuple[Tried, Showing]] = []
    for style in styles:
        for pair in matches.loops(style.length, LOOP_TRIES):
            tried = style.between(pair, trial)
            options.append((tried, trial.showing(matches.recording, [tried], matches.room)))
            DEBUG > 1 and print("   loop", style, pair, {k: round(v, 2) for k, v in options[-1][1].faults.items()}, round(tried.dissolve, 3))
        if options and badness(min(options, key=badness)) < 0.9:
            break
    best = min(options, key=badness)
    t = best[0].transition
    DEBUG and print("  LOOP", matches.recording.holds_shapes, len(trial.part.spots), (t.source, t.target, t.length, t.morphs, t.schedule is not None), {k: round(v, 2) for k, v in best[1].faults.items()}, round(best[0].dissolve, 3))
    return best


def _pool(trial: Trial, matches: Matches, style: Style, loop: Tried, limit: float) -> list[Tried]:
    """The transitions of one style that are clean, even all together. None, if the best few aren't."""
    count = min(max(POOL_FRAMES // (style.length + 1), POOL_SIZES[0]), POOL_SIZES[1])
    pool: list[Tried] = []
    worst = loop.extremes
    for number, pair in enumerate(matches.spread(style.length, count // (2 if style.manner is Manner.MORPH else 1))):
        if number - len(pool) >= PROBES - 2 and len(pool) < number / 3:
            return pool if len(pool) >= PROBES else []
        tried = style.between(pair, trial)
        together = worst.worst_of(tried.extremes)
        if max(together.faults().values()) <= limit and tried.dissolve <= max(UNSEEN_DISSOLVE, loop.dissolve):
            pool.append(tried)
            worst = together
    return pool


import os
DEBUG = int(os.environ.get("DBG", 0))
