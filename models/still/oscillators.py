"""Damped oscillators, driven by hashed noise: the linear system behind every motion."""

import math
from fractions import Fraction

import numpy as np

from unstill.models.chance import chance
from unstill.models.memo import memoised
from unstill.models.planes import Array

TICKS = 30  # in a second
_BLOCK = 64  # ticks of noise that are hashed at a time
_FORGOTTEN = 7  # time constants, after which a push has no effect


class Oscillators:
    """Each state is complex, with parts of unit variance. It turns at about its frequency, and its size wanders.

    A state is the recent noise convolved with the impulse response, so no tick depends on another's being found.
    """

    def __init__(self, place: tuple[int | str, ...], frequencies: Array, memories: Array) -> None:
        """`frequencies` are in cycles a tick, and `memories` are time constants in ticks."""
        self._place, self._count = place, len(frequencies)
        ago = np.arange(math.ceil(_FORGOTTEN * memories.max()), 0, -1)[:, None]
        # A double pole, so that the velocity is continuous too and nothing trembles
        response = ago * np.exp((2j * np.pi * frequencies - 1 / memories) * ago)
        self._response = (response / np.linalg.norm(response, axis=0)).astype(np.complex64)
        self._noise = memoised(self._hashed, 2 * (len(ago) // _BLOCK + 3))
        self._state = memoised(self._convolved, 8)

    def at(self, position: Fraction, period: int | None) -> Array:
        """Between ticks, by a cubic B-spline. With a `period`, it repeats after so many."""
        tick, part = divmod(position, 1)
        after, before = float(part), float(1 - part)
        weights = before**3, 4 - 3 * after**2 * (2 - after), 4 - 3 * before**2 * (2 - before), after**3
        return np.array(weights, np.float32) / 6 @ np.array([self._state(tick + n, period) for n in range(4)])

    def _convolved(self, tick: int, period: int | None) -> Array:
        ticks = tick - np.arange(len(self._response))[::-1]
        blocks, rows = np.divmod(ticks % period if period else ticks, _BLOCK)
        needed, which = np.unique(blocks, return_inverse=True)
        noise = np.array([self._noise(block) for block in needed.tolist()])[which, rows]
        return (noise * self._response).sum(axis=0)

    def _hashed(self, block: int) -> Array:
        return chance(*self._place, block).standard_normal((_BLOCK, 2 * self._count), np.float32).view(np.complex64)


def as_basis(shapes: Array) -> Array:
    """Complex mode shapes, with the modes last, in the form that `superposed` takes."""
    return np.ascontiguousarray(shapes.conj(), np.complex64).view(np.float32)


def superposed(basis: Array, states: Array) -> Array:
    """The real part of the sum of each shape times its state. Rows of `states` give as many channels."""
    parts = np.ascontiguousarray(states, np.complex64).view(np.float32)
    return (basis.reshape(-1, basis.shape[-1]) @ parts.T).reshape(*basis.shape[:-1], *states.shape[:-1])
