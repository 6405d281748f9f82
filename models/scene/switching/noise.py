"""The noise that keeps the outline and the blocks moving. Without it, as in the paper, their motion dies away."""

import math

from unstill.models.chance import chance
from unstill.models.model import Run
from unstill.models.planes import Array
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.endless import EndlessPath

RUN_SPACING = 24  # frames
# A system that remembers more than one run of noise hears them cancel, and loses contrast. So each is played with
# its eigenvalues this much smaller, and what it then fails to predict passes into its residuals.
DAMPING = 0.94


class Noise:
    """The residuals of learning, drawn again at random: a tapered block bootstrap.

    With noise of their own, neighbours would disagree and show as a chequerboard. So all systems hear the same
    recorded frames, and in runs, since a ripple reaches a block later than its neighbour. Runs overlap by half
    under a sine window, which keeps the variance.
    """

    def __init__(self, bank: Bank, seed: int) -> None:
        residuals = bank.residuals()
        self._seed, self._mean = seed, residuals.mean(axis=0)
        self._residuals = residuals - self._mean

    def at(self, frame: int) -> Array:
        run, within = divmod(frame, RUN_SPACING)
        angle = math.pi / 2 * within / RUN_SPACING
        ending, beginning = self._of_run(run - 1, RUN_SPACING + within), self._of_run(run, within)
        return self._mean + math.cos(angle) * ending + math.sin(angle) * beginning

    def _of_run(self, run: int, age: int) -> Array:
        count = len(self._residuals)
        starts = count - 2 * RUN_SPACING if count > 3 * RUN_SPACING else count  # a short clip wraps round
        return self._residuals[(chance(self._seed, "noise", run).integers(starts) + age) % count]


def driven(bank: Bank, run: Run, period: int | None) -> EndlessPath:
    """The bank's path under this noise. The outline and the blocks of one run get their noise from the same frames."""
    bank = bank.damped(DAMPING)
    noise = Noise(bank, run.seed)
    return EndlessPath(bank, lambda frame, past: (bank.predict(past) + noise.at(frame)).clip(-1, 1), run, period)
