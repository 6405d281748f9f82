"""The ways to make a transition that a region tries."""

from dataclasses import dataclass
from enum import Enum, auto

from unstill.models.scene.closed_loop import schedules
from unstill.models.scene.closed_loop.matches import Pair
from unstill.models.scene.closed_loop.transition import Transition
from unstill.models.scene.closed_loop.trial import Trial, Tried


class Manner(Enum):
    CUT = auto()
    BLEND = auto()
    MORPH = auto()
    SWITCH = auto()
    BROAD_SWITCH = auto()
    SWEEP = auto()


_REACHES = {Manner.SWITCH: 1.5, Manner.BROAD_SWITCH: 5.0}  # in spots: see `schedules.local_switch`


@dataclass(frozen=True)
class Style:
    manner: Manner
    length: int

    @classmethod
    def lasting(cls, manner: Manner, seconds: float, trial: Trial) -> "Style":
        """Or less, so as to leave a loop."""
        frames = max(round(seconds * trial.matches.rate), 2 * bool(seconds))
        return cls(manner, min(frames, (trial.matches.room - 4) * 5 // 12))

    def makes(self, transition: Transition) -> bool:
        scheduled = self.manner is Manner.SWEEP or self.manner in _REACHES
        made = transition.length, transition.morphs, transition.schedule is not None
        return made == (self.length, self.manner is Manner.MORPH, scheduled)

    def between(self, pair: Pair, trial: Trial) -> Tried:
        schedule = None
        if self.manner is Manner.SWEEP:
            schedule = schedules.sweep(trial.part, *pair, self.length)
        elif self.manner in _REACHES:
            schedule = schedules.local_switch(trial.part, *pair, self.length, _REACHES[self.manner])
        return trial.transition(Transition(*pair, self.length, self.manner is Manner.MORPH, schedule))


def styles(trial: Trial, blends: tuple[float, ...]) -> list[Style]:
    """From the briefest and cheapest to draw. `blends` are the lengths of plain blends, in seconds."""
    shapes = trial.matches.recording.holds_shapes
    ladder = [(Manner.CUT, 0.0)] * shapes
    ladder += [(Manner.MORPH, seconds) for seconds in (0.15, 0.3, 0.6)] * (shapes and trial.can_morph)
    ladder += [*((Manner.BLEND, seconds) for seconds in blends), (Manner.SWITCH, 1.0)]
    ladder += [(Manner.SWEEP, 1.8)] * trial.gauge.travels + [(Manner.SWITCH, 2.5), (Manner.BROAD_SWITCH, 1.8)]
    return list(dict.fromkeys(Style.lasting(manner, seconds, trial) for manner, seconds in ladder))
