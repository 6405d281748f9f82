"""A transition from one recorded frame to another, and what a region shows at one step of its path."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from unstill.models.planes import Array

Share = TypeVar("Share", float, Array)
_LEAST_ROOM = 3  # frames that play through, from a loop's target to its end


@dataclass(frozen=True, eq=False)
class Transition:
    """Both runs of footage play on for `length` frames while one gives way to the other. With none, it is a cut."""

    source: int
    target: int
    length: int
    morphs: bool = False  # whether the two also move onto each other along optical flow
    # For a local switch: uint8 (3, rows, columns) over the picture. When each place begins and ends its own fade,
    # in 255ths of the transition, and how its two runs correlate there.
    schedule: Array | None = None

    @property
    def landing(self) -> int:
        """The first recorded frame that is shown alone again."""
        return self.target + self.length

    @property
    def leap(self) -> int:
        """How many frames back."""
        return self.source - self.target

    @property
    def manner(self) -> str:
        if self.schedule is not None:
            return "switch"
        return "cut" if not self.length else "morph" if self.morphs else "blend"

    def loops_within(self, usable: Array) -> bool:
        """Whether it makes a loop alone, of these recorded frames."""
        played = usable[self.target : self.source + self.length + 1]
        return self.landing < self.source and len(played) >= _LEAST_ROOM and bool(played.all())

    def progress(self, step: float) -> float:
        return step / (self.length + 1)


class Playhead(NamedTuple):
    """The region shows `source`, or is `step` frames into a transition from there to `target`."""

    source: int
    target: int = 0
    step: int = 0  # from 1 to the transition's length
    transition: Transition | None = None

    @property
    def frames(self) -> tuple[int, ...]:
        """The recorded frames that show."""
        return (self.source, self.target) if self.transition else (self.source,)


def steady_weights(share: Share, correlation: Share) -> tuple[Share, Share]:
    """Weights for two deviations from the mean, the second having this share, such that their sum keeps its contrast.

    Broad patches make most of the correlation, and fine detail has none. Taking half of it serves both.
    """
    a, b = 1 - share, share
    norm = np.sqrt(a * a + b * b + np.maximum(correlation, 0) * a * b)
    return a / norm, b / norm


def scheduled_shares(schedule: Array, progress: float | Array) -> Array:
    """How far each place of a local switch has gone over to the target."""
    begin, end = schedule[:2] / np.float32(255)
    return np.clip((progress - begin) / np.maximum(end - begin, np.float32(1e-3)), 0, 1)


def scheduled_weights(schedule: Array, progress: float | Array) -> tuple[Array, Array]:
    return steady_weights(scheduled_shares(schedule, progress), schedule[2] * np.float32(2 / 255))


def morph_share(step: float, length: int) -> float:
    """The pictures change over faster than the shapes move, so that what the flow misses shows twice only briefly."""
    x = min(max((step - 1) / max(length - 1, 1), 0), 1)
    return x * x * (3 - 2 * x)
