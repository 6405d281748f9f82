"""How far wind can change a scene's motion, and what to tell its maker."""

from dataclasses import dataclass
from typing import Any, Self

from unstill.models.contents import Contents

MOST_MOTION = 1000.0  # times as filmed, and its inverse is the least
LITTLE, WIDE = 1.25, 1.5  # motion at wind 1 over that at 0


@dataclass(frozen=True)
class WindRange:
    """Motion at wind 0 and at wind 1, against that as filmed."""

    calmest: float
    liveliest: float

    @classmethod
    def restore(cls, contents: Contents) -> Self | None:
        if "calmest" not in contents.settings:
            return None
        return cls(*(contents.number(name, 1 / MOST_MOTION, MOST_MOTION) for name in ("calmest", "liveliest")))

    def saved(self) -> dict[str, Any]:
        return {"calmest": self.calmest, "liveliest": self.liveliest}

    def info(self) -> dict[str, Any]:
        ratio = self.liveliest / self.calmest
        numbers = {"calmest": round(self.calmest, 2), "liveliest": round(self.liveliest, 2), "ratio": round(ratio, 2)}
        advice = "for more, choose --start and --duration to hold a gust and a lull, each of 4 s or more"
        words = f"motion goes from {self.calmest:.2f} times as filmed at 0 to {self.liveliest:.2f} times at 1"
        if ratio == 1:
            words = f"no range: it has no calmer or livelier part that plays cleanly, so wind changes nothing; {advice}"
        elif ratio < LITTLE:
            words = f"little range: {words}; {advice}"
        else:
            words = f"{'some' if ratio < WIDE else 'a wide'} range: {words}"
        return {"wind": words, "wind_range": numbers}


def windless(remedy: str) -> dict[str, Any]:
    """The info of a scene whose range was never measured."""
    return {"wind": f"no range: wind changes nothing in this scene; {remedy}", "wind_range": None}


WITHOUT_FOOTAGE = windless("its method keeps no footage to choose from, so learn it without --method")
