"""The path of a region in a model of format 1, which has odds for every pair of frames. Such models play as ever.

The path is a Markov chain: at each frame it goes on, or begins a transition. Time is cut into epochs that end at
hashed anchors, and each epoch is sampled on condition that it reaches its anchor.
"""

from dataclasses import dataclass

import numpy as np

from unstill.models.chance import chance, pick
from unstill.models.memo import memoised
from unstill.models.planes import Array, Layout
from unstill.models.scene.closed_loop.region import RegionDynamics
from unstill.models.scene.closed_loop.transition import Playhead, Transition

COST_STEPS, NEVER = 4, 255  # steps in each factor of e
EPOCH_LENGTH = 2  # to 3, in lengths of the footage; each region has its own, so that they don't all plan at once
LEAST_EPOCH = 240
STALENESS = 2.5  # a frame that has just been shown is e^2.5 times less likely
REUSE = 0.15  # the odds of a leap of the same length again, against a new one
LOOP_TRIES = 8


@dataclass(frozen=True, eq=False)
class DenseRegion(RegionDynamics):
    transition_cost: Array  # uint8 (frames, frames): −log of the odds of each transition, against going on
    blend: int  # frames that every transition takes
    hold: int  # frames after it in which no other begins

    @property
    def usual(self) -> Transition:
        return Transition(0, 0, self.blend, self.holds_shapes)

    def is_quick(self, rate: float) -> bool:
        return self.holds_shapes and self.blend <= 2


def dense_enlargement(layout: Layout) -> int:
    """What such a model's frames are enlarged by before they are warped."""
    return int(np.clip(round(1100 / max(layout.width, layout.height)), 1, 3))


