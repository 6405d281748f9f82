"""What a user marks on a photo."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from unstill.models.planes import Array


@dataclass(frozen=True, eq=False)
class Marks:
    arrows: Array  # float32 (count, 4): a place and its velocity, in fractions of the picture's width and height
    paint: Mapping[str, Array]  # by motion: a boolean mask, as it was given. A flow may have none
    root: str = "auto"

    def arrows_in(self, shape: tuple[int, ...]) -> Array:
        """In pixels."""
        return self.arrows * np.tile(shape[1::-1], 2)
