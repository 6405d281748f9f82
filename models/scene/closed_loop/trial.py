"""Trying transitions, and whole paths, on a region's proxy."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.flow import find_flow, partway, trusted_flow, warped
from unstill.models.scene.closed_loop.matches import Matches
from unstill.models.scene.closed_loop.measures import Cohesion, Gauge, Ratios
from unstill.models.scene.closed_loop.path import FramePath
from unstill.models.scene.closed_loop.proxy import LEVEL, SOFT, RegionProxy, read_at, scaled
from unstill.models.scene.closed_loop.recurrence import Echoes, stutter
from unstill.models.scene.closed_loop.region import Region
from unstill.models.scene.closed_loop.routes import shown_in
from unstill.models.scene.closed_loop.strangeness import Patches
from unstill.models.scene.closed_loop.transition import (
    Transition,
    morph_share,
    scheduled_shares,
    scheduled_weights,
    steady_weights,
)

FAINT_LEVELS = 2.0  # a smaller difference is hardly seen to fade
STUTTER_SHARE, STRANGE_SHARE = 0.07, 0.1  # of the time, that begin to show
STIRS, RESTING_WEIGHT = 2.5, 2.0  # a gap this many times a sample's own change is at rest, and counts so much more
EVENT_WEIGHT = 1.5  # against other motion that fades
BROAD = 2.0  # spots: the scale of a wave or a cloud
_FLOW_EVERY, _MOST_FLOWS = 4, 6  # frames, and flows in one morph: the player finds one for every frame
_LEAST_FLOW_SIDE = 32
_OVERHEAD, _MORPH_EFFORT, _PLAN_EFFORT = 150, 6, 12_000


@dataclass(frozen=True, eq=False)
class Tried:
    transition: Transition
    table: Array  # a row for each of its frames, and one for its landing
    brightness: Array  # likewise
    extremes: Ratios
    dissolve: float  # the share of the region's motion where something is seen to fade in or out
    dissolve_at_once: float  # the most of that at any one time
    strange_frames: float


@dataclass(frozen=True, eq=False)
class TrialRun:
    """A minute or so of a region."""

    region: Region
    ratios: Ratios
    lapses: dict[str, float]  # the faults that aren't measured cell by cell, where 1 begins to show
    dissolve: float  # in its worst transition
    dissolves: float  # each second
    find_echoes: Callable[[], Echoes]
    pool: Sequence[Tried] = ()  # the region's transitions

    @cached_property
    def echoes(self) -> Echoes:
        return self.find_echoes()

    @cached_property
    def faults(self) -> dict[str, float]:
        return self.ratios.faults() | self.lapses


class Trial:
    def __init__(self, part: RegionProxy, matches: Matches, events: Array) -> None:
        """`events` has their share of the motion at each frame."""
        self.events = events
        self.part, self.matches, self.gauge, self._patches = part, matches, Gauge(part), Patches(part)
        self.effort = 0  # so far, in spots blended for one frame. Unlike time, it is the same on any machine.
        self._cohesion, previews = Cohesion(part), part.proxy.previews
        self._size = size = np.array(previews.shape[:0:-1], np.float32)
        low, high = part.places.min(axis=(0, 1)) * size - 8, part.places.max(axis=(0, 1)) * size + 8
        (left, top), (right, bottom) = np.maximum(low, 0).astype(int), np.minimum(high, size).astype(int)
        crops = previews[:, top:bottom, left:right]
        corner, extent = np.array([(left, top), (right - left, bottom - top)], np.float32) / size
        self._in_crop = [(places - corner) / extent for places in (part.places, self._patches.places)]
        self.can_morph = min(crops.shape[1:]) >= _LEAST_FLOW_SIDE
        self._flow = lru_cache(maxsize=64)(lambda a, b: trusted_flow(crops[a], crops[b]))

        # How much each spot changes by itself within half a second, round each frame.
        soft, frames = part.samples[:, SOFT], np.arange(len(previews))
        before, after = (np.clip(frames + sign * self.gauge.half_second // 2, 0, frames[-1]) for sign in (-1, 1))
        pairs = (before, after), (before, frames), (frames, after)
        self._natural = np.stack([self._sizes(soft[a] - soft[b]) for a, b in pairs]).max(axis=0)
        self._stir = np.max([np.abs(soft[a] - soft[b]) for a, b in pairs], axis=0)  # likewise, of each sample
        if matches.recording.holds_shapes and self.can_morph:
            # The eye follows a shape as it moves, and expects it to last.
            self._natural *= _unexplained(crops, self.gauge.half_second // 2)
        # The squared gap between unrelated frames.
        self._unrelated = (
            2 * np.square(self._sizes(soft - part.mean[SOFT])).mean(axis=1).sum(axis=1)[:, None, None] + 1e-3
        )

    def transition(self, transition: Transition, closed: Array | float = 0) -> Tried:
        """So much of each spot's gap is `closed` by other means, and doesn't dissolve."""
        part, source, target, length = self.part, transition.source, transition.target, transition.length
        self.effort += (length + 2) * (len(part.spots) + _OVERHEAD) * (_MORPH_EFFORT if transition.morphs else 1)
        progress = (np.arange(1, length + 1) / (length + 1))[:, None]
        first, second = part.samples[source : source + length], part.samples[target : target + length]
        patches = [self._patches.recorded(at, length) for at in (source, target)]
        if transition.morphs:
            first, second, *patches = map(np.array, zip(*self._moved(transition), strict=True))
            shares = np.array([morph_share(step + 1, length) for step in range(length)])[:, None]
            a, b = 1 - shares, shares
        elif transition.schedule is None:
            shares, (a, b) = progress, steady_weights(progress, self._correlations(first, second)[:, None])
        else:
            schedule = part.of(transition.schedule)
            shares, (a, b) = scheduled_shares(schedule, progress), scheduled_weights(schedule, progress)
        a, b = (np.broadcast_to(weight.astype(np.float32), (length, len(part.spots))) for weight in (a, b))
        frames = np.empty((length + 2, *part.mean.shape), np.float32)
        frames[0], frames[-1] = part.samples[source - 1], part.samples[transition.landing]
        frames[1:-1] = part.mean + a[:, None, None] * (first - part.mean) + b[:, None, None] * (second - part.mean)
        table = self.gauge.table(frames)

        footage, margin = self.gauge.footage, self.gauge.half_second
        context = [footage[max(0, source - margin) : source], table, footage[transition.landing + 1 :][:margin]]
        if not length:  # a cut is taken for a fade of one frame
            first, second, shares = part.samples[[source]], part.samples[[target]], np.array([[0.5]])
        gaps = second[:, SOFT] - first[:, SOFT] - closed
        dissolve = self._dissolve(transition, gaps, shares)
        if transition.schedule is None:  # all at once, it cuts short whatever is under way
            unlike = min(1.0, float(np.square(gaps).mean(axis=(0, 1)).sum() / self._unrelated[0, 0, 0]))
            cut_short = EVENT_WEIGHT * unlike * self.events[[source + length // 2, target + length // 2]].mean()
            dissolve = min(1.0, dissolve[0] + cut_short), min(1.0, dissolve[1] + cut_short)
        strange = self._patches.strange_frames(
            patches[0], patches[1], a[:, self._patches.spots], b[:, self._patches.spots]
        )
        extremes = self.gauge.extremes(np.concatenate(context))
        return Tried(transition, table, self._cohesion.brightness(frames[1:]), extremes, *dissolve, strange)

    def foresee(self, transitions: Sequence[Transition], run: int) -> Echoes:
        """How these transitions would repeat if all were clean, which takes far less time than trying them."""
        return Echoes.of(self._plan(transitions, run)[1], self.matches.likeness, self.matches.rate)

    def showing(self, pool: Sequence[Tried], run: int, usable: Array | None = None) -> TrialRun:
        """The worst moments of every transition count, whether this minute takes it or not.

        It may be kept to fewer `usable` frames than the region has.
        """
        rate = self.matches.rate
        region, shown, (sources, _, steps, numbers) = self._plan([tried.transition for tried in pool], run, usable)
        starts = np.cumsum([len(self.gauge.footage), *(len(tried.table) for tried in pool)])
        lengths = np.array([transition.length for transition in region.transitions])[numbers]
        rows = np.where(numbers < 0, sources, starts[numbers] + np.where(steps, steps - 1, lengths))
        ratios = self.gauge.ratios(np.concatenate([self.gauge.footage, *(tried.table for tried in pool)])[rows])
        ratios = ratios.worst_of(*(tried.extremes for tried in pool))
        brightness = np.concatenate([self._cohesion.footage, *(tried.brightness for tried in pool)])[rows]
        taken = [pool[number] for number in numbers[(numbers >= 0) & (steps == 0)]]
        strange = sum(tried.strange_frames for tried in taken) / len(shown)
        lapses = {"stutter": stutter(shown, rate) / STUTTER_SHARE, "strange": strange / STRANGE_SHARE}
        lapses["cohesion"] = self._cohesion.fault(brightness)
        dissolves = sum(tried.dissolve for tried in taken) * rate / len(shown)
        echoes = partial(Echoes.of, shown, self.matches.likeness, rate)
        return TrialRun(region, ratios, lapses, max(tried.dissolve for tried in pool), dissolves, echoes, pool)

    def _plan(
        self, transitions: Sequence[Transition], run: int, usable: Array | None = None
    ) -> tuple[Region, Array, Array]:
        """The region, the recorded frame that shows most at each frame, and the columns of `FramePath.first_epoch`."""
        self.effort += _PLAN_EFFORT * min(len(transitions), 4)
        region = Region(**vars(self.matches.recording), transitions=transitions, run=run)
        region = region if usable is None else replace(region, usable=usable)
        plan = FramePath(region, self.matches.rate, (0, 0)).first_epoch().astype(int)
        return region, shown_in(plan, transitions), plan.T

    def _correlations(self, first: Array, second: Array) -> Array:
        a, b = (run[:, LEVEL] - self.part.mean[LEVEL] for run in (first, second))
        shared, first_power, second_power = (np.einsum("tks,tks->t", x, y) for x, y in ((a, b), (a, a), (b, b)))
        return shared / (np.sqrt(first_power * second_power) + 1e-6)

    def _moved(self, transition: Transition) -> Iterator[list[Array]]:
        """For each frame of a morph: the proxy's samples of the source and of the target, and then their patches."""
        source, target, length = transition.source, transition.target, transition.length
        keys = np.linspace(0, length - 1, min(_MOST_FLOWS, 1 + -(-length // _FLOW_EVERY))).round().astype(int)
        flows = [partway(self._flow(source + k, target + k), transition.progress(k + 1)) for k in keys.tolist()]
        for k in range(length):
            key, between = divmod(float(np.interp(k, keys, np.arange(len(keys)))), 1)
            flow = (1 - between) * flows[int(key)] + between * flows[min(int(key) + 1, len(keys) - 1)]
            at_samples, at_patches = (scaled(read_at(flow, places), 1 / self._size) for places in self._in_crop)
            sides = (source + k, -transition.progress(k + 1)), (target + k, 1 - transition.progress(k + 1))
            samples = [self.part.proxy.sample(at, self.part.places, way * at_samples) for at, way in sides]
            yield samples + [self._patches.read(at, way * at_patches) for at, way in sides]

    def _sizes(self, differences: Array) -> Array:
        """In levels, at each spot: of small things, and of broad ones. Shaped (2, frames, spots)."""
        part = self.part
        small, broad = (
            np.square(differences).mean(axis=1),
            np.square(part.of(part.blurred(differences.mean(axis=1), BROAD))),
        )
        return np.sqrt([part.of(part.blurred(small, 0.7)), part.of(part.blurred(broad, BROAD))])

    def _dissolve(self, transition: Transition, gaps: Array, shares: Array) -> tuple[float, float]:
        """A fade is seen where it closes a wider gap than the place would have moved by itself: at a resting drop, a
        slow cloud, or a wave that is half-way up the sand."""
        source, target = (self._natural[:, at : at + len(gaps)] for at in (transition.source, transition.target))
        sizes = self._sizes(gaps)
        seen = (
            np.clip(sizes / (np.maximum(source, target) + FAINT_LEVELS) - 1, 0, 1) * np.square(sizes) / self._unrelated
        )
        stir = np.maximum(*(self._stir[at : at + len(gaps)] for at in (transition.source, transition.target)))
        resting = (np.clip(np.abs(gaps) / (STIRS * stir + FAINT_LEVELS) - 1, 0, 1) * gaps * gaps).mean(axis=1)
        seen = np.concatenate([seen, RESTING_WEIGHT * resting[None] / self._unrelated[0]])
        fading = 4 * shares * (1 - shares) + 1e-6
        in_all, at_once = ((seen * fading).sum(axis=1) / fading.sum(axis=0)).sum(axis=1), (seen * fading).sum(axis=2)
        most = max(1.0, in_all.max())
        return float(in_all.max() / most), float(at_once.max() / most)


def _unexplained(pictures: Array, lag: int) -> float:
    """The share of the change over `lag` frames that optical flow doesn't account for."""
    before = after = 1e-6
    for playhead in np.linspace(0, len(pictures) - 1 - lag, 5).astype(int):
        first, second = pictures[playhead], pictures[playhead + lag]
        before += cv2.norm(first, second, cv2.NORM_L2SQR)
        after += cv2.norm(first, warped(second, find_flow(first, second)), cv2.NORM_L2SQR)
    return min(1.0, (after / before) ** 0.5)
