"""A scene with alpha, and its part of a model file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from unstill.models.colour import WHITE_LUMA
from unstill.models.contents import Contents, DamagedModelError
from unstill.models.footage import Footage
from unstill.models.model import Format, Run
from unstill.models.planes import BLACK_LUMA, Array
from unstill.models.scene.alpha.matte import Matte
from unstill.models.scene.alpha.player import AlphaPlayer
from unstill.models.scene.anatomy import Anatomy
from unstill.models.scene.closed_loop import model as closed_loop
from unstill.models.scene.closed_loop.rest_frames import mean_frame
from unstill.models.scene.shot import Origin
from unstill.models.settings import Setting

KIND = "alpha-scene"


@dataclass(frozen=True, eq=False)
class AlphaScene:
    colour: closed_loop.SceneModel  # over the matte's backdrop
    matte: Matte
    alpha_mean: Array  # a frame of the matte

    kind, opaque = "scene", False

    @classmethod
    def of(cls, colour: closed_loop.SceneModel, matte: Matte) -> Self:
        return cls(colour, matte, mean_frame(matte.footage.frames(), matte.footage.layout, colour.motion_mask < 255))

    @property
    def format(self) -> Format:
        return self.colour.format

    @property
    def settings(self) -> Sequence[Setting]:
        return self.colour.settings

    @property
    def origin(self) -> Origin:
        return self.colour.origin

    @property
    def footage(self) -> Footage:
        return self.colour.footage

    def start(self, run: Run) -> AlphaPlayer:
        # Which recorded frames show when depends only on the regions and the run, so the two keep in step.
        alpha = replace(self.colour, footage=self.matte.footage, mean=self.alpha_mean, guide=self.colour)
        return AlphaPlayer(self.colour.start(run), alpha.start(run), self.matte.backdrop)

    def info(self) -> dict[str, Any]:
        info = self.colour.info()
        return {"kind": info["kind"], "method": info["method"], "alpha": True, **info}

    def anatomy(self) -> Anatomy:
        return self.colour.anatomy()

    def contents(self) -> Contents:
        colour = self.colour.contents()
        settings = colour.settings | {"backdrop": self.matte.backdrop}
        arrays = colour.arrays | {"alpha_mean": self.alpha_mean}
        return Contents(KIND, settings, arrays, colour.footage, self.matte.footage)


def restore(contents: Contents) -> AlphaScene:
    colour = closed_loop.restore(contents)
    if contents.alpha is None:
        raise DamagedModelError("its alpha is missing")
    matte = Matte(contents.alpha, contents.number("backdrop", BLACK_LUMA, WHITE_LUMA))
    return AlphaScene(colour, matte, contents.array("alpha_mean", np.uint8, *colour.format.layout.shape))
