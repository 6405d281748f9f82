"""What ripples and sway share: a field of shifts that is a sum of modes, with the wind for its strength."""

from dataclasses import dataclass

import cv2
import numpy as np

from unstill.models.planes import Array
from unstill.models.still.area import CELL, Area
from unstill.models.still.images import depth_in
from unstill.models.still.oscillators import superposed

FARTHEST = 0.06  # units: no shift is longer
_STRETCH = 0.4  # the longest shift, as a share of the way to something still


@dataclass(frozen=True, eq=False)
class Modes:
    pitch: int  # of its lattice's rows
    hertz: Array
    memories: Array  # in seconds
    basis: Array  # see `as_basis`
    mixing: Array  # complex (channels, modes): what each adds to the shift across, the shift down and any shading
    reach: Array  # on the lattice: the longest shift
    lean: Array | None = None  # on the lattice: the shift for each unit of wind above the usual
    shading: Array | None = None  # on the lattice: a factor for that channel

    def field(self, states: Array, gusts: Array, strength: float) -> list[Array]:
        """The shift across and down, in pixels, and any gain in light. `gusts` has a value for each column."""
        channels: list[Array] = list(cv2.split(superposed(self.basis, self.mixing * states)))
        for channel in channels:
            channel *= strength * gusts
        if self.lean is not None:
            for channel, lean in zip(channels, self.lean, strict=True):
                channel += strength * (gusts - 1) * lean
        # Shifts level off as they near their reach, so nothing folds, and nothing still is ever read.
        held = self.reach / np.sqrt(self.reach**2 + channels[0] ** 2 + channels[1] ** 2 + np.float32(1e-9))
        shaded = [] if self.shading is None else [channels[2] * self.shading]
        return [channels[0] * held, channels[1] * held, *shaded]


def reach_within(mask: Array, area: Area, pitch: int) -> Array:
    """On a lattice. A field is straight between its points, so each counts the nearest to an edge round it."""
    depth = cv2.erode(depth_in(mask), np.ones((pitch + 1, CELL + 1), np.uint8))
    return np.minimum(_STRETCH * area.sampled(depth, pitch), np.float32(FARTHEST * area.unit))
