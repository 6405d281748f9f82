"""A layer's settings, each declared once. Flags, the Python interface and the docs all read the declaration."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from unstill.models.errors import UnfitInputError

Values: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """A number, or with `per_region` a list that has a number for each of the first regions."""

    name: str
    default: float
    low: float
    high: float
    help: str
    per_region: bool = False

    def checked(self, value: object) -> float | tuple[float, ...]:
        if not self.per_region:
            return self._number(value)
        if not isinstance(value, list | tuple):
            raise UnfitInputError(f"{self.name} is {value!r}; give a list with a number for each region")
        return tuple(map(self._number, value))

    def _number(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not self.low <= value <= self.high:
            raise UnfitInputError(f"{self.name} is {value!r}; give a number from {self.low:g} to {self.high:g}")
        return float(value)


def resolve(declared: Sequence[Setting], given: Values) -> dict[str, Any]:
    """Every declared setting's value: the given one, checked, or else its default."""
    known = {setting.name: setting for setting in declared}
    for name in given.keys() - known.keys():
        nearest = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {nearest[0]}?" if nearest else f"it has {', '.join(known)}"
        raise UnfitInputError(f"this model has no setting {name}; {hint}")
    defaults = {setting.name: () if setting.per_region else setting.default for setting in declared}
    return defaults | {name: known[name].checked(value) for name, value in given.items()}


SPEED = Setting("speed", 1.0, 0.0, 16.0, "how fast it plays, against the footage")
LIVELINESS = Setting("liveliness", 1.0, 0.0, 1.0, "how much it moves, from still to full")
REGION_SPEED = Setting("region_speed", 1.0, 0.0, 16.0, "each region's speed, times the scene's", per_region=True)
REGION_LIVELINESS = Setting(
    "region_liveliness", 1.0, 0.0, 1.0, "each region's liveliness, times the scene's", per_region=True
)
SCENE_SETTINGS = (SPEED, LIVELINESS, REGION_SPEED, REGION_LIVELINESS)
