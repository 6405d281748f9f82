"""What a model file holds, with the checks that a stranger's file must pass."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from unstill.models.blob import Blob
from unstill.models.errors import UnfitInputError
from unstill.models.footage import Footage
from unstill.models.planes import Array

Number = TypeVar("Number", int, float)


class DamagedModelError(UnfitInputError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"the model file is damaged ({cause}); copy it again, or make it again")


@dataclass(frozen=True)
class Contents:
    kind: str
    settings: dict[str, Any]
    arrays: dict[str, Array]
    footage: Footage | None = None
    alpha: Footage | None = None  # of the same size and length as `footage`
    blobs: dict[str, Blob] = field(default_factory=dict)  # members too large to hold in memory

    def array(self, name: str, dtype: DTypeLike, *shape: int | None) -> Array:
        """The named array, which must be finite and of this type and shape. None stands for any length."""
        array = self.arrays.get(name)
        if array is None:
            raise DamagedModelError(f"{name}.npy is missing")
        fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
        if array.dtype != dtype or not fits:
            raise DamagedModelError(f"{name}.npy has the wrong type or shape")
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise DamagedModelError(f"{name}.npy holds values that are not finite")
        return array

    def blob(self, name: str) -> Blob:
        if name not in self.blobs:
            raise DamagedModelError(f"{name} is missing")
        return self.blobs[name]

    def number(self, name: str, low: Number, high: Number) -> Number:
        return checked_number(self.settings, name, low, high)

    def ratio(self, name: str, low: float, high: float) -> Fraction:
        """A setting saved as [numerator, denominator]."""
        match self.settings.get(name):
            case [int(above), int(below)] if 0 < above < 2**31 and 0 < below < 2**31 and low <= above / below <= high:
                return Fraction(above, below)
        raise DamagedModelError(f"{name} is missing or out of range")


def checked_number(table: dict[str, Any], name: str, low: Number, high: Number) -> Number:
    """The named number, which must lie within the bounds, and be whole if they are."""
    value = table.get(name, math.nan)
    if type(value) not in (int, type(low)) or not low <= value <= high:
        raise DamagedModelError(f"{name} is missing or out of range")
    return type(low)(value)
