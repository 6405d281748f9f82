"""What the trials found about a whole scene, and what to tell its maker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from unstill.models.contents import Contents, DamagedModelError
from unstill.models.scene.closed_loop.recurrence import HORIZON_SECONDS

# Each fault as a viewer would put it.
FAULTS = {
    "pop": "it jumps at transitions",
    "fade": "it goes soft at transitions",
    "ghost": "things show twice at transitions",
    "motion": "it moves more, or less, than the footage",
    "detail": "it is softer, or grainier, than the footage",
    "flow": "what travels is held back",
    "stutter": "it replays the same moment within seconds",
    "cohesion": "parts that changed together no longer do",
    "strange": "shapes break up at transitions",
    "dissolve": "things fade in and out at transitions",
}
LONG_SECONDS = 25.0  # of footage, beyond which more is little help


@dataclass(frozen=True)
class Verdict:
    faults: Sequence[str]
    repeat_seconds: float | None  # None if nothing is recognised within the horizon

    @classmethod
    def restore(cls, contents: Contents) -> Self:
        faults = contents.settings.get("faults")
        if not isinstance(faults, list):
            raise DamagedModelError("faults is missing or out of range")
        return cls([name for name in FAULTS if name in faults], contents.number("repeats_after", 0.0, 1e6) or None)

    def saved(self) -> dict[str, Any]:
        return {"faults": list(self.faults), "repeats_after": self.repeat_seconds or 0}

    def info(self, footage_seconds: float) -> dict[str, Any]:
        return {
            "clean": not self.faults,
            "faults": list(self.faults),
            "repeats_after": None if self.repeat_seconds is None else round(self.repeat_seconds, 1),
            "quality": self._summary(),
            "advice": self._advice(footage_seconds),
        }

    def _summary(self) -> str:
        looks = f"not clean ({'; '.join(FAULTS[name] for name in self.faults)})" if self.faults else "clean"
        if self.repeat_seconds is None:
            return f"the scene is {looks}, and shows no repeat within {HORIZON_SECONDS} s"
        return f"the scene is {looks}, and repeats after about {self.repeat_seconds:.0f} s"

    def _advice(self, footage_seconds: float) -> str | None:
        if not self.faults and (self.repeat_seconds or math.inf) > HORIZON_SECONDS:
            return None
        if footage_seconds < LONG_SECONDS:
            return "a longer clip would help, up to 30 s, in which things come back to how they were"
        return "another part of the clip may help (--start), or a --mask that holds the slowest parts still"


@dataclass(frozen=True)
class Untried:
    """All that a model of format 1 knows of itself."""

    repeats: bool

    @classmethod
    def restore(cls, contents: Contents) -> Self:
        return cls(bool(contents.number("repeats", 0, 1)))

    def saved(self) -> dict[str, Any]:
        return {"repeats": int(self.repeats)}

    def info(self, footage_seconds: float) -> dict[str, Any]:
        advice = (
            "this footage seldom comes back to an earlier state, so the scene will repeat; a longer clip would help"
        )
        quality = "the scene was learned by an earlier release, and not measured; learn it again for a cleaner one"
        unknown = dict.fromkeys(("clean", "faults", "repeats_after"))
        return {**unknown, "quality": quality, "advice": advice if self.repeats else None}
