"""Which two copies of the photo each place shows, and how old they are: Neyret's advected textures.

Copy `k` is the whole photo, carried along the flow, and is in about its own place `k` lives into the run. A place's
phase says which copy it shows. Phases differ from place to place, so there is no moment at which everything fades;
ages don't, so no copy is stretched. Even and odd copies take turns, and each is exchanged while it is hidden.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import cv2
import numpy as np

from unstill.models.chance import chance
from unstill.models.planes import Array
from unstill.models.still.images import ramp
from unstill.models.still.oscillators import TICKS, Oscillators, as_basis, superposed
from unstill.models.still.velocity import shifts_at

FADE = 0.4  # of a life, in which one copy gives way to the next
STAGGER = 0.6  # lives, either way
SLIP = 0.25  # lives, by which a copy may be early or late
OLDEST = 0.5 + FADE / 2 + STAGGER + SLIP  # lives, either way
_WAVES, _TICKS_A_LIFE, _MEMORY = 12, 16, 1.5  # the stagger's; it keeps its pattern for about so many lives


@dataclass(frozen=True, eq=False)
class Current:
    """A flow, on a lattice."""

    life: float  # seconds
    points: Array
    streamlines: Array  # for ages of up to `OLDEST` lives: see `velocity.streamlines`
    aside: Array  # the farthest that a copy lies to one side of its own place
    inflow: Array  # positive where it comes in, and negative where it leaves: copies that are read inside show there
    drift: Array  # the mean velocity
    patch: float  # pixels from one patch of a copy to the next


class Lives:
    def __init__(self, current: Current, place: tuple[int | str, ...]) -> None:
        self._current, self._place = current, place
        random = chance(*place, "stagger")
        headings = np.pi * (np.arange(_WAVES) + random.random(_WAVES)) / _WAVES
        waves = np.array([np.cos(headings), np.sin(headings)]) * random.uniform(0.6, 1.2, _WAVES) / current.patch
        self._basis = as_basis(np.exp(-2j * np.pi * current.points @ waves) / _WAVES**0.5)
        # Filtering keeps more contrast at some fractions of a pixel than at others, so each place has its own.
        self._dither = random.uniform(-0.3, 0.3, current.points.shape).astype(np.float32)
        # The pattern rides on the flow, so that a seam passes with the water and doesn't stand in it.
        turns = current.drift @ waves * current.life / _TICKS_A_LIFE
        self._stagger = Oscillators((*place, "phases"), turns, np.full(_WAVES, _MEMORY * _TICKS_A_LIFE))

    def at(self, position: Fraction, period: int | None) -> tuple[Array, Array, Array]:
        """Where the even copy is read, where the odd one is, and the odd one's share."""
        current, ticks = self._current, Fraction(self._current.life * TICKS)
        count = max(1, round(period / ticks)) if period else None  # a loop holds whole lives
        if period and count:
            position, ticks = position % period, Fraction(period, count)
        pair, within = divmod(position / ticks, 2)
        states = self._stagger.at(position / ticks * _TICKS_A_LIFE, count and count * _TICKS_A_LIFE)
        first, part = 2 * pair - 2, float(within) + 2  # the first copy that can show is even
        phase = part + _gentle(STAGGER * np.tanh(0.8 * superposed(self._basis, states) + current.inflow))
        chances = np.array([_chances(self._place, (first + n) % count if count else first + n) for n in range(7)])
        shifts = []
        for odd in (0, 1):
            copy = 2 * np.rint((phase - odd) / 2).astype(np.intp) + odd
            slip, side = chances.astype(np.float32).T[:, copy, None]
            age = ((part - copy[..., None]).astype(np.float32) + SLIP * slip) * (ticks / TICKS / current.life / OLDEST)
            shifts.append(shifts_at(current.streamlines, age) + side * current.aside + self._dither)
        return shifts[0], shifts[1], ramp(1 - np.abs(phase % 2 - 1), 0.5 - FADE / 2, 0.5 + FADE / 2)


def _gentle(phases: Array) -> Array:
    """With no step between neighbours so steep that one shows a copy while the other exchanges it."""
    steepest = (1 - FADE) / 2
    for _ in range(math.ceil(2 * STAGGER / steepest)):
        phases = np.minimum(phases, cv2.erode(phases, np.ones((3, 3), np.uint8)) + steepest)
    return phases


@lru_cache(256)
def _chances(place: tuple[int | str, ...], copy: int) -> tuple[float, float]:
    """How late a copy is, and how far to one side, from −1 to 1."""
    slip, side = chance(*place, "copy", copy).uniform(-1, 1, 2)
    return slip, side