class DensePath:
    def __init__(self, region: DenseRegion, place: tuple[int, int], period: int | None, *, continues: bool) -> None:
        """`place` is the seed and the region's number. With a `period`, the path repeats after so many frames."""
        self._place, self._period = place, period
        self._count = count = len(region.usable)
        self.blend = min(region.blend, period or region.blend)
        self._span = min(self.blend + region.hold, period or count)  # from starting to cross until free to again
        self._manner = Transition(0, 0, self.blend, region.holds_shapes)
        odds = np.exp(np.arange(NEVER + 1) / -COST_STEPS)[region.transition_cost[:, : count - self._span]]
        odds[count - self.blend + 1 :] = 0
        self._going_on = np.where(region.usable, 1, 1e-20) / (1 + odds.sum(axis=1))
        self._transition_odds = odds / (1 + odds.sum(axis=1, keepdims=True))
        self._landing_odds = self._find_landing_odds()
        epoch, self._anchor_odds = self._find_rhythm()
        self._epochs = max(1, round(period / epoch)) if period else 1
        self._cycle = period or epoch  # frames in which `_epochs` epochs pass
        self._first_anchor: int | None = None
        self._lead_in = self.blend if continues else 0
        if continues:
            self._first_anchor = self._follower(region) + self.blend
        elif period and self._epochs == 1:
            self._first_anchor = self._best_loop_anchor(period)
        self._planned = memoised(self._plan, 2)

    def playhead(self, frame: int) -> Playhead:
        if frame < self._lead_in:
            # Frames past the footage's end are extrapolated from its last frame.
            return Playhead(self._count + frame, self._anchor(0) - self.blend + frame, frame + 1, self._manner)
        frame -= self._lead_in
        if self._period:
            frame %= self._period
        epoch = ((frame + 1) * self._epochs - 1) // self._cycle
        source, target, step = self._planned(epoch)[frame - self._epoch_start(epoch)].tolist()
        return Playhead(source, target, step, self._manner) if step else Playhead(source)

    def _epoch_start(self, epoch: int) -> int:
        return epoch * self._cycle // self._epochs

    def _anchor(self, epoch: int) -> int:
        if self._period:
            epoch %= self._epochs
        if epoch == 0 and self._first_anchor is not None:
            return self._first_anchor
        return pick(chance(*self._place, "anchor", epoch), self._anchor_odds)

    def _find_landing_odds(self) -> Array:
        """How easy each frame is both to reach and to go on from."""
        onward, _ = self._prospects(np.ones(self._count), self._count)
        arrivals = np.pad(self._transition_odds.sum(axis=0), (self._span, 0))
        return np.square(arrivals / arrivals.max() * onward[0] / (onward[0].max() + 1e-300))

    def _find_rhythm(self) -> tuple[int, Array]:
        """An epoch's length, and the odds of its anchors.

        Footage with one clean loop returns to a frame only after whole turns of it. Any other length, or an anchor
        out of step with the rest, would force a poor transition into every epoch.
        """
        random, count = chance(*self._place, "rhythm"), self._count
        shortest = max(LEAST_EPOCH, EPOCH_LENGTH * count)
        home = pick(random, self._landing_odds)
        returns = self._prospects(np.arange(count) == home, shortest + count)[0][:count]
        spare = pick(random, (returns[:, home] / (returns[:, home].max() + 1e-300)) ** 4)
        in_step = np.minimum(returns[spare] / (returns[spare, home] + 1e-300), 1)
        return shortest + count - spare, self._landing_odds * in_step**2

    def _best_loop_anchor(self, period: int) -> int:
        """A short loop has little freedom, so it matters where it starts."""
        random = chance(*self._place, "loop")
        tries = [pick(random, self._landing_odds) for _ in range(LOOP_TRIES)]
        return max(tries, key=lambda anchor: self._prospects(np.arange(self._count) == anchor, period)[0][0, anchor])

    def _follower(self, region: DenseRegion) -> int:
        """The recorded frame nearest to what the region's system predicts after the last one."""
        options = self._count - self._span
        distances = region.distances_from_next()[:options]
        easy = self._landing_odds[self._span :] >= 0.01 * np.median(self._landing_odds[self._span :])
        return int(np.where(easy & region.usable[:options], distances, np.inf).argmin())

    def _prospects(self, goal: Array, length: int) -> tuple[Array, Array]:
        """The chance of ending in `goal`, from each step and recorded frame: in all, and by a transition at once."""
        span = self._span
        onward, by_transition = np.zeros((length + 1, self._count)), np.zeros((length, self._count))
        onward[length] = goal
        for end in range(length, 0, -span):
            begin = max(0, end - span)
            landings = onward[begin + span : end + span, span:]
            by_transition[begin : begin + len(landings)] = landings @ self._transition_odds.T
            for frame in range(end - 1, begin - 1, -1):
                np.multiply(self._going_on[:-1], onward[frame + 1, 1:], out=onward[frame, :-1])
                onward[frame] += by_transition[frame]
        return onward, by_transition

    def _plan(self, epoch: int) -> Array:
        """A row for each frame of the epoch, holding its `Playhead`."""
        random, span, count = chance(*self._place, "path", epoch), self._span, self._count
        length = self._epoch_start(epoch + 1) - self._epoch_start(epoch)
        at, anchor = self._anchor(epoch), self._anchor(epoch + 1)
        onward, by_transition = self._prospects(np.arange(count) == anchor, length)
        plan = np.zeros((length + span, 3), np.int16)
        shown, leaps = np.zeros(count), np.ones(2 * count + 1)
        frame = 0
        while frame < length:
            waits = np.arange(min(count - at, length - frame))
            reach = np.cumprod(np.r_[1, self._going_on[at + waits]])
            arrives = reach[-1] * (at + length - frame == anchor)
            wait = pick(random, np.r_[reach[:-1] * by_transition[frame + waits, at + waits], arrives])
            plan[frame : frame + wait, 0] = at + waits[:wait]
            shown *= np.exp(-(wait + span) / count)
            shown[at : at + wait] += 1
            frame, at = frame + wait, min(at + wait, count - max(self.blend, 1))
            if frame < length:
                ahead = np.convolve(shown, np.ones(2 * span) / (2 * span))[2 * span - 1 :][: count - span]
                fresh = np.exp(-STALENESS * ahead) * leaps[count - at : 2 * count - at - span]
                target = pick(random, self._transition_odds[at] * onward[min(frame + span, length), span:] * fresh)
                plan[frame : frame + span, 0] = target + np.arange(span)
                plan[frame : frame + self.blend] = np.add.outer(np.arange(self.blend), (at, target, 1))
                shown[target : target + span] += 1
                leaps[count + target - at - 1 : count + target - at + 2] *= REUSE
                frame, at = frame + span, target + span
        return plan[:length]
