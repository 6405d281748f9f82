"""How soon, and how plainly, paths show the same footage again. A path is its recorded frame at each frame."""

from collections.abc import Sequence

import numpy as np

from unstill.models.planes import Array

STUTTER_SECONDS = 2.5
MEMORY_SECONDS = 2.0  # of the picture, that a viewer would recognise
RECOGNISED = 0.65  # the share of that time and of the motion that must be the same
HORIZON_SECONDS = 30


def stutter(shown: Array, rate: float) -> float:
    """The share of the time that replays what was shown a moment ago."""
    order = np.argsort(shown, kind="stable")
    again = (np.diff(shown[order]) == 0) & (np.diff(order) <= STUTTER_SECONDS * rate)
    return float(again.sum() / len(shown))


def repeat_seconds(paths: Sequence[Array], shares: Array, rate: float) -> float | None:
    """How long ago a typical moment of the whole picture was last seen, or None if not within the horizon.

    `shares` are the regions' shares of the motion.
    """
    shown = np.array([path[: min(map(len, paths))] for path in paths])
    horizon, window = min(round(HORIZON_SECONDS * rate), shown.shape[1] // 2), max(1, round(MEMORY_SECONDS * rate))
    present = shown[:, horizon:]
    recognised = np.zeros(max(1, present.shape[1] - window), bool)
    for lag in range(1, horizon):
        same = np.cumsum(shares @ (shown[:, horizon - lag : -lag] == present))
        recognised |= (same[window:] - same[:-window]) > RECOGNISED * window
        if recognised.mean() >= 0.5:
            return lag / rate
    return None
