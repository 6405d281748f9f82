"""Randomness that is hashed from its place, so that any moment can be reached without playing up to it."""

import hashlib

import numpy as np

from unstill.models.planes import Array


def chance(*place: int | str) -> np.random.Generator:
    """A generator that depends on `place` alone: a seed, a purpose, a region, an epoch."""
    digest = hashlib.blake2b("/".join(map(str, place)).encode(), digest_size=16).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest, "little")))


def pick(random: np.random.Generator, odds: Array) -> int:
    """An index, by its odds. If none has any, the first."""
    sums = np.cumsum(odds)
    return int(np.searchsorted(sums, (1 - random.random()) * sums[-1]))
