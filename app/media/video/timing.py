"""From the times at which a file's frames show, to frames at one constant rate."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from unstill.app.system.units import standard_rate
from unstill.models.footage import MAX_RATE, MIN_RATE
from unstill.models.planes import Array

T = TypeVar("T")

_WHOLE_RATES = tuple(map(Fraction, (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 24, 25, 30, 50, 60, 90, 100, 120, 240)))
_STANDARD_RATES = (*_WHOLE_RATES, Fraction(48), *(Fraction(1000 * rate, 1001) for rate in (24, 30, 48, 60, 120, 240)))
SCREEN_RATE = Fraction(60)  # more is kept only where a clip needs it throughout
_FINEST_DELAY = Fraction(1, 100)  # a GIF's clock
# Timestamps jitter. A frame is dropped or repeated only when it is this far from its place, in frames.
_SLACK = 0.75
# That slack is forgotten every so many frames, so that reading from there on gives the same ones as from the start.
BLOCK = 64
_WINDOW = 30  # frames, over which jitter evens out


def is_standard(rate: Fraction) -> bool:
    return standard_rate(rate) in _STANDARD_RATES


def steady_rate(times: Array, tick: float, stated: Iterable[Fraction | None] = ()) -> Fraction | None:
    """A stated or standard rate that `times` keep to, as nearly as a clock with this `tick` can tell."""
    rates = (rate for rate in (*stated, *_STANDARD_RATES) if rate and MIN_RATE <= rate <= MAX_RATE)
    numbers = np.arange(len(times))
    # The clock of an AVI counts frames, so a whole tick is a frame that was dropped.
    fitting = (rate for rate in rates if np.ptp(times - numbers / float(rate)) <= min(1.001 * tick, 0.5 / rate))
    return next(map(standard_rate, fitting), None)


def varying_rate(times: Array, tick: float, nominal: Fraction | None) -> Fraction:
    """The standard rate that suits frames which come unevenly: that of most of them, or else of the quicker parts."""
    gaps = np.diff(times)
    usual = gaps[np.abs(gaps / np.median(gaps) - 1) < 0.15]
    if usual.sum() > gaps.sum() / 2:
        rate = 1 / usual.mean()
    else:
        window = min(_WINDOW, 1 + len(gaps) // 4)
        rate = np.quantile(window / (times[window:] - times[:-window]), 0.75)
    if 1 / gaps.mean() < 0.75 * rate:
        rate = min(rate, float(SCREEN_RATE))
    if nominal and abs(nominal / rate - 1) < 0.02 and MIN_RATE <= nominal <= MAX_RATE:
        places = (times - times[0]) * float(nominal)
        if is_standard(nominal) or np.abs(places - places.round()).max() <= tick * nominal:
            return standard_rate(nominal)
    return min(_WHOLE_RATES, key=lambda whole: abs(math.log(whole / rate)))


def evenly(placed: Iterable[tuple[float, T]], first: int) -> Iterator[T]:
    """Frames from number `first` on, given each one's place as a frame number. The last only marks the end."""
    number = None
    for (before, shown), (place, _) in itertools.pairwise(placed):
        if number is None:
            number = math.floor(before + 0.5)
        follows = abs(place - number - 1) <= _SLACK and place // BLOCK == before // BLOCK
        number = number + 1 if follows else math.floor(place + 0.5)
        yield from itertools.repeat(shown, number - first)
        first = max(first, number)


def animation_timing(delays: Sequence[Fraction], *, exact: bool) -> tuple[Fraction, list[int]]:
    """A rate at which every frame shows, and the number at which each one ends.

    If `exact`, each also lasts its own time, however many repeats that takes.
    """
    ends = list(itertools.accumulate(delays))
    unit = math.lcm(*(delay.denominator for delay in delays))
    step = Fraction(math.gcd(*(int(delay * unit) for delay in delays)), unit)
    if rate := _meant_rate(delays, step):
        return rate, list(range(1, len(delays) + 1))
    rate = 1 / max(step, _FINEST_DELAY) if 1 / step >= MIN_RATE else Fraction(1)
    if not exact:
        briefest = min(delays)
        rate = next((whole for whole in _WHOLE_RATES if whole * briefest >= 1 and whole < rate), rate)
    return rate, [math.floor(end * rate + Fraction(1, 2)) for end in ends]


def _meant_rate(delays: Sequence[Fraction], step: Fraction) -> Fraction | None:
    """Writers round a steady rate to their clock: 15 a second to 67 ms each, or 30 to 30, 40 and 30 ms."""
    if max(delays) == step:
        near = (whole for whole in _WHOLE_RATES if abs(step - 1 / whole) < min(Fraction(1, 1000), step / 49))
        return next(near, 1 / step if 1 / step >= MIN_RATE else None)
    tick = min(step, _FINEST_DELAY)
    rate = steady_rate(np.cumsum(np.array([0, *delays[:-1]], float)), float(tick))
    return rate if rate and abs(delays[-1] - 1 / rate) <= tick else None  # the last delay is often a guess
