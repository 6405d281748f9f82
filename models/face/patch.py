"""A part of an avatar that is drawn at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from unstill.models.planes import Array


@dataclass(frozen=True, eq=False)
class Patch:
    """Triangles whose corners each blend the same number of views."""

    vertices: Array  # for each corner, the head's vertex that it is, or lies nearest to
    points: Array
    taps: Array  # (corners, views, 4): a place in the atlas, a weight, and a gain of brightness
    triangles: Array

    @classmethod
    def joined(cls, patches: Sequence[Self]) -> Self:
        firsts = np.cumsum([0, *(len(patch.points) for patch in patches[:-1])])
        fields = ((p.vertices, p.points, p.taps, p.triangles + first) for p, first in zip(patches, firsts, strict=True))
        return cls(*map(np.concatenate, zip(*fields, strict=True)))
