"""A path through a bank's states that never ends, and can be entered anywhere at a bounded cost.

Time is cut into epochs. Each has a chain of states, which starts from a recorded frame one epoch early, warms up,
and takes over from the chain before it. All chains hear the same noise at the same frame and stable systems forget
their start, so the two have nearly met by then, and the cross-fade costs little contrast.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from unstill.models.chance import chance
from unstill.models.model import Run
from unstill.models.planes import Array
from unstill.models.scene.lds.bank import Bank

EPOCH = 64  # frames
KEPT_CHAINS = 4

# From a frame's number, within its loop if there is one, and the states so far, to that frame's state.
Advance: TypeAlias = Callable[[int, list[Array]], Array]


@dataclass
class _Chain:
    first: int  # the frame of states[0]
    states: list[Array]


class EndlessPath:
    def __init__(self, bank: Bank, advance: Advance, run: Run, period: int | None) -> None:
        self.period = period
        self._bank, self._advance, self._run = bank, advance, run
        # A loop holds a whole number of epochs.
        self._epoch_frames = Fraction(period, max(1, round(period / EPOCH))) if period else Fraction(EPOCH)
        self._chains: dict[int, _Chain] = {}

    def at(self, position: Fraction | int) -> Array:
        """The state at a frame or between two. Pictures are linear in it, so this interpolates them too."""
        frame = math.floor(position)
        state = self._at_frame(frame)
        return state if position == frame else _mixed(state, self._at_frame(frame + 1), float(position - frame))

    def _at_frame(self, frame: int) -> Array:
        epoch, phase = divmod(frame / self._epoch_frames, 1)
        # The next chain is stepped even while it is unseen, so that every frame costs the same.
        present, coming = self._state(epoch, frame), self._state(epoch + 1, frame)
        fade = max(0.0, 2 * float(phase) - 1)
        return _mixed(present, coming, fade * fade * (3 - 2 * fade))

    def _state(self, epoch: int, frame: int) -> Array:
        chain = self._chains.pop(epoch) if epoch in self._chains else self._begun(epoch)
        self._chains[epoch] = chain  # the last used comes last
        if len(self._chains) > KEPT_CHAINS:
            del self._chains[next(iter(self._chains))]
        for due in range(chain.first + len(chain.states), frame + 1):
            chain.states.append(self._advance(self._looped(due), chain.states))
        return chain.states[max(0, frame - chain.first)]

    def _begun(self, epoch: int) -> _Chain:
        recorded, order = self._bank.states, self._bank.order
        shown, born = (math.ceil(number * self._epoch_frames) for number in (epoch, epoch - 1))
        if self._run.continues and self._looped(shown) == 0:
            return _Chain(shown - len(recorded), list(recorded))
        frame_number = chance(self._run.seed, "chain", self._looped(born)).integers(len(recorded) - order + 1)
        return _Chain(born - order, list(recorded[frame_number : frame_number + order]))

    def _looped(self, frame: int) -> int:
        return frame % self.period if self.period else frame


def _mixed(first: Array, second: Array, share: float) -> Array:
    return first + share * (second - first)
