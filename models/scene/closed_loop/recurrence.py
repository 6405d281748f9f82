"""How soon, and how plainly, paths show the same footage again. A path is its recorded frame at each frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unstill.models.planes import Array

STUTTER_SECONDS = 2.5
REPLAY_SECONDS = 0.3  # a briefer one is not recognised
MEMORY_SECONDS = 2.0  # of the picture, that a viewer would recognise
RECOGNISED = 0.7  # the correlation at which they would
HORIZON_SECONDS = 30
_GLANCES = 10  # a second


def stutter(shown: Array, rate: float) -> float:
    """The share of the time that replays what was shown a moment ago."""
    order = np.argsort(shown, kind="stable")
    again = (np.diff(shown[order]) == 0) & (np.diff(order) <= STUTTER_SECONDS * rate)
    lags = np.zeros(len(shown), int)
    lags[order[1:]] = np.diff(order) * again
    edges = np.flatnonzero(np.diff(lags, prepend=-1, append=-1))
    lengths = np.diff(edges)[lags[edges[:-1]] > 0]
    return float(lengths[lengths > REPLAY_SECONDS * rate].sum() / len(shown))


def change_likeness(gram: Array, rate: float) -> Array:
    """The correlation between how every two recorded frames go on, over a tenth of a second."""
    frames = np.arange(len(gram))
    after = np.minimum(frames + max(1, round(rate / 10)), frames[-1])
    changes = (gram[after] - gram)[:, after] - (gram[after] - gram)
    sizes = np.sqrt(np.maximum(np.diag(changes), 0)) + 1e-6
    return (changes / np.outer(sizes, sizes)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Echoes:
    """How well stretches of two seconds match those before them, shaped (stretches, lags)."""

    matches: Array
    lags: Array  # in seconds

    @classmethod
    def of(cls, shown: Array, likeness: Array, rate: float) -> "Echoes":
        """`shown` lasts twice the horizon."""
        horizon, glance = round(HORIZON_SECONDS * rate), max(1, round(rate / _GLANCES))
        window = max(1, round(MEMORY_SECONDS * rate / glance))
        times, lags = np.arange(horizon, min(2 * horizon, len(shown)), glance), np.arange(window * glance, horizon)
        sums = np.cumsum(likeness[shown[times, None], shown[times[:, None] - lags]], axis=0)
        return cls((sums[window:] - sums[:-window]) / window, lags / rate)

    @classmethod
    def together(cls, parts: Sequence["Echoes"], shares: Array) -> "Echoes":
        """Of the whole picture, from its regions and their shares of its motion."""
        return cls(np.tensordot(shares, [part.matches for part in parts], 1), parts[0].lags)

    @property
    def repeat(self) -> float:
        """A typical stretch's best match: 1 for a loop."""
        return float(np.median(self.matches.max(axis=1)))

    @property
    def seconds(self) -> float | None:
        """How long ago a typical stretch was last seen, or None if not within the horizon."""
        seen = np.logical_or.accumulate(self.matches > RECOGNISED, axis=1).mean(axis=0) >= 0.5
        return float(self.lags[seen.argmax()]) if seen.any() else None
