"""Settings on their way from one value to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from unstill.app.engine.clocks import now
from unstill.models.settings import Values


@dataclass(frozen=True)
class _Glide:
    start: Any
    begins: float
    seconds: float

    def value(self, end: Any, instant: float) -> Any:
        share = min(1.0, (instant - self.begins) / self.seconds)
        if share == 1:
            return end
        eased = share * share * (3 - 2 * share)
        if isinstance(end, tuple):
            return tuple(a + (b - a) * eased for a, b in zip(self.start, end, strict=True))
        return self.start + (end - self.start) * eased


@dataclass(frozen=True)
class Gliding:
    """Glides go by the wall clock, since whoever asks for one is watching."""

    ends: Values
    glides: Mapping[str, _Glide] = field(default_factory=dict)

    def values(self) -> Values:
        instant = now()
        moving = {name: glide.value(self.ends[name], instant) for name, glide in self.glides.items()}
        return {**self.ends, **moving} if moving else self.ends

    def towards(self, ends: Values, seconds: float) -> "Gliding":
        """Numbers that change set out from where they are. Other glides go on, and all else jumps."""
        instant, starts = now(), self.values()
        changed = {name for name in self.ends if ends.get(name) != self.ends[name]}
        glides = {name: self.glides[name] for name in self.glides.keys() - changed if starts[name] != ends[name]}
        for name in changed if seconds else ():
            if _count(starts[name]) == _count(ends.get(name)) > 0:
                glides[name] = _Glide(starts[name], instant, seconds)
        return Gliding(ends, glides)


def _count(value: object) -> int:
    """How many floats it is made of."""
    items = value if isinstance(value, tuple) else (value,)
    return len(items) if all(isinstance(item, float) for item in items) else 0
