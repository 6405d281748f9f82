"""What the trials found about a whole scene, and what to tell its maker."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from unstill.models.scene.closed_loop.recurrence import HORIZON_SECONDS

# Each fault as a viewer would put it. A model file lists them in this order.
FAULTS = {
    "pop": "it jumps at transitions",
    "fade": "it goes soft at transitions",
    "ghost": "things show twice at transitions",
    "motion": "it moves more, or less, than the footage",
    "detail": "it is softer, or grainier, than the footage",
    "flow": "what travels is set back at transitions",
    "stutter": "it replays the same moment within seconds",
    "dissolve": "things fade in and out at transitions",
}
LONG_SECONDS = 25.0  # of footage, beyond which more is little help


@dataclass(frozen=True)
class Verdict:
    faults: Sequence[str]
    repeat_seconds: float | None  # None if nothing is recognised within the horizon

    def facts(self, footage_seconds: float) -> dict[str, Any]:
        return {
            "clean": not self.faults,
            "faults": list(self.faults),
            "repeats_after": None if self.repeat_seconds is None else round(self.repeat_seconds, 1),
            "quality": self._summary(),
            "advice": self._advice(footage_seconds),
        }

    def _summary(self) -> str:
        looks = "not clean: " + "; ".join(FAULTS[name] for name in self.faults) if self.faults else "clean"
        if self.repeat_seconds is None:
            return f"the scene is {looks}. No repeat shows in a trial that looks back {HORIZON_SECONDS} s"
        return f"the scene is {looks}. It repeats after about {self.repeat_seconds:.0f} s"

    def _advice(self, footage_seconds: float) -> str | None:
        if not self.faults and self.repeat_seconds is None:
            return None
        if footage_seconds < LONG_SECONDS:
            return "a longer clip would help, up to 30 s, in which things come back to how they were"
        return "another part of the clip may help (--start), or a --mask that holds the slowest parts still"
