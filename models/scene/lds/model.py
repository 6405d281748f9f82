"""A scene as one linear dynamical system, driven by white Gaussian noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from unstill.models.chance import chance
from unstill.models.contents import Contents
from unstill.models.draws import Picture
from unstill.models.media_clock import MediaClock
from unstill.models.model import Format, Player, Run, StepContext
from unstill.models.planes import Array
from unstill.models.scene.anatomy import STILL, Anatomy
from unstill.models.scene.lds.bank import Bank
from unstill.models.scene.lds.components import BASIS_STEP, BASIS_ZERO, BasisSums
from unstill.models.scene.lds.endless import EndlessPath
from unstill.models.scene.lds.motion import STILL_LEVELS, patches
from unstill.models.scene.settings import SCENE_SETTINGS, of_region
from unstill.models.scene.shot import Origin
from unstill.models.scene.wind_range import WITHOUT_FOOTAGE
from unstill.models.settings import Setting, Values

KIND = "lds-scene"
COMPONENTS, ORDER = 48, 1
EASED_FRAMES = 4


@dataclass(frozen=True, eq=False)
class LdsScene:
    origin: Origin
    bases: Array  # uint8, (1 + COMPONENTS, *layout.shape): the mean frame first
    bank: Bank

    kind, opaque = "scene", True

    @property
    def format(self) -> Format:
        return self.origin.format

    @property
    def settings(self) -> Sequence[Setting]:
        return SCENE_SETTINGS

    def start(self, run: Run) -> "LdsPlayer":
        return LdsPlayer(self, run)

    def info(self) -> dict[str, Any]:
        radius = float(np.abs(self.bank.eigenvalues()).max())
        region = {"area": float(self._moving().mean()), "states": COMPONENTS, "order": ORDER, "radius": radius}
        return {"kind": KIND, "method": "lds", **self.origin.info(), **WITHOUT_FOOTAGE, "regions": [region]}

    def anatomy(self) -> Anatomy:
        moving = self._moving()
        return Anatomy(self.bases[0], np.where(moving, 0, STILL), moving[None][:0], [self.bank.eigenvalues()])

    def contents(self) -> Contents:
        return Contents(
            KIND, self.origin.saved(), {"bases": self.bases, **self.bank.saved("texture"), **self.origin.arrays()}
        )

    def _moving(self) -> Array:
        """A coarse map of where the picture changes."""
        spreads = BASIS_STEP * self.bank.states[:, 0].std(axis=0)
        coarse = np.array([patches(luma.astype(np.float32)) for luma in self.format.layout.luma(self.bases[1:])])
        return np.tensordot(spreads**2, (coarse - BASIS_ZERO) ** 2, 1) > STILL_LEVELS**2


def restore(contents: Contents) -> LdsScene:
    origin = Origin.restore(contents)
    bases = contents.array("bases", np.uint8, 1 + COMPONENTS, *origin.format.layout.shape)
    return LdsScene(origin, bases, Bank.restore(contents, "texture", origin.frames, 1, COMPONENTS, ORDER))


class LdsPlayer(Player):
    def __init__(self, model: LdsScene, run: Run) -> None:
        self._model, self._run = model, run
        self._clock = MediaClock(model.format.rate, run.rate, run.loop, recorded=True)
        self._sums = BasisSums(model.bases)
        self._advance = partial(_advance, model.bank, _noise_factor(model.bank), run)
        self._path = EndlessPath(model.bank, self._advance, run, None)

    def step(self, time: Fraction, settings: Values, context: StepContext) -> Picture:
        position = self._clock.position(time, of_region(context.rates(settings), "speed", 0))
        if self._path.period != self._clock.period:
            self._path = EndlessPath(self._model.bank, self._advance, self._run, self._clock.period)
        liveliness = of_region(settings, "liveliness", 0)
        texture = self._sums.texture((self._path, position, liveliness), liveliness * self._path.at(position))
        return Picture(self._model.format.layout, texture)


def _advance(bank: Bank, noise_factor: Array, run: Run, frame: int, past: list[Array]) -> Array:
    noise = noise_factor @ chance(run.seed, "noise", frame).normal(size=COMPONENTS)
    state = (bank.predict(past) + noise).clip(-1, 1)
    if run.continues and 0 <= frame < EASED_FRAMES:
        # No frame followed the footage's last, so the system predicts badly from it.
        return past[-1] + (frame + 2) / (EASED_FRAMES + 2) * (state - past[-1])
    return state


def _noise_factor(bank: Bank) -> Array:
    """The root of Σ − AΣAᵀ: noise that puts back the variance that a step takes away."""
    covariance, step = np.diag(bank.states[:, 0].var(axis=0, dtype=np.float64)), bank.coefficients[0]
    variances, directions = np.linalg.eigh(covariance - step @ covariance @ step.T)
    return directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
