"""Finding a region's spells, the calmer and livelier footage in which it can stay, and the exits that lead to them.

Each is tried as the region itself was, and kept only if it is as clean.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop import loop_search, selection
from unstill.models.scene.closed_loop.matches import Pair
from unstill.models.scene.closed_loop.measures import SAFE
from unstill.models.scene.closed_loop.region import Region, Spell
from unstill.models.scene.closed_loop.routes import RECENT_SECONDS
from unstill.models.scene.closed_loop.steering import NEVER, Steering
from unstill.models.scene.closed_loop.styles import styles
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.trial import Trial, TrialRun, Tried

LEAST_STEP = 1.05  # the ratio of motion from one spell to the next
LEEWAY = 0.5  # seconds that the narrowest spell has beyond one loop, so that its ends can be matched
GROWTH = 1.2  # of a spell's footage, from one to the next
PIECE = 1.5  # seconds: the least of a stretch of footage, where transitions can join several
LOOPS = 2  # for a spell that has nothing else. Of different lengths, they fill a route of any length more easily
POOL = 20  # transitions that are enough for a spell, in a region that has many
WORTH_A_LOOP = 1.15  # the ratio of motion for which a region that has many makes do with a loop
OWN_DETAIL = 1.2  # the fault in detail that a spell may have, since a gust has its own motion blur
FAR = 0.9  # seconds astray, with the toll, from which an exit is looked for
EXIT_SECONDS = 0.5  # each stretch of this length gets an exit
TRIES = 2  # of the best pairs for one purpose
EFFORT = 3_000_000  # for a whole picture, as `Trial` counts it: for each spell at an end of the range, and its exits


class SpellSearch:
    def __init__(self, trial: Trial, filmed: TrialRun, share: float, seams: float) -> None:
        """For a region with this `share` of the motion. The `seams` have used up some of the strangeness."""
        self._trial, self._filmed, self._region, self._rate = trial, filmed, filmed.region, trial.matches.rate
        self._allowance = EFFORT * (share + len(trial.part.spots) / len(trial.part.proxy.cells)) / 2
        usual, self._pooled = filmed.region.usual, len(filmed.pool) > 1
        self._style = next(s for s in styles(trial, (*selection.BLENDS, *loop_search.BLENDS)) if s.makes(usual))
        # To shapes a gust is an event, and one that wind must be able to leave.
        self._joining = trial.matches.joining(usual.length, freely=filmed.region.holds_shapes)
        bounds = {"motion": np.inf, "detail": OWN_DETAIL, "strange": SAFE - seams}
        if usual.schedule is None:  # all of the region goes over at once, so any loss of cohesion is the footage's own
            bounds["cohesion"] = np.inf
        self._limits = {name: max(bounds.get(name, SAFE), fault) for name, fault in filmed.faults.items()}
        self._worst, self._slot = filmed.ratios, max(1, round(EXIT_SECONDS * self._rate))
        self._runs = [round(factor * filmed.region.run) for factor in selection.RUN_FACTORS[::2]]
        self._clean = {(tried.transition.source, tried.transition.target): tried for tried in filmed.pool}
        self._added: list[Transition] = []
        self._failed: set[Pair] = set()
        self._spells: list[Spell] = []

    def region(self) -> Region:
        """The ends of the range come first. Their exits then join the footage of the spells between."""
        ends = {side: spell for side in (-1, 1) if (spell := self._furthest(side))}
        for spell in ends.values():
            self._find_exits(spell)
        for side, end in ends.items():
            self._find_steps(side, end)
        stranded = Steering(self._with(self._spells), self._rate).stranded()
        spells = [spell for spell in self._spells if spell not in stranded]
        return self._with(spells) if spells else self._region

    def _with(self, spells: Sequence[Spell]) -> Region:
        return replace(self._region, spells=[*spells], wind_transitions=[*self._added])

    def _furthest(self, side: int) -> Spell | None:
        """The calmest spell that is clean, on side −1, or the liveliest, on side 1."""
        if not self._pooled:
            return self._narrowest(side, 1, pooled=False)
        varied = self._narrowest(side, 1, pooled=True)
        # Many transitions stutter within a few seconds of footage, where a loop doesn't.
        beyond = (varied.motion if varied else 1) * WORTH_A_LOOP**side
        return self._narrowest(side, beyond, pooled=False) or varied

    def _narrowest(self, side: int, beyond: float, *, pooled: bool) -> Spell | None:
        limit, length = self._trial.effort + self._allowance, self._style.length
        for usable in self._stretches(side, PIECE if pooled else np.inf, beyond):
            matches = self._trial.matches.within(usable)
            if self._trial.effort > limit or matches.room < 2 * length + 4:
                continue
            pairs = (pair for pair, _ in matches.loops(length) if np.isfinite(self._joining[pair]))
            pool = [*islice(filter(None, map(self._tried, pairs)), LOOPS)]
            if pooled:
                for pair in matches.spread(length, POOL):
                    if len(self._fitting(usable)) < POOL:
                        self._tried(pair)
                pool = self._fitting(usable)
            if spell := self._add(side, usable, pool, self._runs if pooled else [matches.room - length], beyond):
                return spell
        return None

    def _find_steps(self, side: int, end: Spell) -> None:
        """Spells between the footage as filmed and an `end` of the range."""
        limit = self._trial.effort + self._allowance / 2
        for usable in [*self._stretches(side, PIECE)][::-1]:
            if usable.sum() <= end.usable.sum() or not self._is_new(side, self._expected(usable)):
                continue
            if self._pooled:
                self._add(side, usable, self._fitting(usable), self._runs)
            elif self._trial.effort < limit and (tour := self._tour(usable)):
                loops = [tried for tried in self._fitting(usable) if tried.transition is end.transitions[0]]
                self._add(side, usable, [*dict.fromkeys(tour + loops * (len(tour) > 1))], [int(usable.sum())])

    def _tour(self, usable: Array) -> list[Tried] | None:
        """A transition from the end of each stretch of these frames to the start of the next, and round again."""
        length, tour = self._style.length, []
        stretches = np.flatnonzero(np.diff(usable, prepend=False, append=False)).reshape(-1, 2).tolist()
        for (first, stop), (start, last) in pairwise([*stretches, stretches[0]]):
            sources = slice(stop - length - (stop - first - length) // 3, stop - length)
            targets = slice(start + 1, start + 1 + (last - start - length) // 3)
            costs = np.full_like(self._joining, np.inf)
            costs[sources, targets] = self._joining[sources, targets]
            if not (tried := next(filter(None, map(self._tried, _best_pairs(costs, 0, self._slot))), None)):
                return None
            tour.append(tried)
        return tour

    def _expected(self, usable: Array) -> float:
        activity = self._trial.gauge.activity
        return float(activity[usable].mean() / activity[self._region.usable].mean())

    def _stretches(self, side: int, piece: float, beyond: float = 1) -> Iterator[Array]:
        """More and more of the frames on one side, from as few as can play without a stutter.

        They come in pieces of at least so many seconds. Those that would make no new step in motion are left out.
        """
        usable, length, activity = self._region.usable, self._style.length, self._trial.gauge.activity
        size = (RECENT_SECONDS + LEEWAY) * self._rate + length
        while size < usable.sum():
            span = round(min(size, piece * self._rate + 2 * length))
            sums = np.convolve(np.where(usable, side * activity, -NEVER), np.ones(span), "valid")
            chosen = np.zeros_like(usable)
            for first in np.argsort(-sums, kind="stable").tolist():
                if chosen.sum() >= round(size) or not usable[first : first + span].all():
                    break
                chosen[first : first + span] = True
            if chosen.any() and self._is_new(side, self._expected(chosen), beyond):
                yield chosen
            size *= GROWTH

    def _is_new(self, side: int, motion: float, beyond: float = 1) -> bool:
        steps = np.log([other / motion for other in (1, *(spell.motion for spell in self._spells))])
        return side * (motion - beyond) > 0 and bool(np.abs(steps).min() > np.log(LEAST_STEP))

    def _add(
        self, side: int, usable: Array, pool: Sequence[Tried], runs: Sequence[int], beyond: float = 1
    ) -> Spell | None:
        """Keep the spell of these frames and transitions, if it is clean with one of these `runs`, and a new step."""
        loops = [tried for tried in pool if tried.transition.loops_within(usable)]
        if not loops:
            return None
        loop = max(loops, key=lambda tried: tried.transition.leap)
        pool = [loop, *(tried for tried in pool if tried is not loop)]
        frames = np.arange(len(usable))  # those beyond all its transitions never play, and are no place to rest
        usable = usable & (frames >= min(min(t.transition.target, t.transition.source - 1) for t in pool))
        usable &= frames <= max(max(t.transition.target, t.transition.source) + t.transition.length for t in pool)
        for run in runs:
            showing = self._trial.showing(pool, run, usable)
            fades = showing.dissolves > max(selection.DISSOLVES, self._filmed.dissolves)
            if not fades and selection.within(showing.faults, self._limits):
                motion = float(np.float32(showing.ratios.motion / self._filmed.ratios.motion))  # as it is stored
                if not self._is_new(side, motion, beyond):
                    return None
                self._spells.append(Spell(usable, showing.region.transitions, run, motion))
                return self._spells[-1]
        return None

    def _fitting(self, usable: Array) -> list[Tried]:
        def fits(each: Transition) -> bool:
            return all(usable[at : at + each.length + 1].all() for at in (each.source - 1, each.target))

        return [tried for tried in self._clean.values() if fits(tried.transition)]

    def _find_exits(self, spell: Spell) -> None:
        """Ways to a spell from wherever it is far, the furthest first."""

        def measured() -> Array:
            region = self._with([spell])
            return Steering(region, self._rate).distances[region.ladder.index(spell)]

        length, slot = self._style.length, self._slot
        distances, limit = measured(), self._trial.effort + 1.5 * self._allowance
        # The best matches lie at a spell's edge, where it is least like itself. An exit must be felt as it lands.
        activity, inside = np.log(spell.motion) * self._trial.gauge.activity, distances == 0
        felt = np.convolve(activity, np.ones(slot) / slot, "same") >= activity[inside].mean()
        choices = [np.where(np.roll(landings, -length), self._joining, np.inf) for landings in (inside & felt, inside)]
        untried = np.isfinite(choices[-1].min(axis=1))
        untried[: min(tried.transition.landing for tried in self._clean.values())] = False  # never reached
        while self._trial.effort < limit and (far := untried & (distances > FAR * self._rate + length / 2)).any():
            first = int(np.where(far, distances, 0).argmax())
            untried[first : first + slot] = False
            first += slot // 2
            pairs = (pair for costs in choices for pair in _best_pairs(costs[first : first + slot], first, slot))
            if any(map(self._tried, pairs)):
                distances = measured()

    def _tried(self, pair: Pair) -> Tried | None:
        """The transition, if it is clean, even together with all the others."""
        if pair in self._clean or pair in self._failed:
            return self._clean.get(pair)
        tried = self._style.between(pair, self._trial)
        together = self._worst.worst_of(tried.extremes)
        cautions = {} if self._style.length else selection.CUT_CAUTION
        limits = self._limits | {name: max(bound, self._filmed.faults[name]) for name, bound in cautions.items()}
        if tried.dissolve > selection.UNSEEN_DISSOLVE or not selection.within(together.faults(), limits):
            self._failed.add(pair)
            return None
        self._clean[pair], self._worst = tried, together
        self._added.append(tried.transition)
        return tried


def _best_pairs(costs: Array, first: int, apart: int) -> Iterator[Pair]:
    """With targets so far `apart`. The rows of `costs` are the sources from `first` on."""
    costs = costs.copy()
    for _ in range(TRIES):
        if not np.isfinite(costs).any():
            return
        source, target = map(int, np.unravel_index(costs.argmin(), costs.shape))
        yield first + source, target
        costs[:, max(0, target - apart // 2) : target + apart // 2 + 1] = np.inf
