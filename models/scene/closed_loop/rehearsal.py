"""Trying ways to cut the picture into regions, each region with the best transitions that it can have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from unstill.models.planes import Array, resized
from unstill.models.reporter import Reporter
from unstill.models.scene.closed_loop.drift import Drift
from unstill.models.scene.closed_loop.events import EVENT_SHARE, Events
from unstill.models.scene.closed_loop.figures import find_figures
from unstill.models.scene.closed_loop.lattice import corners, live_points
from unstill.models.scene.closed_loop.loop_search import spare_loop
from unstill.models.scene.closed_loop.matches import Matches
from unstill.models.scene.closed_loop.measures import SAFE, Ratios
from unstill.models.scene.closed_loop.places import measure
from unstill.models.scene.closed_loop.proxy import SOFT, Proxy, RegionProxy
from unstill.models.scene.closed_loop.recurrence import Echoes
from unstill.models.scene.closed_loop.region import Region, longest_run
from unstill.models.scene.closed_loop.regions import partitions
from unstill.models.scene.closed_loop.selection import choose
from unstill.models.scene.closed_loop.spell_search import SpellSearch
from unstill.models.scene.closed_loop.strangeness import seam_strangeness
from unstill.models.scene.closed_loop.survey import Survey
from unstill.models.scene.closed_loop.transients import CELL
from unstill.models.scene.closed_loop.trend import detrended
from unstill.models.scene.closed_loop.trial import STRANGE_SHARE, Trial, TrialRun
from unstill.models.scene.closed_loop.verdict import FAULTS, Verdict
from unstill.models.scene.wind_range import WindRange

LEAST_SECONDS, LEAST_FRAMES = 1.0, 12  # that a region needs in one piece, once transient objects are left out
SEAM_FAULT = 0.75  # of the strangeness that begins to show, the most that seams may use up
PLAIN, FAULT_PRICE = 1.15, 5.0  # the fault that is reported, and the price in `repeat` of each unit past what is safe
SEAM_PRICE, DISSOLVE_PRICE = 0.7, 0.25  # likewise, of strange seams, which are always there, and of fading
UNLIKE_POSES = 2.0  # the most −log odds that a region's figures may give a transition
GOOD_REPEAT, WORSE_THAN_A_LOOP = 0.58, 1.02
SEEN_DISSOLVE = 0.35  # of the motion, that fades in one transition
UNFELT_SHARE = 0.03  # of the motion: a region with less is not worth steering by wind
# As `Trial` counts it, after which no other cut is tried: for the sake of less repeat, and of a clean scene.
EFFORTS = 8_000_000, 14_000_000
_CELL_WIDE = np.ones((CELL + 1, CELL + 1), np.uint8)


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """One way to cut the picture, with the best that each of its regions could do."""

    labels: Array
    showings: Sequence[TrialRun]
    shares: Array  # of the motion
    seams: float  # how strange they make it, as a fault

    @cached_property
    def faults(self) -> dict[str, float]:
        """How bad each is over the whole picture, where 1 begins to show."""
        lapses = {
            name: float(self.shares @ [s.lapses[name] for s in self.showings]) for name in self.showings[0].lapses
        }
        lapses["strange"] += self.seams
        return Ratios.joined([showing.ratios for showing in self.showings]).faults() | lapses

    @cached_property
    def echoes(self) -> Echoes:
        return Echoes.together([showing.echoes for showing in self.showings], self.shares)

    @property
    def badness(self) -> float:
        """Clean first: any plain fault is worse than a loop."""
        return FAULT_PRICE * (max(SAFE, *self.faults.values()) - SAFE) + SEAM_PRICE * self.seams + self.echoes.repeat

    @property
    def dissolve(self) -> float:
        """As a fault. Some footage has it however it is cut, so it is no reason to search on."""
        return float(self.shares @ [showing.dissolve for showing in self.showings] / SEEN_DISSOLVE)

    def beats(self, other: "Rehearsal") -> bool:
        return self.badness - other.badness < DISSOLVE_PRICE * (max(SAFE, other.dissolve) - max(SAFE, self.dissolve))

    @property
    def verdict(self) -> Verdict:
        faults = self.faults | {"dissolve": self.dissolve}
        return Verdict([name for name in FAULTS if faults[name] > PLAIN], self.echoes.seconds)

    def improved(self, choices: Sequence[Sequence[TrialRun]]) -> "Rehearsal":
        """Faults that each region could afford may add up. If so, some go back to an earlier choice."""
        others = (
            replace(self, showings=[*self.showings[:number], showing, *self.showings[number + 1 :]])
            for number, showings in enumerate(choices)
            for showing in showings
            if showing is not self.showings[number]
        )
        best = min(others, key=lambda other: other.badness, default=self) if max(self.faults.values()) > SAFE else self
        return best.improved(choices) if best.badness < self.badness else self

    def may_lose_to(self, shares: Array, effort: int) -> bool:
        """Whether regions with these shares of the motion are worth trying too. Only more even ones repeat less."""
        if self.badness > WORSE_THAN_A_LOOP:
            return effort < EFFORTS[1]
        more_even = shares @ shares < 0.9 * self.shares @ self.shares
        return bool(effort < EFFORTS[0] and self.echoes.repeat > GOOD_REPEAT and more_even)


class Rehearser:
    def __init__(
        self, proxy: Proxy, survey: Survey, motion_mask: Array, visited: Array, drift: Drift | None = None
    ) -> None:
        """A conveyor will play the `drift`."""
        lattice = survey.lattice
        drifting = drift.points(lattice) if drift else np.zeros(lattice.points, bool)
        self._visited, self._drifting, self._live = visited, drifting, live_points(lattice, motion_mask)
        self._proxy, self._figures = proxy, find_figures(survey)
        weights = np.sqrt(corners(np.pad(lattice.by_cell(motion_mask).mean(axis=(1, 3)), 1)).mean(axis=-1) / 255)
        self._places, self._events = measure(survey, weights), Events(self._proxy)
        self._free = resized(motion_mask, *self._proxy.grid[::-1]).ravel()
        rows, columns = ((np.arange(side) + CELL // 2) // CELL for side in self._figures.where.shape)
        self._nearest = (
            rows[:, None] * lattice.points[1] + columns
        )  # point, to each pixel of transient objects and figures
        self._effort = 0

    def best(self, reporter: Reporter) -> Rehearsal:
        near_figures = self._nearest[cv2.dilate(self._figures.where.view(np.uint8), _CELL_WIDE) > 0]
        figured = np.isin(np.arange(self._live.size), near_figures)
        best = None
        for labels in partitions(self._places, self._live, figured, self._drifting):
            shares = self._places.shares(labels)
            if best and not best.may_lose_to(shares, self._effort):
                continue
            seams = self._seams(labels)
            if seams < SEAM_FAULT:
                rehearsal = self._rehearse(labels, shares, seams, reporter)
                best = rehearsal if best is None or rehearsal.beats(best) else best
        return self._detrended(best or self._rehearse(labels, shares, seams, reporter))

    def _detrended(self, rehearsal: Rehearsal) -> Rehearsal:
        """The last resort of a loop that is seen to dissolve. To the eye, slower travel is the lesser fault."""
        showings = list(rehearsal.showings)
        for number, showing in enumerate(showings):
            if showing.dissolve > SEEN_DISSOLVE and len(showing.region.transitions) == 1:
                level = detrended(self._trial(rehearsal.labels == number, []), showing)
                showings[number] = level if level.dissolve < showing.dissolve / 2 else showing
        return replace(rehearsal, showings=showings)

    def windswept(self, rehearsal: Rehearsal, reporter: Reporter) -> tuple[list[Region], WindRange]:
        """Its regions with their spells. A conveyor has none, nor has a detrended loop, whose frames are altered."""
        regions = []
        for number in reporter.track(range(len(rehearsal.shares)), "Finding gusts and lulls"):
            showing, share, points = rehearsal.showings[number], rehearsal.shares[number], rehearsal.labels == number
            if share < UNFELT_SHARE or showing.region.detrended or self._drifting[points].any():
                regions.append(showing.region)
            else:
                regions.append(SpellSearch(self._trial(points, []), showing, share, rehearsal.seams).region())
        ends = np.array([(region.ladder[0].motion, region.ladder[-1].motion) for region in regions])
        areas = [showing.ratios.weights[0].sum() for showing in rehearsal.showings]
        return regions, WindRange(*np.exp(np.average(np.log(ends), axis=0, weights=areas)).tolist())

    def _seams(self, labels: Array) -> float:
        """As a fault: how strange they make the picture, and how plainly an event crosses one."""
        owners = np.where(self._drifting, -1, labels).ravel()[self._proxy.nearest_points]
        parted = self._events.parted(owners)[~self._visited.any(axis=(1, 2))].max(initial=0) / EVENT_SHARE
        return seam_strangeness(self._proxy, owners, self._free > 127) / STRANGE_SHARE + max(0, float(parted) - 1)

    def _rehearse(self, labels: Array, shares: Array, seams: float, reporter: Reporter) -> Rehearsal:
        choices: list[list[TrialRun]] = []
        for number in reporter.track(range(len(shares)), "Trying transitions"):
            trial = self._trial(labels == number, [each[0].region.usual.leap for each in choices])
            if self._drifting[labels == number].any():
                choices.append([_conveyed(spare_loop(trial))])
            else:
                choices.append(choose(trial, shares[number], company=1 / float(shares @ shares)))
            self._effort += trial.effort
        return Rehearsal(labels, [each[-1] for each in choices], shares, seams).improved(choices)

    def _trial(self, points: Array, leaps_taken: list[int]) -> Trial:
        proxy, within = self._proxy, points.ravel()[self._nearest]
        claims = points.ravel()[proxy.nearest_points] * (self._free + 1.0)
        part = RegionProxy(proxy, np.flatnonzero(claims >= claims.max() / 2))
        usable, shapes = _usable(self._visited[:, within], proxy.rate), self._places.hold_shapes(points.ravel())
        events, poses = self._events.shares(part), self._figures.transition_cost(within) * (not shapes)
        barred = (np.maximum.outer(events, events) > EVENT_SHARE) | (poses > UNLIKE_POSES)
        soft = part.samples[:, SOFT].reshape(len(usable), -1)
        return Trial(part, Matches(soft, usable, barred, proxy.rate, leaps_taken, holds_shapes=shapes), events)


def _conveyed(loop: TrialRun) -> TrialRun:
    """A conveyor makes no transitions. Its region keeps a loop for an export that is too short for the belt to turn."""
    ratios = replace(loop.ratios, values=np.ones_like(loop.ratios.values))
    echoes = replace(loop.echoes, matches=np.zeros_like(loop.echoes.matches))
    return TrialRun(loop.region, ratios, dict.fromkeys(loop.lapses, 0.0), 0.0, 0.0, lambda: echoes)


def _usable(visited: Array, rate: float) -> Array:
    """The frames with no transient object in any of these pixels, or all of them if that leaves too few."""
    usable = ~visited.max(axis=1, initial=False)
    return usable if len(longest_run(usable)) >= max(LEAST_FRAMES, LEAST_SECONDS * rate) else np.ones_like(usable)
