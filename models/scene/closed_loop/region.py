"""What is learned about one region."""

from dataclasses import dataclass

import numpy as np

from unstill.models.planes import Array

STATES, ORDER = 12, 2
RELUCTANCE_STEPS = 4  # in each factor of e
NEVER = 255


@dataclass(frozen=True, eq=False)
class Region:
    states: Array  # float32 (frames, STATES): the recorded path, on the region's principal components
    system: Array  # float32 (STATES, STATES × ORDER): predicts the next state from the last ones
    reluctance: (
        Array  # uint8 (frames, frames): −log of the odds of crossing from one moment to another, against going on
    )
    usable: Array  # bool (frames,): false while something passes through that must be left out
    blend: int  # frames that a crossing takes
    hold: int  # frames after it in which no other begins
    morphs: bool  # whether it holds shapes, which move along optical flow as they cross

    @property
    def is_quick(self) -> bool:
        """Whether it changes shape too fast for optical flow to rein in. Less liveliness then slows it instead."""
        return self.morphs and self.blend <= 2

    @property
    def odds(self) -> Array:
        return np.exp(np.arange(NEVER + 1) / -RELUCTANCE_STEPS)[self.reluctance]
