"""A region in a bake: a route for each piece, between the recorded frames that stand for its junctions."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from unstill.models.chance import chance
from unstill.models.circuit import Circuit
from unstill.models.model import LOOP_COST, retiming_cost
from unstill.models.planes import Array
from unstill.models.scene.closed_loop.path import FramePath
from unstill.models.scene.closed_loop.recurrence import stutter
from unstill.models.scene.closed_loop.region import Region
from unstill.models.scene.closed_loop.routes import (
    RECENT_SECONDS,
    Memory,
    Router,
    TransitionGraph,
    playhead_of,
    shown_in,
)
from unstill.models.scene.closed_loop.transition import Playhead

_MOST_RETIMING_COST = 4.0  # beyond it, an untried transition closes the lap instead
_BETWEEN_FRAMES_COST = 0.3  # a retimed region is now and then drawn between its frames, which is slower and softer
# With fewer runs or seconds in a lap, a route has too little choice, and what lies round a junction comes too often.
_RUNS_A_LAP, _ROOM = 3, 3.0
_CANDIDATES, _TRIES = 40, 4
_SLIP_FRAMES = 6
_HORIZON = 20_000  # frames: in a longer lap, one untried transition is too rare to matter


def fitted(region: Region, wanted: Array) -> tuple[Array, Array]:
    """For each wanted length of a lap, in frames, the one that it plays instead, and what that costs.

    A region with one clean transition comes round only in whole turns of it, so it plays a little faster or slower.
    """
    horizon = min(int(wanted.max()), _HORIZON) + len(region.usable)
    trips = TransitionGraph(region.transitions, region.usable, region.transitions[0].landing, horizon).round_trips()[1:]
    nearest = trips[np.searchsorted((trips[1:] + trips[:-1]) / 2, wanted)]
    costs = retiming_cost(wanted, nearest) + _BETWEEN_FRAMES_COST * (nearest != wanted)
    fits = (costs < _MOST_RETIMING_COST) & (wanted <= _HORIZON)
    return np.where(fits, nearest, wanted), np.minimum(costs, _MOST_RETIMING_COST) * (wanted <= _HORIZON)


def retimed(position: Fraction, wanted: int, given: int) -> Fraction:
    """Where a region is that plays `given` frames in the time of `wanted`.

    Frames between recorded ones are slow to draw, so it gains or loses one at a time, over just a few.
    """
    share = Fraction(abs(given - wanted), wanted)
    slips, part = divmod(position * share, 1)
    slipped = slips + min(Fraction(1), part / min(Fraction(1), share * _SLIP_FRAMES)) if share else 0
    return position + slipped if given > wanted else position - slipped


def lap_costs(regions: Sequence[tuple[Region, Array, float]], seconds: Array) -> Array:
    """Each region comes with the frames that it would play in each length, and with its share of what moves."""
    costs, looping = np.zeros_like(seconds), defaultdict[int, float](float)
    for region, wanted, share in regions:
        costs += share**0.75 * fitted(region, wanted)[1]  # a small part draws the eye beyond its area
        if varies(region):
            costs += share * np.maximum(_RUNS_A_LAP * (region.run + region.usual.length) / wanted, _ROOM / seconds) ** 2
        else:
            looping[region.transitions[0].leap] += share
    # Loops of different lengths never fall into step in a free run. Here they do, once a lap.
    total = sum(looping.values())
    return costs + total * (total - max(looping.values(), default=0)) * LOOP_COST / seconds


def varies(region: Region) -> bool:
    return len(region.transitions) > 1


class LapPath:
    """Every piece is planned at once, since each must suit all that can come before it and after it."""

    def __init__(self, region: Region, rate: float, place: tuple[int, int], period: int, circuit: Circuit) -> None:
        self._region, self._rate, self._period, self._circuit = region, rate, period, circuit
        self._recent = round(RECENT_SECONDS * rate)
        self._plans: dict[int, Array] = {}
        self._shown: dict[int, Array] = {}  # in each plan
        if len(circuit) == 1 or not varies(region) or not (junctions := self._find_junctions(place)):
            self._loop = FramePath(region, rate, place, period)
            return
        for piece in range(len(circuit)):
            (start, before, _), (end, _, after) = (junctions[one] for one in circuit.ends(piece))
            random, router = chance(*place, "piece", piece), Router(region, end)
            memories = (Memory(len(region.usable), rate).between(before, period, after) for _ in range(_TRIES))
            plans = [router.plan(start.home, period, random, memory) for memory in memories]
            self._plans[piece] = min(plans, key=lambda plan: self._cost(piece, plan, before, after))
            self._shown[piece] = shown_in(self._plans[piece], region.transitions)

    def playhead(self, frame: int) -> Playhead:
        if not self._plans:
            return self._loop.playhead(frame)
        lap, within = divmod(frame, self._period)
        return playhead_of(self._plans[lap % len(self._circuit)][within], self._region.transitions)

    def _find_junctions(self, place: tuple[int, int]) -> list[tuple[TransitionGraph, Array, Array]]:
        """Moments of a free run, each a lap away from every other: its ways home, and the frames before and after.

        Where there are too few, junctions share one. None means that no tried transitions fill a lap.
        """
        region, period, recent = self._region, self._period, self._recent
        free = FramePath(region, self._rate, place).first_epoch()
        shown, count = shown_in(free, region.transitions), max(self._circuit.junctions) + 1
        plain = recent + np.flatnonzero(free[recent:-recent, 2] == 0)
        found: list[tuple[TransitionGraph, Array, Array]] = []
        for at in chance(*place, "junctions").permutation(plain)[:_CANDIDATES].tolist():
            graph = TransitionGraph(region.transitions, region.usable, int(shown[at]), period)
            others = [other for other, *_ in found]
            if graph.returns_in(period) and all(
                graph.arrives(other.home, period) and other.arrives(graph.home, period) for other in others
            ):
                found.append((graph, shown[at - recent : at], shown[at : at + recent]))
            if len(found) == count:
                break
        return (found * count)[:count]

    def _cost(self, piece: int, plan: Array, before: Array, after: Array) -> float:
        """Its stutter among the neighbours that are planned so far, and how much of them it shows again."""
        circuit, shown, (start, end) = (
            self._circuit,
            shown_in(plan, self._region.transitions),
            self._circuit.ends(piece),
        )
        others = self._shown
        befores = [before, *(one[-self._recent :] for other, one in others.items() if circuit.ends(other)[1] == start)]
        afters = [after, *(one[: self._recent] for other, one in others.items() if circuit.ends(other)[0] == end)]
        turns = range(max(len(befores), len(afters)))
        stutters = [
            stutter(np.r_[befores[n % len(befores)], shown, afters[n % len(afters)]], self._rate) for n in turns
        ]
        return float(np.mean(stutters) + 0.2 * max(((shown == one).mean() for one in others.values()), default=0))
