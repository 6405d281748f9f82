"""A scene of blocks whose systems are switched by a moving outline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unstill.models.contents import Contents
from unstill.models.model import Format, Run
from unstill.models.planes import Array
from unstill.models.scene.anatomy import Anatomy
from unstill.models.scene.settings import SCENE_SETTINGS
from unstill.models.scene.shot import Origin
from unstill.models.scene.switching.grid import Grid
from unstill.models.scene.switching.outline import Outline
from unstill.models.scene.switching.player import SwitchingPlayer
from unstill.models.scene.switching.textures import COMPONENTS, INSIDE, ORDER, OUTSIDE, Textures
from unstill.models.scene.wind_range import WITHOUT_FOOTAGE
from unstill.models.settings import Setting

KIND = "switching-scene"


@dataclass(frozen=True, eq=False)
class SwitchingScene:
    """Region 0 is the inside, which grew from a calm seed. Region 1 is the rest, and carries the outline."""

    origin: Origin
    outline: Outline
    textures: Textures
    extremes: Array  # two frames: the least and the most that each sample was in the footage

    kind, opaque = "scene", True

    @property
    def format(self) -> Format:
        return self.origin.format

    @property
    def settings(self) -> Sequence[Setting]:
        return SCENE_SETTINGS

    def start(self, run: Run) -> SwitchingPlayer:
        return SwitchingPlayer(self.format, self.outline, self.textures, self.extremes, run)

    def info(self) -> dict[str, Any]:
        outside = float(self._outside().mean())
        regions = [
            {"side": side, "area": area, "systems": len(systems), "states": COMPONENTS, "order": ORDER}
            for side, area, systems in zip(("inside", "outside"), (1 - outside, outside), self._systems(), strict=True)
        ]
        blocks = {"blocks": len(self.textures.switches), "switching": int(self.textures.switches.sum())}
        return {
            "kind": KIND,
            "method": "switching",
            **self.origin.info(),
            **WITHOUT_FOOTAGE,
            **blocks,
            "regions": regions,
        }

    def anatomy(self) -> Anatomy:
        grid, outside = Grid(self.format.layout), self._outside()
        # The two sides' means, weighted by the time spent on each, make up the footage's mean.
        share, means = self.outline.recorded_inside.mean(axis=0)[:, None], self.textures.bases[0, self.textures.systems]
        picture = grid.frame(np.rint(share * means[:, INSIDE] + (1 - share) * means[:, OUTSIDE]).astype(np.uint8))
        eigenvalues = [self.textures.bank.eigenvalues(systems) for systems in self._systems()]
        return Anatomy(picture, np.where(outside.mean(axis=0) > 0.5, OUTSIDE, INSIDE), outside, eigenvalues)

    def contents(self) -> Contents:
        arrays = self.outline.saved() | self.textures.saved() | {"extremes": self.extremes}
        return Contents(KIND, self.origin.saved(), arrays | self.origin.arrays())

    def _outside(self) -> Array:
        return Grid(self.format.layout).over_picture(self.outline.recorded()) < 0

    def _systems(self) -> list[Array]:
        sides = self.textures.sides(self.outline.usually_inside)
        return [np.flatnonzero(sides == side) for side in (INSIDE, OUTSIDE)]


def restore(contents: Contents) -> SwitchingScene:
    origin = Origin.restore(contents)
    grid = Grid(origin.format.layout)
    outline = Outline.restore(contents, grid, origin.frames)
    extremes = contents.array("extremes", np.uint8, 2, *grid.layout.shape)
    return SwitchingScene(origin, outline, Textures.restore(contents, len(grid), origin.frames), extremes)
