"""Numbers as functions of time, each with its integral, so that a rate that follows one can be sought exactly.

Arithmetic on a curve gives a curve, so a player's formula for a rate serves for plain numbers and for curves.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np

from unstill.models.chance import chance
from unstill.models.planes import Array

Rate: TypeAlias = "float | Fraction | Curve"

_LEAST_GRAIN, _GRAINS_A_BEND = 1 / 50, 16
_CHUNK = 4096  # grains that are summed at a time
_KNOTS = 16  # of a wander, that add up to nothing


class Curve:
    def at(self, times: Array) -> Array:
        raise NotImplementedError

    @property
    def origin(self) -> float:
        """The run's time when its scene's turn began, if it depends on that."""
        return 0.0

    @property
    def grain(self) -> float:
        """Seconds within which it is nearly straight."""
        raise NotImplementedError

    def value(self, time: float) -> float:
        return float(self.at(np.array([time]))[0])

    def integral(self, time: float) -> float:
        """From 0. With no formula, it is the trapezium rule on a fixed grid, and the first far seek sums it all."""
        sums, grain = self._sums, max(self.grain, _LEAST_GRAIN)
        chunk, within = divmod(max(time, 0) / grain, _CHUNK)
        while len(sums.before) <= chunk:
            sums.before.append(sums.before[-1] + self._summed(len(sums.before) - 1, grain)[1][-1])
        (values, areas), (index, part) = self._summed(int(chunk), grain), divmod(within, 1)
        first, second = values[int(index) : int(index) + 2]
        return grain * float(sums.before[int(chunk)] + areas[int(index)] + part * (first + part * (second - first) / 2))

    @cached_property
    def _sums(self) -> "_Sums":
        return _Sums()

    def _summed(self, chunk: int, grain: float) -> tuple[Array, Array]:
        if self._sums.latest is None or self._sums.latest[0] != chunk:
            values = self.at((chunk * _CHUNK + np.arange(_CHUNK + 1)) * grain)
            self._sums.latest = chunk, values, np.r_[0, np.cumsum(values[1:] + values[:-1]) / 2]
        return self._sums.latest[1:]

    def __mul__(self, other: Rate) -> "Curve":
        return _Combined(operator.mul, self, other) if isinstance(other, Curve) else _Scaled(self, float(other))

    def __add__(self, other: Rate) -> "Curve":
        return _Combined(operator.add, self, other if isinstance(other, Curve) else Keys((0,), (float(other),)))

    def __truediv__(self, other: Rate) -> "Curve":
        return _Combined(operator.truediv, self, other) if isinstance(other, Curve) else self * (1 / other)

    def __rtruediv__(self, other: float | Fraction) -> "Curve":
        return Keys((0,), (float(other),)) / self

    __rmul__, __radd__ = __mul__, __add__


@dataclass
class _Sums:
    before: list[float] = field(default_factory=lambda: [0.0])  # each chunk
    latest: tuple[int, Array, Array] | None = None  # a chunk, its values, and the areas up to each


@dataclass(frozen=True)
class Keys(Curve):
    """Keyframes. With no `period` it holds the first value before them, and the last after."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    eased: bool = True
    period: float | None = None  # with which the last leads to the first again

    def at(self, times: Array) -> Array:
        values = self._table[1]
        index, share = self._place(times % self.period if self.period else times)
        return values[index] + (values[index + 1] - values[index]) * (smoothstep(share) if self.eased else share)

    def integral(self, time: float) -> float:
        if self.period is None:
            return self._area(time) - self._area(0)
        turns, within = divmod(time, self.period)
        return turns * (self._area(self.period) - self._area(0)) + self._area(within) - self._area(0)

    @property
    def grain(self) -> float:
        knots, values, _ = self._table
        return float(np.diff(knots)[np.diff(values) != 0].min(initial=3600)) / _GRAINS_A_BEND

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """With a knot more at each end, and the area up to each knot."""
        times, values, period = self.times, self.values, self.period
        ends = (times[-1] - period, times[0] + period) if period else (times[0] - 1, times[-1] + 1)
        knots = np.array([ends[0], *times, ends[1]], float)
        levels = np.array([values[-1 if period else 0], *values, values[0 if period else -1]])
        return knots, levels, np.r_[0, np.cumsum(np.diff(knots) * (levels[1:] + levels[:-1]) / 2)]

    def _place(self, times: Array) -> tuple[Array, Array]:
        """Beyond the ends the share leaves 0 to 1, but there both values are the same."""
        knots = self._table[0]
        index = (np.searchsorted(knots, times, "right") - 1).clip(0, len(knots) - 2)
        return index, (times - knots[index]) / np.maximum(knots[index + 1] - knots[index], 1e-9)

    def _area(self, time: float) -> float:
        (knots, values, areas), (index, share) = self._table, self._place(np.array(time))
        risen = _under_smoothstep(share) if self.eased else share**2 / 2
        mean = values[index] * share + (values[index + 1] - values[index]) * risen
        return float(areas[index] + (knots[index + 1] - knots[index]) * mean)


