"""A photo with its marks, as a model that plays, and its model file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from unstill.models.colour import from_rgb
from unstill.models.contents import Contents, DamagedModelError
from unstill.models.model import Format, Run
from unstill.models.planes import Array, Layout
from unstill.models.settings import Setting
from unstill.models.still.marks import Marks
from unstill.models.still.motion import Motion
from unstill.models.still.parts import passes
from unstill.models.still.player import AnimatedStillPlayer
from unstill.models.still.settings import MAX_ARROWS, MAX_SIDE, MAX_VELOCITY, MIN_SIDE, MOTIONS, ROOTS, STILL_SETTINGS

KIND = "still"


@dataclass(frozen=True, eq=False)
class AnimatedStill:
    photo: Array  # uint8 (height, width, 3), or with straight alpha; both sides are even
    marks: Marks
    masks: Mapping[str, Array]  # by motion: the paint once it is snapped, or the area that arrows were found to be in

    kind = KIND

    @property
    def format(self) -> Format:
        return Format(Layout(*self.photo.shape[1::-1]), Fraction(30))

    @property
    def settings(self) -> Sequence[Setting]:
        return STILL_SETTINGS

    @property
    def opaque(self) -> bool:
        return self.photo.shape[2] == 3

    def start(self, run: Run) -> AnimatedStillPlayer:
        return AnimatedStillPlayer(self._plates, self.format.layout, self._passes, run)

    def info(self) -> dict[str, Any]:
        layout = self.format.layout
        return {
            "kind": KIND,
            **({} if self.opaque else {"alpha": True}),
            "width": layout.width,
            "height": layout.height,
            "fps": float(self.format.rate),
            "moving": round(float(np.any([*self.masks.values()], axis=0).mean()), 3),
            "motions": [{"motion": name, "area": round(float(mask.mean()), 3)} for name, mask in self.masks.items()],
            "arrows": [
                dict(zip(("x", "y", "dx", "dy"), (round(part, 5) for part in arrow), strict=True))
                for arrow in self.marks.arrows.tolist()
            ],
            "root": self.marks.root if "sway" in self.masks else None,
        }

    def contents(self) -> Contents:
        paint = {f"{name}_paint": mask for name, mask in self.marks.paint.items()}
        arrays = {"photo": self.photo, "arrows": self.marks.arrows, **paint, **self.masks}
        return Contents(KIND, {"root": self.marks.root}, arrays)

    @cached_property
    def _plates(self) -> list[Array]:
        layout = self.format.layout
        if self.opaque:
            return [from_rgb(self.photo, layout)]
        over_black = np.ascontiguousarray(cv2.cvtColor(self.photo, cv2.COLOR_RGBA2mRGBA)[..., :3])
        return [from_rgb(over_black, layout), layout.join(self.photo[..., 3], layout.chroma(layout.black()))]

    @cached_property
    def _passes(self) -> list[list[Motion]]:
        return passes(self._plates, self.format.layout, self.marks, self.masks)


def restore(contents: Contents) -> AnimatedStill:
    photo = contents.array("photo", np.uint8, None, None, None)
    height, width, channels = photo.shape
    if channels not in (3, 4) or not all(MIN_SIDE <= side <= MAX_SIDE and side % 2 == 0 for side in (width, height)):
        raise DamagedModelError("its photo's size is out of range")

    def masks_named(suffix: str) -> dict[str, Array]:
        names = [name for name in MOTIONS if name + suffix in contents.arrays]
        return {name: contents.array(name + suffix, np.bool_, height, width).view(np.uint8) > 0 for name in names}

    arrows, masks, paint = contents.array("arrows", np.float32, None, 4), masks_named(""), masks_named("_paint")
    places, velocities = arrows[:, :2], arrows[:, 2:]
    if len(arrows) > MAX_ARROWS or (np.abs(places - 0.5) > 0.5).any() or (np.abs(velocities) > MAX_VELOCITY).any():
        raise DamagedModelError("its arrows are out of range")
    painted = masks.keys() - {"flow"} <= paint.keys() <= masks.keys()
    if not masks or not painted or ("flow" in masks) != velocities.any() or not all(map(np.any, masks.values())):
        raise DamagedModelError("its masks don't match its marks")
    if (root := contents.settings.get("root")) not in ROOTS:
        raise DamagedModelError("root is missing or out of range")
    return AnimatedStill(photo, Marks(arrows, paint, root), masks)
