"""One calm body: it leans after the head, breathes, and keeps to the edges at which its picture cuts it."""

import math
from fractions import Fraction

import numpy as np

from unstill.models.face.expressions import smoothstep
from unstill.models.face.head import Head
from unstill.models.face.landmarks import CHIN, COUNT
from unstill.models.planes import Array

# In spans
_SHOULDERS, _HIPS = 0.8, 5.0  # below the chin
_PINNED = 1.2  # from an edge
_RISE, _SWELL = 0.012, 0.003
_BREATH_SECONDS = Fraction(13, 3)


def breath(time: Fraction, loop: Fraction | None) -> float:
    """From −1 to 1."""
    seconds = loop / max(1, round(loop / _BREATH_SECONDS)) if loop else _BREATH_SECONDS
    return math.sin(2 * math.pi * (time / seconds % 1))


class Body:
    def __init__(self, head: Head, low: Array, high: Array) -> None:
        """`low` and `high` are the corners of its picture."""
        self._rest, span, on_head = head.outer, head.rest.span, head.on_head[:, None]
        aside, below = ((head.outer - head.rest_face[CHIN]) / span).T
        room = np.column_stack([np.minimum(head.outer - low, high - head.outer)[:, 0], high[1] - head.outer[:, 1]])
        loose = smoothstep(0, _PINNED * span, room) * smoothstep(_HIPS, _SHOULDERS, below)[:, None]
        self._loose = on_head + (1 - on_head) * loose
        self._breath = (1 - on_head) * loose * span * np.column_stack([_SWELL * aside, np.full_like(aside, -_RISE)])

    def settled(self, points: Array, breath: float) -> Array:
        """The mesh's vertices, from where the head would take them."""
        moved = self._loose * (points[COUNT:] - self._rest) + breath * self._breath
        return np.vstack([points[:COUNT], self._rest + moved])
