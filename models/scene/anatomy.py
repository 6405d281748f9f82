"""What a scene model has learned, in a form that can be drawn."""

from dataclasses import dataclass
from typing import Protocol

from unstill.models.model import ModelData
from unstill.models.planes import Array

STILL = -1


@dataclass(frozen=True, eq=False)
class Anatomy:
    picture: Array  # a frame in the model's layout
    regions: Array  # (rows, columns) over the picture, at any size: a region's number, or STILL
    outlines: Array  # bool, (frames, rows, columns) at any size: where the moving shapes are, through the footage
    eigenvalues: list[Array]  # complex, of each region's systems


class Anatomical(ModelData, Protocol):
    """A scene model, by any method."""

    def anatomy(self) -> Anatomy: ...
