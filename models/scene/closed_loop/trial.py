"""Trying transitions, and whole paths, on a region's proxy."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene.closed_loop.flow import partway, trusted_flow
from unstill.models.scene.closed_loop.measures import Gauge, Ratios
from unstill.models.scene.closed_loop.path import Path
from unstill.models.scene.closed_loop.proxy import LEVEL, SOFT, Part, read_at
from unstill.models.scene.closed_loop.recurrence import repeat_seconds, stutter
from unstill.models.scene.closed_loop.region import Recording, Region
from unstill.models.scene.closed_loop.transition import (
    Transition,
    morph_share,
    scheduled_shares,
    scheduled_weights,
    steady_weights,
)

FAINT_LEVELS = 4.0  # a smaller difference is hardly seen to fade
STUTTER_SHARE = 0.06
_FLOW_EVERY, _MOST_FLOWS = 3, 6  # frames, and flows in one morph: the player finds one for every frame
_LEAST_FLOW_SIDE = 32


@dataclass(frozen=True, eq=False)
class Tried:
    transition: Transition
    table: Array  # a row for each of its frames, and one for its landing
    extremes: Ratios
    dissolve: float  # the share of the region's motion where something is seen to fade in or out

    @cached_property
    def harm(self) -> float:
        return max(self.extremes.faults().values())


@dataclass(frozen=True, eq=False)
class Showing:
    """A minute or so of a region."""

    region: Region
    ratios: Ratios
    shown: Array  # the recorded frame that shows most, at each frame
    stutter: float
    dissolves: float  # each second

    @cached_property
    def faults(self) -> dict[str, float]:
        return self.ratios.faults() | {"stutter": self.stutter / STUTTER_SHARE}

    def lasts(self, rate: float) -> float:
        """The seconds before the region, seen alone, repeats."""
        return repeat_seconds([self.shown], np.ones(1), rate) or np.inf

    @property
    def harm(self) -> float:
        return max(self.faults.values())


class Trial:
    def __init__(self, part: Part) -> None:
        self.part, self.gauge = part, Gauge(part)
        previews = part.proxy.previews
        size = np.array(previews.shape[:0:-1])
        low, high = part.places.min(axis=(0, 1)) * size - 8, part.places.max(axis=(0, 1)) * size + 8
        (left, top), (right, bottom) = np.maximum(low, 0).astype(int), np.minimum(high, size).astype(int)
        self._crops = previews[:, top:bottom, left:right]
        self._in_crop = ((part.places * size - (left, top)) / (right - left, bottom - top)).astype(np.float32)
        self.can_morph = min(self._crops.shape[1:]) >= _LEAST_FLOW_SIDE
        self._flow = lru_cache(maxsize=64)(lambda a, b: trusted_flow(self._crops[a], self._crops[b]))

        # How much each spot changes by itself within half a second, round each frame.
        soft, frames = part.samples[:, SOFT], np.arange(len(previews))
        before, after = (np.clip(frames + sign * self.gauge.half_second // 2, 0, frames[-1]) for sign in (-1, 1))
        changes = [np.square(soft[a] - soft[b]).mean(axis=1) for a, b in ((before, after), (before, frames))]
        self._natural = np.sqrt(part.of(part.blurred(np.maximum(*changes), 0.7)))
        self._variety = np.sqrt(soft.var(axis=0).mean(axis=0)) + 1e-3

    def transition(self, transition: Transition) -> Tried:
        part, source, target, length = self.part, transition.source, transition.target, transition.length
        steps = np.arange(1, length + 1)
        first, second = part.samples[source : source + length], part.samples[target : target + length]
        if transition.morphs:
            first, second = self._moved(transition)
            shares = np.array([morph_share(step, length) for step in steps])[:, None]
            a, b = 1 - shares, shares
        elif transition.schedule is None:
            shares = (steps / (length + 1))[:, None]
            a, b = steady_weights(shares, self._correlations(first, second)[:, None])
        else:
            schedule, progress = part.of(transition.schedule), (steps / (length + 1))[:, None]
            shares, (a, b) = scheduled_shares(schedule, progress), scheduled_weights(schedule, progress)
        a, b = (weight.astype(np.float32)[:, None, None] for weight in (a, b))
        frames = np.empty((length + 2, *part.mean.shape), np.float32)
        frames[0], frames[-1] = part.samples[source - 1], part.samples[transition.landing]
        frames[1:-1] = a * first + b * second + (1 - a - b) * part.mean
        table = self.gauge.table(frames)

        footage, margin = self.gauge.footage, self.gauge.half_second
        context = [footage[max(0, source - margin) : source], table, footage[transition.landing + 1 :][:margin]]
        dissolve = self._dissolve(transition, first, second, shares) if length else 0.0
        return Tried(transition, table, self.gauge.extremes(np.concatenate(context)), dissolve)

    def showing(self, recording: Recording, pool: Sequence[Tried], run: int) -> Showing:
        """Every transition that the path may take counts, whether this minute takes it or not."""
        rate = self.part.proxy.rate
        region = Region(**vars(recording), transitions=[tried.transition for tried in pool], run=run)
        sources, targets, steps, numbers = Path(region, rate, (0, 0)).first_epoch().T.astype(int)
        starts = np.cumsum([len(self.gauge.footage), *(len(tried.table) for tried in pool)])
        lengths = np.array([transition.length for transition in region.transitions])[numbers]
        rows = np.where(numbers < 0, sources, starts[numbers] + np.where(steps, steps - 1, lengths))
        ratios = self.gauge.ratios(np.concatenate([self.gauge.footage, *(tried.table for tried in pool)])[rows])
        for tried in pool:
            ratios = ratios.worst_of(tried.extremes)
        shown = np.where(2 * steps > lengths, targets, sources)
        dissolves = sum(pool[number].dissolve for number in numbers[steps == 1]) * rate / len(shown)
        return Showing(region, ratios, shown, stutter(shown, rate), dissolves)

    def _correlations(self, first: Array, second: Array) -> Array:
        a, b = (run[:, LEVEL] - self.part.mean[LEVEL] for run in (first, second))
        shared, first_power, second_power = (np.einsum("tks,tks->t", x, y) for x, y in ((a, b), (a, a), (b, b)))
        return shared / (np.sqrt(first_power * second_power) + 1e-6)

    def _moved(self, transition: Transition) -> tuple[Array, Array]:
        source, target, length = transition.source, transition.target, transition.length
        proxy, size = self.part.proxy, np.array(self.part.proxy.previews.shape[:0:-1], np.float32)
        keys = np.linspace(0, length - 1, min(_MOST_FLOWS, 1 + -(-length // _FLOW_EVERY))).round().astype(int)
        flows = [partway(self._flow(source + k, target + k), transition.progress(k + 1)) for k in keys.tolist()]
        shifts = [read_at(flow, self._in_crop) / size for flow in flows]
        first, second = [], []
        for k in range(length):
            key, between = divmod(float(np.interp(k, keys, np.arange(len(keys)))), 1)
            shift = (1 - between) * shifts[int(key)] + between * shifts[min(int(key) + 1, len(keys) - 1)]
            share = transition.progress(k + 1)
            first.append(proxy.sample(source + k, self.part.places, -share * shift))
            second.append(proxy.sample(target + k, self.part.places, (1 - share) * shift))
        return np.array(first), np.array(second)

    def _dissolve(self, transition: Transition, first: Array, second: Array, shares: Array) -> float:
        """A fade is seen where it closes a wider gap than the place would have moved by itself, as at a resting drop."""
        gaps = np.sqrt(np.square(second[:, SOFT] - first[:, SOFT]).mean(axis=1))
        source, target = (self._natural[at : at + transition.length] for at in (transition.source, transition.target))
        seen = np.clip(gaps / (source + target + FAINT_LEVELS) - 0.8, 0, 1)
        fading = shares * (1 - shares) + 1e-6
        return float(np.average((seen * fading).sum(axis=0) / fading.sum(axis=0), weights=self._variety))
