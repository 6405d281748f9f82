"""Finding the one transition that a region can't do without. With it alone, the region is as clean as any loop."""

import math
from collections.abc import Mapping

from unstill.models.scene.closed_loop.measures import SAFE
from unstill.models.scene.closed_loop.styles import Manner, Style, styles
from unstill.models.scene.closed_loop.trial import Trial, TrialRun, Tried

BLENDS = 0.25, 0.35, 0.5, 0.8  # seconds
# A loop's badness is its worst fault, but no less than the first of these, and the second more if that shows.
UNSEEN_HARM, SEEN_HARM = 0.6, 1.5
DISSOLVE_HARM, UNUSED_HARM = 1.6, 1.0  # for a loop that is seen to fade all over, or that leaves all footage unused
SLIGHT_DISSOLVE = 0.1
GOOD_LOOP = 0.87  # the badness at which the search ends
HOPELESS_POP = 4.0  # the fault after which only far better matches are tried in a style


def best_loop(trial: Trial, leeway: Mapping[str, float]) -> tuple[Tried, list[TrialRun]]:
    """`leeway` has the faults that this region may have more of. The last showing is the loop's own. The first is of
    the loop to fall back on, should other regions use their leeway too."""
    return _search(trial, styles(trial, BLENDS), leeway)


def spare_loop(trial: Trial) -> TrialRun:
    """One that is found at once, for a region that will seldom need it."""
    return _search(trial, [Style.lasting(Manner.BLEND, 1.5, trial)], {})[1][-1]


def _search(trial: Trial, ladder: list[Style], leeway: Mapping[str, float]) -> tuple[Tried, list[TrialRun]]:
    def badness(tried: Tried, faults: Mapping[str, float], leeway: Mapping[str, float] = leeway) -> float:
        unused = 1 - tried.transition.leap / trial.matches.room
        harm = max(fault / leeway.get(name, 1) for name, fault in faults.items())
        seen = max(0, (tried.dissolve + tried.dissolve_at_once) / 2 - SLIGHT_DISSOLVE)
        return max(harm, UNSEEN_HARM) + SEEN_HARM * (harm > SAFE) + DISSOLVE_HARM * seen + UNUSED_HARM * unused

    options: list[tuple[float, Tried, TrialRun]] = []
    least = math.inf
    for style in ladder:
        hopeless = math.inf
        for pair, cost in trial.matches.loops(style.length):
            if cost > hopeless:
                continue
            tried = style.between(pair, trial)
            faults = tried.extremes.faults()
            if badness(tried, faults) < least:
                showing = trial.showing([tried], trial.matches.room)
                options.append((badness(tried, showing.faults), tried, showing))
                least = min(least, options[-1][0])
            if least < GOOD_LOOP:
                break
            hopeless = cost / 2 if faults["pop"] > HOPELESS_POP else hopeless
        if least < GOOD_LOOP:
            break
    _, loop, alone = min(options, key=lambda option: option[0])
    strict = min(options, key=lambda option: badness(option[1], option[2].faults, {}))[2]
    return loop, list(dict.fromkeys([strict, alone]))
