"""What is learned about one region."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unstill.models.planes import Array
from unstill.models.scene import systems
from unstill.models.scene.closed_loop.transition import Transition

STATES, ORDER = 12, 2
QUICK_CHANGE = 16.0  # standard deviations of the state, each second


@dataclass(frozen=True, eq=False)
class RegionDynamics:
    """A region's way through its footage, as a linear dynamical system."""

    states: Array  # float32 (frames, STATES): on the region's principal components
    system: Array  # float32 (STATES, STATES × ORDER): predicts the next state from the last ones
    usable: Array  # bool (frames,): false while something passes through that must be left out
    holds_shapes: bool  # or else a texture, any two frames of which blend into a third that could be real

    def distances_from_next(self) -> Array:
        """How far each recorded state is from the one that the system predicts after the last."""
        return np.square(self.states - self.system @ systems.lagged(self.states, ORDER)[-1]).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Spell:
    """Footage in which a region can stay for ever, such as a lull or a gust. The rest is as in `Region`."""

    usable: Array
    transitions: Sequence[Transition]
    run: int
    motion: float  # against the region's as filmed


@dataclass(frozen=True, eq=False)
class Region(RegionDynamics):
    transitions: Sequence[Transition]  # the first leads back, so it alone makes a loop
    run: int  # the usual number of frames from the end of one transition to the start of the next
    detrended: bool = False  # see `trend.py`
    spells: Sequence[Spell] = ()  # that wind chooses from
    wind_transitions: Sequence[Transition] = ()  # more, that lie within its spells or lead to them

    @property
    def usual(self) -> Transition:
        """A transition in the region's usual manner."""
        return self.transitions[-1]

    @cached_property
    def ladder(self) -> list[Spell]:
        """Its spells from the calmest to the liveliest, with all the footage as one of them."""
        filmed = Spell(self.usable, self.transitions, self.run, 1.0)
        return sorted([filmed, *self.spells], key=lambda spell: spell.motion)

    def rung(self, wind: Array | float) -> Array:
        """The place on the ladder whose motion is nearest. On each side of 0.5, equal steps are equal ratios."""
        logs = np.log([spell.motion for spell in self.ladder])
        wanted = np.interp(wind, (0, 0.5, 1), (logs[0], 0, logs[-1])) * 1.0001  # a tie goes outwards
        return np.searchsorted((logs[1:] + logs[:-1]) / 2, wanted)

    def during(self, rung: int) -> "Region":
        """As if it had only the footage of that spell."""
        spell = self.ladder[rung]
        return Region(
            self.states, self.system, spell.usable, self.holds_shapes, spell.transitions, spell.run, self.detrended
        )

    def is_quick(self, rate: float) -> bool:
        """Whether it holds a shape that changes too fast for optical flow to rein in, as a flame does."""
        step = np.square(np.diff(self.states, axis=0)).sum(axis=1).mean() * rate * rate
        return self.holds_shapes and bool(step > QUICK_CHANGE**2 * self.states.var(axis=0).sum())


def longest_run(usable: Array) -> range:
    edges = np.flatnonzero(np.r_[True, ~usable, True])
    longest = np.diff(edges).argmax()
    return range(edges[longest], edges[longest + 1] - 1)