@dataclass(frozen=True)
class Sine(Curve):
    """A sine that sets out from `first`."""

    first: float
    second: float
    period: float

    def at(self, times: Array) -> Array:
        return self.first + (self.second - self.first) * np.sin(np.pi * (times / self.period % 1)) ** 2

    def integral(self, time: float) -> float:
        swing = math.sin(math.tau * (time / self.period % 1)) * self.period / math.tau
        return (self.first + self.second) / 2 * time - (self.second - self.first) / 2 * swing

    @property
    def grain(self) -> float:
        return self.period / 2 / _GRAINS_A_BEND


@dataclass(frozen=True)
class Wander(Curve):
    """Smooth noise: it eases from one hashed height to the next, every half `period`.

    Each run of heights is balanced about the middle, so the integral needs no more than the present run.
    """

    low: float
    high: float
    period: float
    place: tuple[int | str, ...]  # see `chance`
    knots: int | None = None  # after which it repeats

    def at(self, times: Array) -> Array:
        index, share = np.divmod(2 * times / self.period, 1)
        first, second = self._heights(np.stack([index, index + 1]).astype(np.int64))
        return self._scaled(1, first + (second - first) * smoothstep(share))

    def integral(self, time: float) -> float:
        index, share = divmod(2 * time / self.period, 1)
        run, within = divmod(int(index), self.knots or _KNOTS)
        start, first, second = self._heights(np.array([0, index, index + 1], np.int64))
        whole = self._run(run)[:within].sum() + (first - start) / 2
        area = whole + first * share + (second - first) * _under_smoothstep(np.array(share))
        return float(self._scaled(time, area * self.period / 2))

    @property
    def grain(self) -> float:
        return self.period / 2 / _GRAINS_A_BEND

    def _scaled(self, middles: float, swings: Array) -> Array:
        return (self.low + self.high) / 2 * middles + (self.high - self.low) / 2 * swings

    def _heights(self, indices: Array) -> Array:
        runs, within = np.divmod(indices, self.knots or _KNOTS)
        needed, which = np.unique(runs, return_inverse=True)
        return np.array([self._run(run) for run in needed.tolist()])[which.reshape(runs.shape), within]

    def _run(self, number: int) -> Array:
        return _balanced((*self.place, 0 if self.knots else number), self.knots or _KNOTS)


@dataclass(frozen=True)
class Follower(Curve):
    """From `quiet` to `loud`, by a level from 0 to 1."""

    quiet: float
    loud: float
    level: Callable[[Array], Array]

    @property
    def grain(self) -> float:
        return _LEAST_GRAIN

    def at(self, times: Array) -> Array:
        return self.quiet + (self.loud - self.quiet) * self.level(times)


@dataclass(frozen=True)
class Delayed(Curve):
    """`curve` from its time `since` on, after `lead` seconds at the value that it has there."""

    curve: Curve
    lead: float
    since: float

    @property
    def origin(self) -> float:
        return self.since

    def at(self, times: Array) -> Array:
        return self.curve.at(np.maximum(times - self.lead, 0) + self.origin)

    def integral(self, time: float) -> float:
        before, first = self._at_origin
        return min(time, self.lead) * first + self.curve.integral(max(time - self.lead, 0) + self.origin) - before

    @property
    def grain(self) -> float:
        return self.curve.grain

    @cached_property
    def _at_origin(self) -> tuple[float, float]:
        return self.curve.integral(self.origin), self.curve.value(self.origin)


@dataclass(frozen=True)
class _Scaled(Curve):
    curve: Curve
    factor: float

    @property
    def origin(self) -> float:
        return self.curve.origin

    def at(self, times: Array) -> Array:
        return self.factor * self.curve.at(times)

    def integral(self, time: float) -> float:
        return self.factor and self.factor * self.curve.integral(time)

    @property
    def grain(self) -> float:
        return self.curve.grain


@dataclass(frozen=True)
class _Combined(Curve):
    operation: Callable[[Array, Array], Array]
    first: Curve
    second: Curve

    @property
    def origin(self) -> float:
        return max(self.first.origin, self.second.origin)

    def at(self, times: Array) -> Array:
        return self.operation(self.first.at(times), self.second.at(times))

    @property
    def grain(self) -> float:
        return min(self.first.grain, self.second.grain)


def exact(rate: Rate) -> "Fraction | Curve":
    return rate if isinstance(rate, Curve) else Fraction(rate)


def smoothstep(share: Array) -> Array:
    return share * share * (3 - 2 * share)


def _under_smoothstep(share: Array) -> Array:
    return share**3 * (1 - share / 2)


@lru_cache(256)
def _balanced(place: tuple[int | str, ...], count: int) -> Array:
    random = chance(*place)
    half = random.random(count // 2)
    return random.permutation(np.r_[half, -half, [0] * (count % 2)])
