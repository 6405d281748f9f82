"""What a picture may follow beyond its own time: the clock, the playing track, and how loud things are."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from unstill.models.model import Occasion, Run, TrackName
from unstill.models.planes import Array


class SceneTime(NamedTuple):
    time: Fraction  # its players'
    run: Fraction  # the run's, at the same frame
    since: Fraction = Fraction(0)  # its players' time when it was switched to
    patient: bool = False  # whether a live step may wait, as before the first frame
    detail: float = 1  # see `StepContext`

    @property
    def cued(self) -> Fraction:
        """For how long it has shown: the time of its curves and countdowns."""
        return max(self.time - self.since, Fraction(0))

    @property
    def cue(self) -> Fraction:
        """The run's time when it began to."""
        return self.run - self.cued


START = SceneTime(Fraction(0), Fraction(0))


class Mix(Protocol):
    def level(self, times: Array, band: str) -> Array: ...

    def track(self, time: Fraction) -> TrackName | None: ...


@dataclass(frozen=True)
class Surroundings:
    """Live play follows the local clock. Any other run begins at midnight, as its playlist does."""

    run: Run
    mix: Mix | None = None
    note: Callable[[str], None] = lambda _: None

    def clock(self, seconds: float | Fraction) -> datetime:
        return (
            datetime.now() if self.run.live else datetime.combine(self.run.day, time()) + timedelta(0, float(seconds))
        )

    def time_of_day(self, seconds: float) -> float:
        clock = self.clock(seconds)
        return (clock - datetime.combine(clock, time())).total_seconds()

    def level(self, band: str, microphone: bool) -> Callable[[Array], Array]:
        if microphone and self.run.live:
            from unstill.app.inputs.microphone import MicrophoneSpec

            return partial(MicrophoneSpec(note=self.note).open().level, band=band)
        if microphone:
            self.note("An export opens no microphone, so what follows one stays at its first value")
        return np.zeros_like if microphone or self.mix is None else partial(self.mix.level, band=band)

    def at(self, when: SceneTime) -> Occasion:
        return _SceneOccasion(self, when)


@dataclass(frozen=True)
class _SceneOccasion:
    surroundings: Surroundings
    when: SceneTime

    @property
    def seconds(self) -> Fraction:
        return self.when.cued

    def clock(self) -> datetime:
        return self.surroundings.clock(self.when.run)

    def track(self) -> TrackName | None:
        return mix.track(self.when.run) if (mix := self.surroundings.mix) else None
