"""The outline and the blocks' systems, driven by noise for ever."""

import math
from dataclasses import replace
from functools import lru_cache

from unstill.models.chance import chance
from unstill.models.model import Run
from unstill.models.planes import Array
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.endless import EPOCH, EndlessPath
from unstill.models.scene.switching.outline import Outline, blocks_inside
from unstill.models.scene.switching.textures import Textures

RUN_SPACING = 24  # frames
# A system that remembers more than one run of noise hears them cancel, and loses contrast. So each is played with
# its eigenvalues this much smaller, and what it then fails to predict passes into its residuals.
DAMPING = 0.94


class Noise:
    """The residuals of learning, drawn again at random: a tapered block bootstrap.

    With noise of their own, neighbours would disagree and show as a chequerboard. So all systems hear the same
    recorded moments, and in runs, since a ripple reaches a block later than its neighbour. Runs overlap by half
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


class Course:
    """The two paths of one run: the outline's, and that of the blocks, which it switches."""

    def __init__(self, outline: Outline, textures: Textures, run: Run, period: int | None) -> None:
        self.period = period
        outline, textures = (
            replace(outline, bank=outline.bank.damped(DAMPING)),
            replace(textures, bank=textures.bank.damped(DAMPING)),
        )
        self._outline, self._textures = outline, textures
        self._outline_noise, self._texture_noise = Noise(outline.bank, run.seed), Noise(textures.bank, run.seed)
        self.outline = EndlessPath(outline.bank, self._advance_outline, run, period)
        self.textures = EndlessPath(textures.bank, self._advance_textures, run, period)
        self.inside = lru_cache(2 * EPOCH)(self._inside)  # two chains ask for each frame

    def _inside(self, frame: int) -> Array:
        return blocks_inside(self._outline.level_set(self.outline.at(frame)))

    def _advance_outline(self, frame: int, past: list[Array]) -> Array:
        return (self._outline.bank.predict(past) + self._outline_noise.at(frame)).clip(-1, 1)

    def _advance_textures(self, frame: int, past: list[Array]) -> Array:
        return self._textures.advance(past, self.inside(frame), self._texture_noise.at(frame))
