"""What every source of audio offers, and where a tick falls in it."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from unstill.models.planes import Array

SAMPLE_RATE = 48000


class Audio(Protocol):
    def read(self, start: int, count: int) -> Array:
        """Stereo float32 shaped (count, 2). Any thread may ask for any range, and gets the same each time."""


class Finite(Audio, Protocol):
    length: int


def sample_at(index: int, rate: Fraction) -> int:
    """Where frame `index` begins. It is worked out afresh from the index, so no rounding adds up."""
    return round(index * SAMPLE_RATE / rate)


def silence(count: int) -> Array:
    return np.zeros((count, 2), np.float32)


def from_blocks(block: Callable[[int], Array], size: int, start: int, count: int) -> Array:
    """A new array, from audio that is made in numbered blocks of one size."""
    numbers = range(start // size, (start + max(count, 1) - 1) // size + 1)
    return np.concatenate([block(n)[max(start - n * size, 0) : start + count - n * size] for n in numbers])


class Silence:
    def read(self, start: int, count: int) -> Array:
        return silence(count)


@dataclass(frozen=True)
class Shifted:
    """`audio`, from sample `start` on."""

    audio: Audio
    start: int

    def read(self, start: int, count: int) -> Array:
        return self.audio.read(self.start + start, count)
